"""Find the rows that no source explains, such as an electrode's pop.

ICA would spend a whole source on one. Blinks and heartbeats are as large, but they come back, and
lie along a source that the other rows show too.
"""

from dataclasses import replace

import numpy as np

from otlib._parallel import Workers
from otlib._validation import Columns, DegenerateColumnsError
from otlib.ica.rotation import find_rotation
from otlib.ica.whitening import Whitening, fit_whitening, whiten

_FAR = 8  # standard deviations beyond a usual row's distance from the mean
_TRIMMED = 0.02  # at first, since a long glitch inflates the very spread that should expose it
_ROWS_PER_COMPONENT = 5
_GAP = 5  # rows, up to which two far rows are one event
_HARMLESS = 0.01  # an event's share of the variance in its direction
_LEAST_REPEATS, _LEAST_LENGTH, _ALIKE = 3, 3, 0.9
_MOST_EVENTS = 2000  # that are compared with; the largest


def find_glitches(columns: Columns, n_components: int, workers: Workers) -> np.ndarray:
    """True for each row to fit without."""
    glitches = np.zeros(len(columns.values), bool)
    if (far_rows := _far_rows(columns, n_components, workers)) is None:
        return glitches
    far, whitening = far_rows
    Z, rows = whiten(columns.values, whitening, np.float32, workers), np.flatnonzero(far)
    events = np.split(rows, np.flatnonzero(np.diff(rows) > _GAP) + 1)
    sizes = [np.sum(Z[:, event].astype(float) ** 2, axis=0) for event in events]
    peaks = Z[
        :, [event[event_sizes.argmax()] for event, event_sizes in zip(events, sizes, strict=True)]
    ]
    harmful = np.array([event_sizes.sum() > _HARMLESS * len(far) for event_sizes in sizes])
    suspect = harmful & ~_recurring(peaks.astype(float), events)
    if suspect.any():
        Z = Z[:, ~far]
        W = find_rotation(Z, np.random.RandomState(0), workers).W
        suspect &= ~_along_one_source((W @ peaks) ** 2, len(far))
    for k in np.flatnonzero(suspect):
        glitches[events[k]] = True
    return glitches


def without_rows(columns: Columns, rows: np.ndarray) -> Columns:
    return replace(columns, values=columns.values[~rows]) if rows.any() else columns


def _limit(n: int, d: int) -> float:
    """Of a squared distance. A row looks farther when it was left out of few."""
    return (np.sqrt(d) + _FAR) ** 2 * n / (n - d)


def _far_rows(
    columns: Columns, n_components: int, workers: Workers
) -> tuple[np.ndarray, Whitening] | None:
    """With the whitening of the rest. None if there are none, or if a source lives on them."""
    n = len(columns.values)
    far, rank = np.zeros(n, bool), 0
    for step in range(4):
        try:
            whitening = fit_whitening(without_rows(columns, far), n_components, workers)
        except DegenerateColumnsError:
            return None
        if len(whitening.forward) < rank or n < _ROWS_PER_COMPONENT * len(whitening.forward):
            return None
        rank, before = len(whitening.forward), far
        Z = whiten(columns.values, whitening, np.float32, workers)
        sizes = np.einsum("jn,jn->n", Z, Z)
        del Z
        far = sizes > (_limit(n, rank) if step else np.quantile(sizes, 1 - _TRIMMED))
        if not far.any() or np.array_equal(far, before):
            break
    return (before, whitening) if far.any() else None


def _recurring(peaks: np.ndarray, events: list[np.ndarray]) -> np.ndarray:
    sizes = np.linalg.norm(peaks, axis=0)
    lasting = np.array([len(event) >= _LEAST_LENGTH for event in events])
    directions = peaks / sizes * lasting
    others = directions[:, np.argsort(-sizes * lasting)[:_MOST_EVENTS]]
    return np.array(
        [
            np.sum(np.abs(direction @ others) > _ALIKE) >= _LEAST_REPEATS
            for direction in directions.T
        ]
    )


def _along_one_source(squares: np.ndarray, n: int) -> np.ndarray:
    """Whether all other sources are ordinary there, but for what an error in W leaks into them."""
    d, largest = len(squares), squares.max(axis=0)
    return squares.sum(axis=0) - largest < _limit(n, d) / 2 + min(4 * d / n, 0.05) * largest
