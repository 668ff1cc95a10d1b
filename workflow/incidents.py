"""Normal rows, windows that may hold a fault, and what else a method is told, as one matrix.

The pipeline hands a method one matrix. Here its last column says what each row is.
"""

from typing import NamedTuple, Self

import numpy as np

from workflow.methods import Estimate

_NORMAL, _GRAPH, _OUTCOME = -1, -2, -3  # the rows of a window carry its number, from 0


class Incidents(NamedTuple):
    normal: np.ndarray
    windows: list[np.ndarray]
    graph: np.ndarray
    """Whether there is a true edge, as [lag, effect, cause]. Not every method looks."""

    outcomes: list[int | None]
    """For each window, the column that raised the alarm."""

    def packed(self) -> np.ndarray:
        d = self.normal.shape[1]
        alarms = np.array([np.arange(d) == outcome for outcome in self.outcomes])
        parts = {_NORMAL: self.normal, _GRAPH: self.graph.reshape(-1, d), _OUTCOME: alarms}
        parts |= dict(enumerate(self.windows))
        return np.vstack([np.c_[rows, np.full(len(rows), role)] for role, rows in parts.items()])

    @classmethod
    def unpacked(cls, X: np.ndarray) -> Self:
        rows, roles, d = X[:, :-1], X[:, -1], X.shape[1] - 1
        outcomes = [int(row.argmax()) if row.any() else None for row in rows[roles == _OUTCOME]]
        windows = [rows[roles == number] for number in range(len(outcomes))]
        graph = rows[roles == _GRAPH].reshape(-1, d, d) != 0
        return cls(rows[roles == _NORMAL], windows, graph, outcomes)


def ranked(scores: list[np.ndarray], alarms: list[bool] | None = None) -> Estimate:
    """Give each window a row: the variables' scores, then 1 if anything is said to have changed.

    A score is at least 0. A method that only ranks gives no `alarms`, and so always names a cause.
    """
    return Estimate(np.c_[np.nan_to_num(scores, nan=-1), alarms or np.ones(len(scores))])
