"""Turn a long log into a table with a column for each signal."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from otlib._text import count, first_few
from otlib.tables.cells import Cells, as_arrow, as_mask
from otlib.tables.long.alignment import align, by_moment
from otlib.tables.long.filling import fill_columns
from otlib.tables.long.form import LongForm, find_form
from otlib.tables.long.labels import Codes, encode, plain_cells
from otlib.tables.long.names import names_values
from otlib.tables.long.signals import Signal, marked_bad, name_signals
from otlib.tables.long.steps import Axis
from otlib.tables.messages import listing, option, quote
from otlib.tables.names import tidy_all
from otlib.tables.request import Request
from otlib.tables.table import choose

_MOST_SIGNALS, _MOST_CELLS = 20_000, 250_000_000  # as for a wide file


def widen(
    cells: Cells, positions: dict[str, int], request: Request
) -> tuple[Cells, Request] | None:
    """Give the wide table of a long log, and the request that goes with it. Otherwise give None."""
    n_lines, cells = len(cells.row_numbers), _without_headers(cells)
    if not (form := find_form(cells, positions, request)):
        if request.long and list(request.long) != ["none"]:
            raise ValueError("the columns of --long name only one signal, and a graph needs two.")
        if request.step:
            raise ValueError(
                "--step is for a long log, with a row for each reading. If this is one, name its "
                "columns with --long TAG,VALUE."
            )
        return None
    columns = {name: cells.columns[j] for name, j in positions.items()}
    kept = [*filter(None, [form.group]), *form.others]
    time = [" ".join(form.time)] if form.axis else []
    signal, names = name_signals(columns, form.tags, [*time, *kept], form.notes)
    _check_size(len(names), len(names))
    first_note = len(request.notes)
    if n_headers := n_lines - len(cells.row_numbers):
        request.notes.append(f"Skipped {count(n_headers, 'row')} in which the header comes again.")

    known = [*time, *kept, *filter(None, names)]
    exclude = [x for x in tidy_all(request.exclude) if x in known or x not in positions]
    chosen = choose(known, request.columns, exclude)
    series = encode(columns[form.group]) if form.group else Codes.same(len(signal.rows))
    signals = _signals(columns, form, signal, names, series, request, {*chosen})
    if not signals:
        raise ValueError(f"no signal is left. The log has {listing(filter(None, names), 40)}.")
    if form.axis:
        signals = _without_copies(signals, series, form.moments, form.axis, request.notes)
        alignment = align(signals, series, form.moments, form.axis, request)
    elif request.step:
        raise ValueError("--step needs a column of times. Name it with --time.")
    else:
        alignment = by_moment(signals, series, form.moments, None)
    _check_size(len(alignment.series), len(names))

    readings = np.concatenate([x.rows for x in signals])
    rows = Codes(np.concatenate(alignment.rows), len(alignment.series))
    first = readings[rows.first_rows()]
    kept = [x for x in kept if rows.determines(encode(plain_cells(columns[x]).take(readings)))]
    unused = [x for x in positions if x not in (*form.tags, form.value, *form.time, *kept)]
    request.notes[first_note:first_note] = [_roles_note(form, names, unused, request), *form.notes]
    wide = {name: as_arrow(alignment.stamps) for name in time}
    wide |= {name: plain_cells(columns[name]).take(first) for name in kept}
    wide |= {name: pa.nulls(len(first), pa.float64()) for name in names if name}
    wide |= fill_columns(signals, alignment, cells, request)
    request = replace(
        request,
        exclude=[name for name in exclude if name in wide],
        time=(time or request.time) if request.time else False,
        group=(form.group or request.group) if request.time else request.group,
    )
    row_numbers = cells.row_numbers[first]
    return Cells(list(wide), list(wide.values()), row_numbers, None, cells.separator), request


def _check_size(n_rows: int, n_signals: int) -> None:
    if n_signals > _MOST_SIGNALS or (n_rows > n_signals and n_rows * n_signals > _MOST_CELLS):
        raise ValueError(
            f"as a long log it has {count(n_signals, 'signal')}, which make too large a table. "
            "Give a longer --step, or name the columns that tell the signals apart with --long."
        )


def _roles_note(form: LongForm, names: list[str], unused: list[str], request: Request) -> str:
    names = list(filter(None, names))
    parts = [f"{listing(form.tags)} for the signal's name", f"{quote(form.value)} for its value"]
    if form.time:
        parts.append(f"{listing(form.time)} for its time")
    if form.group:
        undo = "" if request.group else f" (unless you give {option('group', 'none')})"
        parts.append(f"{quote(form.group)} for its series{undo}")
    return (
        f"Read a long log of {count(len(form.moments.rows), 'reading')}, and gave a column to each "
        f"of {count(len(names), 'signal')}: {listing(names)}. Took {', '.join(parts)}. "
        + (f"Made no column of {listing(unused)}. " if unused else "")
        + f"--long TAG,VALUE names other columns, and {option('long', 'none')} fits the rows as "
        "they are."
    )


def _signals(
    columns: dict[str, pa.Array],
    form: LongForm,
    signal: Codes,
    names: list[str],
    series: Codes,
    request: Request,
    chosen: set[str],
) -> list[Signal]:
    """Sort the readings by signal, series and time, without those that lack a name or a time."""
    lacking = np.array([not name for name in names])[signal.rows]
    if form.axis:
        lacking |= form.moments.rows == len(form.axis.stamps)
    if lacking.any():
        request.notes.append(f"Left out {count(lacking.sum(), 'reading')} with no signal or time.")
    bad = np.zeros(len(lacking), bool)
    for name in form.quality:
        bad |= marked_bad(name, columns[name], request.notes)
    order = np.argsort(series.rows * form.moments.n + form.moments.rows, kind="stable")
    order = order[~lacking[order]]
    order = order[np.argsort(signal.rows[order].astype(np.int16), kind="stable")]
    ends = np.cumsum(np.bincount(signal.rows[order], minlength=signal.n))[:-1]
    values = plain_cells(columns[form.value])
    return [
        Signal(name, rows, values.take(pa.array(rows, mask=bad[rows]))).read(request)
        for name, rows in zip(names, np.split(order, ends), strict=True)
        if name in chosen and len(rows)
    ]


def _without_copies(
    signals: list[Signal], series: Codes, moments: Codes, axis: Axis, notes: list[str]
) -> list[Signal]:
    """Name the readings that repeat a time, and drop those that repeat the value too."""
    kept, repeats = [], []
    for signal in signals:
        ranks = moments.rows[signal.rows]
        again = (np.diff(ranks) == 0) & (np.diff(series.rows[signal.rows]) == 0)
        if again.any():
            stamp = axis.stamps[ranks[again.argmax()]]
            repeats.append(f"{again.sum():,} of {quote(signal.name)} (first at {stamp})")
            stamps = Codes.of(np.cumsum(np.append(True, ~again)))
            signal = signal.take(stamps.split(encode(signal.cells)).first_rows())
        kept.append(signal)
    if repeats:
        notes.append(
            f"Some readings repeat the time of another of their signal: {first_few(repeats)}. "
            "Where they differ, took their mean or the last state. If a column tells them apart, "
            "add it to --long."
        )
    return kept


def _without_headers(cells: Cells) -> Cells:
    """Exports that were joined end to end repeat the header."""
    for name, column in zip(cells.names, cells.columns, strict=True):
        if names_values(name) and pa.types.is_large_string(column.type):
            rows = np.flatnonzero(~as_mask(pc.equal(column, name)))
            if len(rows) < len(column):
                columns = [plain_cells(x).take(rows) for x in cells.columns]
                return replace(cells, columns=columns, row_numbers=cells.row_numbers[rows])
    return cells
