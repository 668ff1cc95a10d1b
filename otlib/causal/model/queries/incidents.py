"""Find the stretches of rows in which a column is far more surprising than elsewhere."""

from typing import NamedTuple

import numpy as np

_FEWEST_ROWS = 30  # below, the rows around an incident cannot show what is usual
# A row's evidence is log(1 + z²), so that no spike outweighs a lasting change. In normal rows its
# mean and its spread are near 0.55. A stretch is sought above each of these levels.
_USUAL_SPREAD, _LEVELS = 0.55, (0.7, 1, 1.5, 2.2, 3.2, 4.5, 7)
_CLEAR = 8  # standard errors: one value 14 deviations off, or 25 values that are 2 off


class Incident(NamedTuple):
    rows: slice
    column: int
    contrast: float  # with the other rows, in standard errors

    def overlaps(self, other: "Incident") -> bool:
        return bool(self.rows.start < other.rows.stop and other.rows.start < self.rows.stop)


def find_incidents(scores: np.ndarray) -> list[Incident]:
    """Give stretches that do not overlap, the clearest first. `scores` are in deviations."""
    if len(scores) < _FEWEST_ROWS:
        return []
    evidence = np.log1p(scores.T**2)
    candidates = [
        Incident(rows, column, _contrast(values, rows))
        for column, values in enumerate(evidence)
        for rows in (_best_run(np.nan_to_num(values - level)) for level in _LEVELS)
    ]
    incidents: list[Incident] = []
    for incident in sorted(candidates, key=lambda incident: -incident.contrast):
        if incident.contrast > _CLEAR and not any(map(incident.overlaps, incidents)):
            incidents.append(incident)
    return incidents


def _best_run(gains: np.ndarray) -> slice:
    """Find the shortest run of rows with the greatest sum."""
    sums = np.concatenate([[0], np.cumsum(gains)])
    stop = int(np.argmax(sums - np.minimum.accumulate(sums)))
    return slice(stop - int(np.argmin(sums[stop::-1])), stop)


def _contrast(evidence: np.ndarray, rows: slice) -> float:
    inside, outside = (x[x == x] for x in (evidence[rows], np.delete(evidence, rows)))
    if not len(inside) or not len(outside):
        return 0.0
    error = max(outside.std(), _USUAL_SPREAD) * np.sqrt(1 / len(inside) + 1 / len(outside))
    return float((inside.mean() - outside.mean()) / error)
