"""The outcome of trying a remedy for a misfit."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from otlib.causal.assess.fitted_graph import FittedGraph
from otlib.causal.dependence import NOTICEABLE
from otlib.causal.fitting.choice import Attempt
from otlib.causal.fitting.latent.extension import ExtensionGain

MOST_LEFT = 0.6  # of the misfit, after a remedy whose graph is clearly the better one
_CURED = 0.15  # after one that is worth more than any other advice


@dataclass(frozen=True)
class Trial:
    """A table, fitted as it was and with a remedy."""

    cause: str
    before: FittedGraph
    after: FittedGraph
    edges: np.ndarray  # after, among the columns of `before`
    whole: bool  # it took no shortcut, so a fit that takes the advice gives this very graph
    attempts: list[Attempt] = field(default_factory=list)  # the options that make up the remedy
    extension: ExtensionGain | None = None  # or what is latent, and any loops

    @classmethod
    def of(cls, cause: str, before: FittedGraph, after: FittedGraph, whole: bool) -> Self:
        """Compare two fits of the same columns."""
        return cls(cause, before, after, after.parents, whole)

    @property
    def misfit_left(self) -> float:
        before = self.before.dependence.size
        return self.after.dependence.size / before if before >= NOTICEABLE else 1.0

    @property
    def confounds(self) -> bool:
        """Whether the remedy is itself a latent confounder."""
        return self.cause == "factors"

    @property
    def mended(self) -> np.ndarray:
        """Mark the variables whose dependence the remedy may explain.

        Loops and measurement noise show fewer signs everywhere, but mend only what they change.
        """
        if self.cause in ("loops", "measurement noise"):
            return np.asarray((self.before.parents != self.edges).any(axis=1))
        return np.ones(len(self.after.parents), bool)

    @property
    def _proven(self) -> bool:
        """Lags mend more than the misfit shows, and an extension has passed a test of its own."""
        return bool(self.extension) or any(attempt.option == "lags" for attempt in self.attempts)

    @property
    def decisive(self) -> bool:
        return self._proven or self.misfit_left < MOST_LEFT

    @property
    def cures(self) -> bool:
        return self._proven or self.cause == "wrong cells" or self.misfit_left < _CURED
