"""Whether rows without times are in time order. Rows that are sorted or grouped are alike too."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from otlib.tables.kinds import Kind

_FEWEST_ROWS, _ROWS_PER_COLUMN, _MOST_ROWS, _MOST_COLUMNS = 50, 5, 5000, 100
_CLEAR_ARROW, _SMOOTH = 5.0, 0.6  # a z score, and a correlation
_FEWEST_MOVES = 0.1  # up, and as many down, as a share of the steps


def in_time_order(values: np.ndarray, residuals: np.ndarray, kinds: Sequence[Kind]) -> bool:
    """In time, one column leads another. Or most noises drift, where a sorted table renews them."""
    if len(values) < _FEWEST_ROWS:
        return False
    measured = np.isin(kinds, ["continuous", "semicontinuous"]) & _wandering(values)
    scores = _rank_scores(residuals[:, measured])
    values = values[:, np.not_equal(kinds, "category")]
    drifting = scores.size and np.median(np.mean(scores[1:] * scores[:-1], axis=0)) > _SMOOTH
    columns = min(_MOST_COLUMNS, len(values) // _ROWS_PER_COLUMN)
    return bool(drifting or _arrow_of_time(_rank_scores(values[:, :columns])) > _CLEAR_ARROW)


def _wandering(columns: np.ndarray) -> np.ndarray:
    """Tell which rise and fall. A sort key or a group's own value is smooth without any time."""
    steps = np.diff(columns[:_MOST_ROWS], axis=0)
    moves = np.minimum(np.sum(steps > 0, axis=0), np.sum(steps < 0, axis=0))
    return np.asarray(moves > _FEWEST_MOVES * np.isfinite(steps).sum(axis=0))


def _rank_scores(columns: np.ndarray) -> np.ndarray:
    """Standardise the ranks, with 0 for a gap."""
    ranks = pd.DataFrame(columns[:_MOST_ROWS]).rank()
    return ((ranks - ranks.mean()) / ranks.std()).fillna(0).to_numpy()


def _arrow_of_time(scores: np.ndarray) -> float:
    """Give a z score for lagged correlations that differ once the rows are read backwards."""
    variances, axes = np.linalg.eigh(scores.T @ scores / len(scores))
    kept = variances > 1e-6
    if kept.sum() < 2:
        return 0.0
    white = scores @ axes[:, kept] / np.sqrt(variances[kept])
    steps, before = np.diff(white, axis=0), white[:-1]
    news, leads = steps - before @ np.linalg.lstsq(before, steps)[0], steps.T @ before
    spreads = (news**2).T @ before**2 - (news * before).T @ (news * before)
    squares = (leads - leads.T) ** 2 / (spreads + spreads.T + 1e-12)
    squares = squares[np.triu_indices(len(leads), 1)]
    return float((squares.sum() - len(squares)) / np.sqrt(2 * len(squares)))
