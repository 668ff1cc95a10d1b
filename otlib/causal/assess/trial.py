"""The outcome of trying one remedy for a misfit."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from otlib.causal.assess.fitted_graph import FittedGraph

NOTICEABLE = 0.005  # of misfit, in nats a row
MOST_LEFT = 0.6  # of the misfit, after a remedy that is decisive


@dataclass(frozen=True)
class Trial:
    """The same rows and columns, fitted as they were and with a remedy."""

    cause: str
    before: FittedGraph
    after: FittedGraph
    columns: np.ndarray  # their places in the whole table
    edges: np.ndarray  # after, among those columns alone
    groups: np.ndarray | None = None

    @classmethod
    def of(cls, cause: str, before: FittedGraph, after: FittedGraph) -> Self:
        """Compare two fits of all the columns."""
        d = len(before.table.names)
        return cls(cause, before, after, np.arange(d), after.parents[:d, :d])

    @property
    def misfit_left(self) -> float:
        before = self.before.dependence.size
        return self.after.dependence.size / before if before >= NOTICEABLE else 1.0

    @property
    def decisive(self) -> bool:
        """Whether its graph is clearly the better one. Lags mend more than the misfit shows."""
        return self.cause == "time order" or self.misfit_left < MOST_LEFT

    def tested(self, d: int) -> tuple[np.ndarray, np.ndarray]:
        """Mark the edges that the remedy kept and those that it took away, among d columns."""
        kept, gone = np.zeros((2, d, d), bool)
        places = np.ix_(self.columns, self.columns)
        kept[places], gone[places] = self.edges, self.before.parents & ~self.edges
        return kept, gone
