"""Give each reading of a long log its row in the wide table, and say how that was done."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from otlib._text import first_few
from otlib.tables.long.labels import Codes, encode
from otlib.tables.long.signals import Signal
from otlib.tables.long.steps import Axis, Rate, common_step, quiet_span, rate_of
from otlib.tables.messages import listing, option, quote
from otlib.tables.names import words_of
from otlib.tables.request import Request

_FEW_READINGS = 30  # a signal with fewer has no say in the step
_SET_POINT = re.compile(r"sp|setpoint|soll(wert)?|consign[ea]")


@dataclass(frozen=True)
class Alignment:
    """The wide table's rows, by series and then by time, and the row of each reading."""

    series: np.ndarray
    stamps: pd.Index | None
    rows: list[np.ndarray]
    held: list[str] = field(default_factory=list)  # the signals that were logged only on change


def by_moment(signals: list[Signal], series: Codes, moments: Codes, axis: Axis | None) -> Alignment:
    """Make a row of each different stamp."""
    series_of, ranks, rows = _rows(signals, series, [moments.rows[x.rows] for x in signals])
    return Alignment(series_of, axis.stamps[ranks] if axis else None, rows)


def align(
    signals: list[Signal], series: Codes, moments: Codes, axis: Axis, request: Request
) -> Alignment:
    """Keep the stamps if the signals share them. Otherwise make a row of each step."""
    given = None if request.step in (None, "none") else axis.read_step(str(request.step))
    exact, numbers = by_moment(signals, series, moments, axis), axis.numbers()
    if request.step == "none":
        return exact
    rates = [
        rate_of(np.diff(numbers[moments.rows[x.rows]])[np.diff(series.rows[x.rows]) == 0])
        for x in signals
    ]
    fastest = min(rate.spacing for rate in rates)
    if given and given < fastest / 2:
        raise ValueError(
            f"--step is too short: no signal is read more often than every {axis.spoken(fastest)}."
        )
    held = [
        x.name
        for x, rate in zip(signals, rates, strict=True)
        if (not rate.regular or rate.spacing > 1.5 * fastest) and _logged_on_change(x)
    ]
    counts = [np.count_nonzero(np.diff(rows)) + 1 for rows in exact.rows]
    standing = [
        (np.isfinite(rate.spacing), x.name not in held, n >= _FEW_READINGS, rate.regular)
        for x, rate, n in zip(signals, rates, counts, strict=True)
    ]
    best, filled = max(standing), np.mean(counts) / len(exact.series)
    if not given and (filled == 1 or not best[0] or (filled > 0.55 and not (best[-1] or held))):
        return exact
    step = given or common_step(
        [r.spacing for r, x in zip(rates, standing, strict=True) if x == best]
    )

    aligned, offsets = _by_step(signals, rates, held, series, moments, axis.for_step(step), step)
    if not given and len(aligned.series) == len(exact.series):  # no two stamps share a step
        aligned = exact
    if aligned is not exact or held or len({axis.spoken(rate.spacing) for rate in rates}) > 1:
        request.notes.append(
            f"Brought the signals to one step of {axis.spoken(step)}. "
            f"{_rates_note(signals, rates, axis)}{_offsets_note(offsets, step, axis)} "
            "A step without a reading is a gap. "
            f"{option('step', axis.spoken(2 * step).replace(' ', ''))} would set another step, and "
            "--step none would keep each stamp as a row."
        )
    return replace(aligned, held=held)


def _logged_on_change(signal: Signal) -> bool:
    """Whether it is a state or a set-point, of which hardly any reading repeats the last."""
    codes = encode(signal.cells).rows
    if np.count_nonzero(np.diff(codes) == 0) > 0.1 * len(codes):
        return False
    named = any(map(_SET_POINT.fullmatch, words_of(signal.name)))
    # Samples of a few levels would often repeat the last one by chance.
    chance = np.sum((np.bincount(codes) / len(codes)) ** 2)
    return named or signal.numbers is None or bool(chance > max(0.15, 3 / len(codes)))


def _by_step(
    signals: list[Signal],
    rates: list[Rate],
    held: list[str],
    series: Codes,
    moments: Codes,
    axis: Axis,
    seconds: float,
) -> tuple[Alignment, dict[str, float]]:
    """Also give how far into a round each regular signal of that rate is read, in steps."""
    step, numbers = axis.length(seconds), axis.numbers()
    paced = [
        x for x, r in zip(signals, rates, strict=True) if r.regular and r.spacing > 0.75 * seconds
    ]
    pacing = np.concatenate([x.rows for x in paced or signals])
    # Each series keeps its own hours, so its steps count from its own first reading.
    origins = np.full(series.n, np.inf)
    np.minimum.at(origins, series.rows[pacing], numbers[moments.rows[pacing]])
    origins[np.isinf(origins)] = origins.min()

    def phases(rows: np.ndarray) -> np.ndarray:
        return (numbers[moments.rows[rows]] - origins[series.rows[rows]]) / step

    start, end = quiet_span(phases(pacing))
    # The other signals count up to the end of a round, so that a row holds nothing from later.
    names = {x.name for x in paced or signals} - {*held}
    begins = [(start + end) / 2 if x.name in names else start for x in signals]
    placed = [phases(x.rows) - begin for x, begin in zip(signals, begins, strict=True)]
    series_of, steps, rows = _rows(signals, series, [np.floor(x).astype(np.int64) for x in placed])
    offsets = {
        x.name: float(np.median(places % 1))
        for x, places in zip(signals, placed, strict=True)
        if paced and x.name in names
    }
    whole = np.round(origins / step) * step
    origins = np.where(np.abs(whole - origins) < step / 4, whole, origins)
    return Alignment(series_of, axis.stamps_at(origins[series_of] + steps * step), rows), offsets


def _rows(
    signals: list[Signal], series: Codes, steps: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
    """Give the rows' series and steps, and the readings' rows."""
    flat = np.concatenate(steps)
    low, width = flat.min(), np.ptp(flat) + 1
    keys = series.rows[np.concatenate([x.rows for x in signals])] * width + (flat - low)
    pairs, rows = np.unique(keys, return_inverse=True)
    ends = np.cumsum([len(x) for x in steps])[:-1]
    return pairs // width, pairs % width + low, np.split(rows, ends)


def _rates_note(signals: list[Signal], rates: list[Rate], axis: Axis) -> str:
    by_rate: dict[str, list[str]] = {}
    for signal, rate in zip(signals, rates, strict=True):
        often = "every" if rate.regular else "unevenly, mostly within"
        text = f"{often} {axis.spoken(rate.spacing)}" if np.isfinite(rate.spacing) else "once"
        by_rate.setdefault(text, []).append(signal.name)
    parts = [f"{listing(names, 6)} {text}" for text, names in by_rate.items()]
    return f"The log has {'; '.join(parts[:12])}{'; and more' if parts[12:] else ''}."


def _offsets_note(offsets: dict[str, float], step: float, axis: Axis) -> str:
    first = min(offsets, key=offsets.__getitem__, default="")
    later = [
        f"{quote(name)} {axis.spoken(float(f'{(offset - offsets[first]) * step:.2g}'))}"
        for name, offset in sorted(offsets.items(), key=lambda item: -item[1])
        if offset - offsets[first] > 0.05
    ]
    return (
        f" Within a step, some are read after {quote(first)}: {first_few(later)}." if later else ""
    )
