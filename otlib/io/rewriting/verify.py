"""Compare the samples that a written file gives back with those that were meant."""

from itertools import compress

import numpy as np

from otlib.io.recordings.stream import Stream
from otlib.tables.messages import listing

_HARMLESS = 0.01  # of a channel's interquartile range: 40 dB down, and no spike can widen it
_SINGLE = 1e-6  # of a channel's size: a few roundings in single precision
_MOST_RANKED = 4096


class NotHeldError(Exception):
    """The draft of a file does not hold what it should. The message says what would be wrong."""


def compare_samples(
    meant: Stream,
    written: Stream,
    resolution: np.ndarray | float = 0.0,
    triggers: np.ndarray | None = None,
    compared: np.ndarray | None = None,
) -> None:
    """Refuse errors that are neither slight nor within the input's own `resolution`.

    The channels marked as `triggers` must give the same whole numbers. `written` may run on past
    the end, and only the samples marked as `compared` count.
    """
    if len(written.names) != len(meant.names):
        raise NotHeldError(f"it would have {len(written.names)} of {len(meant.names)} channels")
    if written.length < meant.length:
        raise NotHeldError(f"it would have {written.length:,} of {meant.length:,} samples")
    read = written.reader()
    coded = np.zeros(len(meant.names), bool) if triggers is None else triggers
    errors, sizes = np.zeros((2, len(coded)))
    ranges = []
    for rows, block in meant:
        back = read(rows.start, rows.stop)
        if compared is not None and not compared[rows].all():
            back = np.where(compared[rows, None], back, block)
        if (gaps := ~np.isfinite(block)).any():
            back, block = np.where(gaps, np.isfinite(back) * 1e300, back), np.where(gaps, 0, block)
        error = np.abs(back - block).max(axis=0)
        error[coded] += 1e300 * (np.trunc(back[:, coded]) != np.trunc(block[:, coded])).any(axis=0)
        errors, sizes = np.maximum(errors, error), np.maximum(sizes, np.abs(block).max(axis=0))
        ranges.append(
            np.subtract(*np.percentile(block[:: len(block) // _MOST_RANKED + 1], [75, 25], 0))
        )
    # A channel that mostly rests at one value is measured by its size.
    usual = np.where((usual := np.median(ranges, axis=0)) > 0, usual, _HARMLESS * sizes)
    allowed = np.maximum(np.maximum(_HARMLESS * usual, _SINGLE * sizes), resolution)
    if (wrong := ~(errors <= allowed)).any():
        what = "triggers" if coded[wrong].all() else "samples"
        raise NotHeldError(f"the {what} of {listing(compress(meant.names, wrong))} would change")
