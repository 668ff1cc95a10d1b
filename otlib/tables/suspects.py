"""Settle the cells that could be a value or a gap, by their looks and the rest of their rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from otlib._text import count
from otlib.tables.codes import code_text, possible_codes, without_declared
from otlib.tables.evidence import Witnesses, weigh
from otlib.tables.messages import option, quote
from otlib.tables.request import Request

_CLEAR = 2.0  # log odds, beyond which the data are said to tell
_SURE = 10.0  # no testimony outweighs looks such as those of -9999 among ages
_NOTABLE = 0.05  # of a column's cells
_NAMED = 12
_GAP = "a missing value"


@dataclass(frozen=True)
class Suspect:
    """The cells of one column that hold one token."""

    name: str
    token: str
    rows: np.ndarray
    value: float | None  # if it is real; None for one more level among words
    odds: float  # for a gap, as a logarithm, before the rest of the rows is heard


def settle(values: dict[str, Any], suspects: Sequence[Suspect], request: Request) -> dict[str, Any]:
    """Make gaps of the suspects that are none of their columns' values, and say so.

    Numbers such as -999 are added to the `suspects`. All stand in `values` as if they were real.
    """
    verdicts = _verdicts(values, [*suspects, *_codes(values, request, [])])
    # A file keeps to its codes.
    if known := [x for x, odds, _ in verdicts if odds > 0 and x.value]:
        verdicts = _verdicts(values, [*suspects, *_codes(values, request, known)])
    said: dict[tuple[str, str], list[Suspect]] = {}
    for suspect, odds, related in verdicts:
        name, gap = suspect.name, odds > 0
        if abs(odds) < _CLEAR and related and suspect.rows.mean() >= _NOTABLE:
            request.doubts[name] = f"{request.doubts.get(name, '')} {_doubt(suspect, gap)}".strip()
        elif gap or suspect.odds > 0 or not suspect.value:  # a number that stays itself is no news
            said.setdefault((suspect.token, _reading(suspect, gap)), []).append(suspect)
        if suspect.value == 0 and not gap:
            request.record(name, zeros=(*request.guesses[name].zeros, suspect.token))
    request.notes.extend(_note(alike, reading == _GAP) for (_, reading), alike in said.items())
    return _without(values, [suspect for suspect, odds, _ in verdicts if odds > 0])


def _codes(values: dict[str, Any], request: Request, known: list[Suspect]) -> Iterator[Suspect]:
    for name, column in values.items():
        if isinstance(column, np.ndarray) and not request.keep_codes:
            elsewhere = {x.value for x in known if x.name != name and x.value}
            for value, odds in possible_codes(column, elsewhere):
                if not np.isnan(without_declared(np.array([value]), request.not_missing)[0]):
                    yield Suspect(name, code_text(value), column == value, value, odds)


def _verdicts(values: dict[str, Any], suspects: list[Suspect]) -> list[tuple[Suspect, float, bool]]:
    """Give each the log odds of a gap, and tell whether its column goes with any other."""
    if all(abs(suspect.odds) > _SURE for suspect in suspects):
        return [(suspect, suspect.odds, False) for suspect in suspects]
    masked = _without(values, suspects)
    witnesses = Witnesses.of(masked)

    def verdict(suspect: Suspect) -> tuple[Suspect, float, bool]:
        if abs(suspect.odds) > _SURE:
            return suspect, suspect.odds, False
        column = masked[suspect.name]
        if suspect.value is None:
            column = np.where(column.isna(), np.nan, column.codes)
        nats, related = weigh(suspect.name, column, suspect.rows, suspect.value, witnesses)
        return suspect, suspect.odds - nats, related

    return list(map(verdict, suspects))


def _without(values: dict[str, Any], suspects: Sequence[Suspect]) -> dict[str, Any]:
    values = dict(values)
    for suspect in suspects:
        column = values[suspect.name]
        if suspect.value is None:
            values[suspect.name] = column.remove_categories(column[suspect.rows][:1])
        else:
            values[suspect.name] = np.where(suspect.rows, np.nan, column)
    return values


def _note(alike: list[Suspect], gap: bool) -> str:
    places = [f"{count(x.rows.sum(), 'gap' if gap else 'cell')} in {quote(x.name)}" for x in alike]
    if len(places) > _NAMED:
        places[_NAMED:] = [f"and {len(places) - _NAMED} more columns"]
    first = alike[0]
    return (
        f"Took {_shown(first)} for {_reading(first, gap)}: {', '.join(places)}. {_undo(first, gap)}"
    )


def _doubt(suspect: Suspect, gap: bool) -> str:
    return (
        f"The data cannot tell whether {_shown(suspect)} in {quote(suspect.name)} "
        f"({count(suspect.rows.sum(), 'cell')}) is {_reading(suspect, False)} or a missing value. "
        f"Took it for {_reading(suspect, gap)}: {_flag(suspect, gap)} confirms that. "
        + _undo(suspect, gap)
    )


def _shown(suspect: Suspect) -> str:
    return suspect.token if suspect.value else quote(suspect.token)


def _reading(suspect: Suspect, gap: bool) -> str:
    if gap:
        return _GAP
    return "a level" if suspect.value is None else "a real value" if suspect.value else "zero"


def _undo(suspect: Suspect, gap: bool) -> str:
    every = f"; {option('keep_codes')} keeps all such numbers" if gap and suspect.value else ""
    return f"If it is {_reading(suspect, not gap)}, give {_flag(suspect, not gap)}{every}."


def _flag(suspect: Suspect, gap: bool) -> str:
    return option("missing" if gap else "not_missing", [suspect.token])
