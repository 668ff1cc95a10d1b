"""The fitted model that every causal estimator ends with."""

import os
from collections.abc import Hashable
from dataclasses import dataclass, is_dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from otlib._text import count
from otlib.causal.model import late, storage
from otlib.causal.model.effects import simulated_effects
from otlib.causal.model.equations import Equations
from otlib.causal.model.laws import NoiseLaw
from otlib.causal.model.mechanisms.base import Mechanism
from otlib.causal.model.queries.counterfactual import counterfactual
from otlib.causal.model.queries.forecast import forecast, variance_decomposition
from otlib.causal.model.queries.latent import Latent, latent_values
from otlib.causal.model.queries.noises import noises
from otlib.causal.model.queries.predict import predict, predict_proba
from otlib.causal.model.queries.root_causes import root_causes
from otlib.causal.model.queries.simulate import simulate
from otlib.causal.model.time import CrossSection
from otlib.causal.model.variables import Variable
from otlib.causal.series.layout import lag_table
from otlib.tables.recipe import Recipe

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIMULATED_ROWS = 10_000


@dataclass(frozen=True, eq=False, repr=False)
class CausalModel:
    """A structural causal model: each variable is a mechanism of its causes and its own noise.

    Get one from an estimator's `model_`, from `otlib.discover(data).model`, or from `from_graph`
    or `load`. It cannot be changed. Its answers hold as far as its graph does.

    Attributes
    ----------
    variables : tuple
        Each has a `name`, a `kind`, its `labels`, any `unit` and any `log_offset`.
    edges : DataFrame
        `cause`, `effect`, `lag` and `weight`. In a table, every lag is 0.
    latent : Latent or None
        Any measurement noise, groups or factors: its `kind`, `shares` and `loadings`.
    loops : list of list
        The names in each set of variables that act on each other.
    constants : dict
        The columns that were left out for having one value, with that value.
    notes : tuple of str
        A sentence for each thing that was done to the data.

    Examples
    --------
    >>> import numpy as np, pandas as pd, otlib
    >>> price, noise = np.random.default_rng(0).uniform(1, 5, (2, 1000))
    >>> data = pd.DataFrame({"price": price, "sales": 20 - 2 * price + noise})
    >>> model = otlib.OTLiNGAM().fit(data).model_
    >>> round(model.simulate(10_000, do={"price": 4})["sales"].mean())
    15
    """

    variables: tuple[Variable, ...]
    equations: Equations
    time: CrossSection
    recipe: Recipe | None = None  # how the table was read, unless an estimator took it as it was
    notes: tuple[str, ...] = ()
    peaks: NoiseLaw | None = None  # of each normal row's largest surprise
    resamples: tuple[Equations, ...] = ()  # each with a graph of its own, and coarse noise laws
    open_edges: tuple[tuple[int, int], ...] | None = None  # (cause, effect), if they were checked
    caveat: str | None = None  # an assessment's verdict, unless that was good

    noises = noises
    latent_values = latent_values
    predict = predict
    predict_proba = predict_proba
    simulate = simulate
    counterfactual = counterfactual
    forecast = forecast
    variance_decomposition = variance_decomposition
    root_causes = root_causes

    def __post_init__(self) -> None:
        equations = self.equations
        _freeze([equations.weights, equations.intercept, equations.graph.parents, self.time])
        _freeze(equations.hidden)
        if not equations.linear:  # slopes have no arrays, and noise laws are made read-only
            _freeze([*equations.mechanisms, *equations.shifts.values()])

    @property
    def names(self) -> list[Hashable]:
        return [variable.name for variable in self.variables]

    @property
    def mechanisms(self) -> tuple[Mechanism, ...]:
        return self.equations.mechanisms

    @property
    def order(self) -> list[int]:
        """The variables' positions, with causes before their effects within one step."""
        return [int(j) for j in self.equations.graph.order if j < len(self.variables)]

    @property
    def parents(self) -> np.ndarray:
        """Where there are edges, as [lag, effect, cause]."""
        return self.time.layout.by_lag(self.equations.graph.parents)

    @property
    def weights(self) -> np.ndarray:
        """The edges' weights, as [lag, effect, cause]."""
        return self.time.layout.by_lag(self.equations.weights)

    @property
    def edges(self) -> pd.DataFrame:
        return lag_table(self.names, self.order, self.parents, weight=self.weights)

    @property
    def latent(self) -> Latent | None:
        return Latent.of(self)

    @property
    def loops(self) -> list[list[Hashable]]:
        return [[self.variables[j].name for j in loop] for loop in self.equations.loops]

    @property
    def constants(self) -> dict[str, float | str]:
        columns = self.recipe.columns if self.recipe else ()
        return {column.name: column.constant for column in columns if column.constant is not None}

    def variants(self) -> list[Self]:
        """The models of the resamples, which show the doubt about the weights and the graph."""
        return [replace(self, equations=equations, resamples=()) for equations in self.resamples]

    def edge_table(self) -> pd.DataFrame:
        """The edges as an estimator lists them, with a column `lag` for a series alone."""
        return self.time.table(self.names, self.order, self.parents, weight=self.weights)

    def total_effects(self, horizon: int | None = None) -> pd.DataFrame:
        """How far each effect moves, by all paths, when its cause is raised once by one unit."""
        total = self._usual_effects if horizon is None else self._effects(horizon)
        return self.time.table(self.names, self.order, total != 0, weight=total)

    @cached_property
    def _usual_effects(self) -> np.ndarray:
        return self._effects(None)

    def _effects(self, horizon: int | None) -> np.ndarray:
        total = self.time.total_effects(self.equations, self.time.horizon(horizon))
        total[0] = simulated_effects(self.equations, self.variables, total[0], _SIMULATED_ROWS)
        return total

    @classmethod
    def from_graph(cls, graph: Any, data: Any, **options: Any) -> "CausalModel":
        """Fit the mechanisms of a graph that you give.

        Parameters
        ----------
        graph : networkx graph, DataFrame, list of pairs, or path
            A table has the columns `cause` and `effect`. An edge may also have a `lag`.
        data : path or DataFrame
            It is read as `otlib.discover` reads it. `notes` says what was done to it.
        **options
            Those of `otlib.discover` that shape the reading and the fit, such as `links`.

        Examples
        --------
        >>> import numpy as np, pandas as pd, otlib
        >>> price, noise = np.random.default_rng(0).uniform(1, 5, (2, 1000))
        >>> data = pd.DataFrame({"sales": 20 - 2 * price + noise, "price": price})
        >>> model = otlib.CausalModel.from_graph([("price", "sales")], data)
        >>> round(model.edges["weight"][0])
        -2
        """
        return late.discovery.model_from_graph(graph, data, options)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as JSON, whole or not at all. It holds summaries, and no rows."""
        storage.save(self, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a saved model, or the model.json of a result folder. No code is run."""
        return storage.load(cls, path)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the graph on Matplotlib axes, by default those of a new figure."""
        return late.axes.plot(self, self.edge_table(), ax=ax)

    def _repr_html_(self) -> str:
        return late.views.model_html(self)

    def __repr__(self) -> str:
        edges = int(self.equations.graph.parents.sum())
        return (
            f"<CausalModel of {count(len(self.variables), 'variable')} and {count(edges, 'edge')}>"
        )


def _freeze(part: Any) -> None:
    """Make all the arrays in a part of a model read-only."""
    if isinstance(part, np.ndarray):
        part.flags.writeable = False
    elif isinstance(part, list | tuple) or is_dataclass(part):
        for member in part if isinstance(part, list | tuple) else vars(part).values():
            _freeze(member)
