"""Series of one system that lie at different levels, as subjects and machines do.

A level that persists looks like a strong effect of the past, and joins the variables that share it.
"""

import numpy as np
import pandas as pd
from scipy.stats import f as fisher

from otlib.causal.dummies import with_dummies
from otlib.causal.series.layout import Layout
from otlib.causal.series.panel import unexplained
from otlib.causal.series.timeline import Timeline
from otlib.tables.dataset import Dataset

_LEAST_RATIO, _LEVEL = 3.0, 1e-3  # slow series wander apart by up to that ratio
_MANY_SERIES, _FEW_STEPS = 20, 10
_LEAST_Z = 1.5


def levels_differ(table: Dataset, timeline: Timeline, moving: np.ndarray, lags: int) -> bool:
    """Whether a series' level tells more of its next step than its last step does.

    In a few waves, levels can pass for a long memory. So they are presumed there, unless that would
    hide the effects of a column that never changes within a series.
    """
    measured, stepped = moving & table.is_a("continuous"), timeline.age > 0
    if not (timeline.several and measured.any() and stepped.any()):
        return False
    series, values = timeline.series[stepped], table.values[:, measured]
    count = len(np.unique(series))
    short = lags > 0 and count >= _MANY_SERIES and 1 < len(series) / count <= _FEW_STEPS
    changing = np.abs(table.values - timeline.earlier(table.values, 1)) > 0
    if short and changing.any(axis=0).all():
        return True
    fixed = with_dummies(table.values[:, ~moving], table.is_a("category")[~moving])[0]
    causes = np.hstack([fixed, Layout(1, moving).values(table.values, timeline)[:, len(moving) :]])
    # A mean is good enough for a gap in what only serves as a control.
    frame = pd.DataFrame(causes[stepped])
    causes = frame.fillna(frame.mean()).fillna(0).to_numpy()
    if _means_differ(values[stepped], causes, series):
        return True
    return short and _past_persists(values[stepped], timeline.earlier(values, 2)[stepped], causes)


def _means_differ(values: np.ndarray, causes: np.ndarray, series: np.ndarray) -> bool:
    """Fisher's test of a mean for each series, in any column. It needs long series."""
    for column in values.T:
        known = column == column
        both, count = np.column_stack([column, causes])[known], len(np.unique(series[known]))
        if count > 1 and (freedom := len(both) - count - causes.shape[1]) > 0:
            means = pd.DataFrame(both).groupby(series[known]).transform("mean").to_numpy()
            pooled, within = (
                np.sum(unexplained(rows[:, :1], rows[:, 1:]) ** 2) + 1e-300
                for rows in (both, both - means)
            )
            least = max(_LEAST_RATIO, fisher.isf(_LEVEL / values.shape[1], count - 1, freedom))
            if (pooled / within - 1) * freedom / (count - 1) > least:
                return True
    return False


def _past_persists(values: np.ndarray, earlier: np.ndarray, causes: np.ndarray) -> bool:
    """Whether the step before the last still counts.

    The test is lax, since levels that are missed give false edges.
    """
    scores = np.zeros(len(values))
    for pair in np.stack([values, earlier], axis=2).swapaxes(0, 1):
        if (known := ~np.isnan(pair).any(axis=1)).sum() > 2 * causes.shape[1]:
            products = unexplained(pair[known], causes[known]).prod(axis=1)
            scores[known] += products / (np.linalg.norm(products) + 1e-300)
    return bool(abs(scores.sum()) > _LEAST_Z * np.linalg.norm(scores))
