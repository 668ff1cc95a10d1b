"""The recommended causal estimator."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state
from sklearn.utils._param_validation import StrOptions

from otlib._parallel import Workers
from otlib.causal.base import BaseLiNGAM
from otlib.causal.constraints import Constraints, compile_knowledge
from otlib.causal.edges import standardized_weights
from otlib.causal.exact_search import MAX_VARIABLES, exact_search
from otlib.causal.graph import Graph, topological_order
from otlib.causal.knowledge import PriorKnowledge
from otlib.causal.local_search import local_search
from otlib.causal.paths import tighten
from otlib.causal.sample import Sample
from otlib.causal.sparse_score import SparseScore
from otlib.wasserstein import standardized_scores

# The exact search is quick up to about a second: these many variables, and residual values.
_QUICK_VARIABLES, _QUICK_VALUES = 15, 1 << 30


class OTLiNGAM(BaseLiNGAM):
    """Linear causal discovery at any size, from non-Gaussianity and sparsity together.

    The result does not depend on the columns' units, offsets or order.

    Parameters
    ----------
    prior_knowledge : PriorKnowledge or array-like, default=None
        Constraints that the search obeys. A matrix is read as in the `lingam` package.
    search : {"auto", "exact", "local"}, default="auto"
        "auto" is exact where that takes about a second (up to 15 variables), and local beyond.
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
        "search": [StrOptions({"auto", "exact", "local"})],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        prior_knowledge: PriorKnowledge | ArrayLike | None = None,
        *,
        search: str = "auto",
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.prior_knowledge = prior_knowledge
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

    def _find_graph(self, sample: Sample, workers: Workers) -> Graph:
        n, d = sample.n, sample.d
        constraints = self._constraints(sample)
        quick = d <= _QUICK_VARIABLES and n * d * 2 ** (d - 1) <= _QUICK_VALUES
        self.search_ = ("exact" if quick else "local") if self.search == "auto" else self.search
        random = check_random_state(self.random_state)
        columns, sample = _canonical(sample)
        stated = constraints.reindexed(columns)
        tighter: Constraints | None = stated
        while tighter is not None:
            constraints = tighter
            score = SparseScore(sample, constraints)
            if self.search_ == "exact":
                graph = exact_search(score, workers, self.verbose)
            else:
                graph = local_search(score, random, workers, self.verbose)
            weights = standardized_weights(sample, graph.parents)
            tighter = tighten(stated, constraints, weights, sample.names)
        # Many orders fit one graph; this one does not depend on the path that the search took.
        order = columns[topological_order(graph.parents | constraints.precedes)]
        back = np.argsort(columns)
        return Graph(order.tolist(), graph.parents[np.ix_(back, back)], graph.score / n)


def _canonical(sample: Sample) -> tuple[np.ndarray, Sample]:
    """Order and orient the columns by their shapes, so that a search never sees how they came."""
    rows = sample.coordinates.T @ sample.basis
    columns = np.argsort(-standardized_scores(rows).round(10), kind="stable")
    signs = np.where(np.einsum("ji,ji,ji->j", rows, rows, rows) < 0, -1, 1)
    q, r = np.linalg.qr((sample.coordinates * signs)[:, columns])
    flips = np.sign(np.diag(r))
    return columns, replace(
        sample,
        basis=(q * flips).T @ sample.basis,
        coordinates=r * flips[:, None],
        mean=sample.mean[columns],
        scale=(sample.scale * signs)[columns],
        names=[sample.names[j] for j in columns],
    )
