"""The recommended causal estimator."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state
from sklearn.utils._param_validation import StrOptions

from otlib._parallel import Workers
from otlib._validation import quoted
from otlib.causal.base import BaseLiNGAM
from otlib.causal.equations import Equations
from otlib.causal.families.base import Family
from otlib.causal.families.curved import Curved
from otlib.causal.families.linear import Linear
from otlib.causal.graph import Graph, topological_order
from otlib.causal.knowledge import PriorKnowledge
from otlib.causal.knowledge.constraints import Constraints, compile_knowledge
from otlib.causal.knowledge.paths import tighten
from otlib.causal.prepare.factors import refuse_collinear
from otlib.causal.prepare.sample import Sample, canonical
from otlib.causal.search.exact import MAX_VARIABLES, exact_search
from otlib.causal.search.local import local_search
from otlib.causal.search.objective import Objective, surcharge

FAMILIES: dict[str, Callable[[Sample], Family]] = {"linear": Linear, "curved": Curved}

_QUICK_VARIABLES = 15


class OTLiNGAM(BaseLiNGAM):
    """Linear causal discovery at any size, from non-Gaussianity and sparsity together.

    The result does not depend on the columns' units, offsets or order.

    Parameters
    ----------
    prior_knowledge : PriorKnowledge or array-like, default=None
        Constraints that the search obeys. A matrix is read as in the `lingam` package.
    links : {"linear", "curved"}, default="linear"
        With "curved", each cause acts through a smooth curve of its own, and the curves add up.
        A weight is then the curve's mean slope over the data.
    search : {"auto", "exact", "local"}, default="auto"
        "auto" is exact where that takes about a second (at most 15 variables), and local beyond.
    random_state : int, RandomState or None, default=0
        Seeds the local search.
    n_jobs : int, default=None
        Threads, as in scikit-learn. The result does not depend on it.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    causal_order_ : list of int
        Column indices, causes first.
    adjacency_matrix_ : ndarray of shape (n_features, n_features)
        B[effect, cause], in the data's units.
    edges_ : DataFrame
        `cause`, `effect` and `weight`, with column names where X has them.
    intercept_ : ndarray of shape (n_features,)
    score_ : float
        The graph's approximate log posterior, per row. Compare it only on the same data.
    search_ : {"exact", "local"}
        The search that was used.
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **BaseLiNGAM._parameter_constraints,
        "prior_knowledge": [PriorKnowledge, "array-like", None],
        "links": [str],
        "search": [StrOptions({"auto", "exact", "local"})],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        prior_knowledge: PriorKnowledge | ArrayLike | None = None,
        *,
        links: str = "linear",
        search: str = "auto",
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.prior_knowledge = prior_knowledge
        self.links = links
        self.search = search
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _check_width(self, d: int) -> None:
        if self.search == "exact" and d > MAX_VARIABLES:
            raise ValueError(
                f"OTLiNGAM's exact search holds at most {MAX_VARIABLES} variables, and X has {d}. "
                'Use search="auto".'
            )

    def _constraints(self, sample: Sample) -> Constraints:
        knowledge = self.prior_knowledge
        if knowledge is None:
            knowledge = PriorKnowledge()
        elif not isinstance(knowledge, PriorKnowledge):
            labelled = isinstance(knowledge, pd.DataFrame) and knowledge.columns.dtype.kind != "i"
            knowledge = PriorKnowledge.from_matrix(knowledge, None if labelled else sample.names)
        return compile_knowledge(knowledge, sample.names)

    def _solve(self, sample: Sample, workers: Workers) -> Equations:
        if self.links not in FAMILIES:
            raise ValueError(f"links must be one of {quoted(FAMILIES)}, not {self.links!r}.")
        refuse_collinear(sample)
        n, d, stated = sample.n, sample.d, self._constraints(sample)
        positions, sample = canonical(sample)
        family, stated = FAMILIES[self.links](sample), stated.reindexed(positions)
        quick = d <= _QUICK_VARIABLES and n * d * 2 ** (d - 1) <= family.quick_values
        self.search_ = ("exact" if quick else "local") if self.search == "auto" else self.search
        random = check_random_state(self.random_state)

        def search(objective: Objective, start: list[int] | None) -> Graph:
            if self.search_ == "exact":
                return exact_search(objective, workers, self.verbose)
            return local_search(objective, random, workers, start, self.verbose)

        # A first graph shows which score the data support, and how far they misfit.
        graph = search(Objective(family, stated), None)
        if sharper := family.sharpened(graph):
            family, graph = sharper, search(Objective(sharper, stated), graph.order)
        if extra := surcharge(family, graph):
            graph = search(Objective(family, stated, extra), graph.order)
        constraints, model = stated, family.equations(graph)
        while tighter := tighten(stated, constraints, model, sample):
            graph = search(Objective(family, tighter, extra), graph.order)
            constraints, model = tighter, family.equations(graph)
        # Many orders fit one graph; this one does not depend on the path that the search took.
        _, parents, score = graph
        order = topological_order(parents | constraints.precedes)
        assert order is not None
        return replace(model, graph=Graph(order, parents, score / n)).moved_to(positions)
