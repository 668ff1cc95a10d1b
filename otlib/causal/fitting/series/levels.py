"""Series of one system that lie at different levels, as subjects and machines do.

A level that persists looks like a strong effect of the past, and joins the variables that share it.
"""

import numpy as np
import pandas as pd
from scipy.stats import f as fisher

from otlib.causal.prepare.gaussian import with_dummies
from otlib.causal.series.layout import Layout
from otlib.causal.series.timeline import Timeline
from otlib.tables.dataset import Dataset

_LEAST_RATIO, _LEVEL = 3.0, 1e-3  # slow series wander apart by up to that ratio


def levels_differ(table: Dataset, timeline: Timeline, moving: np.ndarray) -> bool:
    """Whether a mean for each series predicts some column better than the last step alone does."""
    measured = moving & table.is_a("continuous")
    if not (timeline.several and measured.any()):
        return False
    fixed = with_dummies(table.values[:, ~moving], table.is_a("category")[~moving])[0]
    causes = np.hstack([fixed, Layout(1, moving).values(table.values, timeline)[:, len(moving) :]])
    stepped, ratios = timeline.age > 0, []
    # A mean is good enough for a gap in what only serves as a control.
    causes = pd.DataFrame(causes[stepped]).pipe(lambda frame: frame.fillna(frame.mean()).fillna(0))
    for column in table.values[stepped][:, measured].T:
        known = column == column
        both, series = causes[known].assign(effect=column[known]), timeline.series[stepped][known]
        count = len(np.unique(series))
        if count > 1 and (freedom := len(both) - count - causes.shape[1]) > 0:
            pooled = _unexplained(both - both.mean())
            within = _unexplained(both - both.groupby(series).transform("mean")) + 1e-300
            least = max(_LEAST_RATIO, fisher.isf(_LEVEL / measured.sum(), count - 1, freedom))
            ratios.append((pooled / within - 1) * freedom / (count - 1) / least)
    return max(ratios, default=0) > 1


def _unexplained(centred: pd.DataFrame) -> float:
    causes, effect = centred.to_numpy()[:, :-1], centred.to_numpy()[:, -1]
    causes = causes / (np.linalg.norm(causes, axis=0) + 1e-300)
    weights = np.linalg.lstsq(causes.T @ causes, causes.T @ effect, rcond=1e-12)[0]
    return float(np.sum((effect - causes @ weights) ** 2))
