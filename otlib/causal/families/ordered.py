"""A yes/no or ordered variable as an effect: its parents shift its odds of a higher level."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from otlib.kernels.blocks import Terms, explained_changes
from otlib.kernels.logit import Outcome, fit_logit

_MOST_LEVELS = 20  # a count, or an amount with a spike at zero, is cut into so many


@dataclass(frozen=True)
class ExpectedLevel:
    """From the index to the variable's expected value."""

    cuts: np.ndarray
    levels: np.ndarray

    def chances_above(self, index: np.ndarray) -> np.ndarray:
        """For each observation and each cut."""
        return expit(index[:, None] - self.cuts)

    def __call__(self, index: np.ndarray) -> np.ndarray:
        return self.levels[0] + self.chances_above(index) @ np.diff(self.levels)


class Ordered:
    """One variable's cumulative logit, on any of the terms."""

    def __init__(self, row: np.ndarray, terms: Terms) -> None:
        _, codes, counts = np.unique(row, return_inverse=True, return_counts=True)
        if len(counts) > _MOST_LEVELS:
            middles = (np.cumsum(counts) - counts / 2) / len(row)
            bins = (middles * _MOST_LEVELS).astype(int)[codes]
            _, codes, counts = np.unique(bins, return_inverse=True, return_counts=True)
        self.levels = np.bincount(codes, row) / counts
        by_level = np.take(terms.values, np.argsort(codes, kind="stable"), axis=1)
        covariances = terms.values @ (row - row.mean()) / (row.std() * len(row))
        bounds = np.append(0, np.cumsum(counts))
        self.outcome = Outcome(terms._replace(values=by_level), bounds, covariances)

    def solve(self, parents: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights of the parents' terms, and the cuts."""
        point, cuts = fit_logit(self.outcome, parents)[1], len(self.levels) - 1
        return point[:-cuts], point[-cuts:]

    def fit(self, parents: np.ndarray) -> tuple[float, np.ndarray]:
        """The log-likelihood, and about what it gains as each variable joins or leaves.

        The gains are those of a least-squares fit with the same slope and mean curvature.
        """
        value, point, (slopes, curvatures) = fit_logit(self.outcome, parents)
        terms, information = self.outcome.terms, max(curvatures.sum(), 1e-9)
        chosen = np.repeat(parents, np.diff(terms.starts))
        fitted = point[: np.count_nonzero(chosen)] @ terms.gram[chosen]
        covariances = fitted + terms.values @ slopes / information
        return value, explained_changes(terms, covariances, parents) * information / 2
