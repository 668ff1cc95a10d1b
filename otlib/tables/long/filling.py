"""Fill a signal's column of the wide table from its readings."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from otlib._text import count, first_few
from otlib.tables.cells import Cells, as_arrow
from otlib.tables.columns import usable_columns
from otlib.tables.long.alignment import Alignment
from otlib.tables.long.signals import Signal
from otlib.tables.messages import option, quote
from otlib.tables.request import Request

_MANY_MEANS = 0.1


def fill_columns(
    signals: list[Signal], alignment: Alignment, log: Cells, request: Request
) -> dict[str, pa.Array]:
    """Fill each signal's column. A lone reading stays as it was written."""
    n_rows, columns, means = len(alignment.series), {}, []
    for signal, rows in zip(signals, alignment.rows, strict=True):
        present = signal.present
        counts = np.bincount(rows[present], minlength=n_rows)
        if signal.name in alignment.held or signal.numbers is None or counts.max() < 2:
            last = np.full(n_rows, -1)
            counted = present | (counts[rows] == 0)
            np.maximum.at(last, rows[counted], np.flatnonzero(counted))
            if signal.name in alignment.held:
                last = _carried_forward(signal.name, last, alignment.series, request)
            columns[signal.name] = signal.cells.take(pa.array(last, mask=last < 0))
            continue
        columns[signal.name] = _means(signal, rows, n_rows, log, request)
        if np.mean(counts[counts > 0] > 1) > _MANY_MEANS:
            usual = f"{counts[counts > 0].mean():,.1f}".removesuffix(".0")
            means.append(f"{usual} in {quote(signal.name)}")
            if not request.step:
                request.doubts[signal.name] = (
                    f"Each value of {quote(signal.name)} is a mean of {usual} readings, which "
                    "blurs what came first."
                )
    if means:
        request.notes.append(f"A step's value is the mean of its readings: {first_few(means, 12)}.")
    return columns


def _means(signal: Signal, rows: np.ndarray, n_rows: int, log: Cells, request: Request) -> pa.Array:
    """Read the signal as any column is read, so that no code for a gap gets into a mean."""
    cells = Cells([signal.name], [signal.cells], log.row_numbers[signal.rows], None, log.separator)
    asked = replace(request, columns=[signal.name], mixed=False)
    numbers = usable_columns(cells, {signal.name: 0}, asked)[0].get(signal.name, signal.numbers)
    means = pd.Series(numbers).groupby(rows).mean()
    return as_arrow(means.reindex(range(n_rows)))


def _carried_forward(
    name: str, last: np.ndarray, series: np.ndarray, request: Request
) -> np.ndarray:
    carried = pd.Series(last).groupby(series).cummax().to_numpy()
    if n_filled := int(np.sum(carried != last)):
        request.doubts[name] = (
            f"{quote(name)} seems to be logged only when it changes, so its last value was carried "
            f"forward into {count(n_filled, 'step')}."
        )
        request.notes.append(
            f"{request.doubts[name]} {option('step', 'none')} leaves them as gaps."
        )
    return carried
