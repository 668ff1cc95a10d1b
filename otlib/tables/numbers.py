"""Turn a column of text into numbers, in whichever style they are written."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from otlib.tables.cells import as_mask

MISSING = frozenset(
    {
        "",
        ".",
        "-",
        "--",
        "---",
        "–",
        "—",
        "?",
        "*",
        "na",
        "n/a",
        "n.a.",
        "<na>",
        "nan",
        "-nan",
        "\\n",
    }
    | {"null", "none", "nil", "missing"}
    | {"#n/a", "#na", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
)

_FIRST_CELLS = 100
_GAPS = " '’\xa0\u2009\u202f"
_CURRENCY = "$€£¥₹"
_UNIT = rf"[%‰°{_CURRENCY}A-Za-zµμΩ][A-Za-zµμΩ°/²³]*"


def _pattern(decimal: str, thousands: str) -> str:
    western = rf"[1-9]\d{{0,2}}(?:[{thousands}{_GAPS}]\d{{3}})+"  # 1,234,567
    indian = rf"[1-9]\d?(?:{thousands}\d\d)+{thousands}\d{{3}}"  # 12,34,567
    return rf"[+-]?(?:(?:\d+|{western}|{indian})(?:{decimal}\d*)?|{decimal}\d+)(?:[eEdD][+-]?\d+)?"


_INFINITY = r"[+-]?(?i:inf|infinity)"
_STYLES = {".": _pattern(r"\.", ","), ",": _pattern(",", r"\.")}
_ANY_STYLE = "|".join(_STYLES.values())
_LOOKS_NUMERIC = re.compile(
    rf"[-−(]?[{_CURRENCY}]?\s*\(?(?:{_ANY_STYLE})(?:[-%{_CURRENCY}]|\s{_UNIT})?\)?|{_INFINITY}"
)
_WITH_UNIT = re.compile(
    rf"[-−]?([{_CURRENCY}])\s?(?:{_ANY_STYLE})|−?(?:{_ANY_STYLE})\s?({_UNIT})", re.ASCII
)
_SIGNS = {"[−–]": "-", r"^([\d.].*)-$": r"-\1", "∞": "inf"}
# Accountants write a loss in brackets, with the currency inside or outside, and zero as a dash.
_BRACKETS = rf"^([{_CURRENCY}]?)\pZ*\(\pZ*([{_CURRENCY}]?\pZ*[\d.][^()]*)\)(\pZ*[%{_CURRENCY}])?$"
NOTHING = rf"^[{_CURRENCY}]? *[-–—] *[{_CURRENCY}]?$"
_OTHER_DIGITS = r"[^\P{Nd}0-9]"
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_TO_ASCII = _FULL_WIDTH | {0x66B: ord("."), 0x66C: ord(",")}  # and the Arabic marks
_TO_ASCII |= {code: 48 + int(chr(code)) for code in range(0x660, 0x2000) if chr(code).isdecimal()}


def looks_numeric(cell: str) -> bool:
    """A lenient test of one cell, for finding the separator and the header."""
    return _LOOKS_NUMERIC.fullmatch(cell.translate(_TO_ASCII).strip()) is not None


def with_ascii_digits(cells: pa.Array) -> pa.Array:
    """Respell a column that was typed in full-width, Arabic or Indic digits."""
    if not pc.any(pc.match_substring_regex(cells, rf"{_OTHER_DIGITS}|[－．]")).as_py():
        return cells
    return pa.array([cell and cell.translate(_TO_ASCII) for cell in cells.to_pylist()], cells.type)


def number_text(value: float, decimal: str | None) -> str:
    text = repr(float(value)).removesuffix(".0")
    # A stored 1.234 is certain: a fourth decimal keeps its point from reading as a thousands mark.
    if text[-4:-3] == "." and "e" not in text:
        text += "0"
    return text.replace(".", decimal or ".")


@dataclass(frozen=True)
class Reading:
    """A column read with each decimal mark. NaN stands where a cell is missing or unreadable."""

    values: dict[str, np.ndarray]
    present: np.ndarray
    unit: str = ""

    @classmethod
    def of_numbers(cls, values: np.ndarray) -> "Reading":
        return cls({".": values, ",": values}, ~np.isnan(values))

    def best_mark(self) -> str | None:
        """The decimal mark that reads more cells, if one does."""
        point, comma = (np.isnan(self.values[mark]).sum() for mark in ".,")
        return None if point == comma else "." if point < comma else ","

    def ambiguous(self) -> np.ndarray:
        """Cells such as 1,234, whose value depends on the mark."""
        point, comma = self.values["."], self.values[","]
        return (point < comma) | (point > comma)


def read_numbers(cells: pa.Array, missing: Sequence[str] = ()) -> Reading:
    words = pa.array(sorted(MISSING | {word.strip().lower() for word in missing}), cells.type)
    absent = pc.is_in(pc.utf8_lower(cells), words)
    cells = pc.if_else(absent, None, cells)
    if plain := _read_plain(cells):
        return Reading(plain, as_mask(cells.is_valid()))
    # The patterns are slow, and words repeat, so each distinct text is read once.
    encoded = pc.dictionary_encode(cells, null_encoding="encode")
    texts, places = encoded.dictionary, encoded.indices.to_numpy()
    present = as_mask(pc.invert(pc.match_substring_regex(texts, NOTHING)))
    texts = pc.if_else(present, with_ascii_digits(texts), None)
    texts = pc.replace_substring_regex(texts, _BRACKETS, r"-\1\2\3")
    if unit := _usual_unit(texts.take(places[present[places]][:_FIRST_CELLS])):
        literal = "".join(rf"\x{{{ord(letter):x}}}" for letter in unit)
        texts = pc.replace_substring_regex(texts, rf"^([-−]?){literal}\pZ*|\pZ?{literal}$", r"\1")
    for sign, minus in _SIGNS.items():
        texts = pc.replace_substring_regex(texts, sign, minus)
    return Reading({mark: _read_style(texts, mark)[places] for mark in ".,"}, present[places], unit)


def _read_plain(cells: pa.Array) -> dict[str, np.ndarray] | None:
    """The quick way, for a column that a program wrote with one decimal mark and nothing else."""
    marks = [mark for mark in ".," if pc.any(pc.match_substring(cells, mark)).as_py()]
    with suppress(pa.ArrowInvalid):
        if not marks:
            return dict.fromkeys(".,", _as_floats(cells))
        mark, other = ".," if marks == ["."] else ",."
        if len(marks) == 1 and np.isnan(_read_style(cells.drop_null()[:_FIRST_CELLS], other)).any():
            values = _as_floats(cells if mark == "." else pc.replace_substring(cells, ",", "."))
            return {mark: values, other: np.broadcast_to(np.nan, values.shape)}
    return None


def _read_style(cells: pa.Array, mark: str) -> np.ndarray:
    valid = pc.match_substring_regex(cells, f"^(?:{_STYLES[mark]}|{_INFINITY})$")
    cells = pc.if_else(valid, cells, None)
    cells = pc.replace_substring_regex(cells, f"[{_GAPS}{'.' if mark == ',' else ','}]", "")
    cells = pc.replace_substring_regex(cells, "[dD]", "e")  # Fortran's exponent
    return _as_floats(pc.replace_substring(cells, ",", "."))


def _as_floats(cells: pa.Array) -> np.ndarray:
    cells[:_FIRST_CELLS].cast(pa.float64())  # Arrow would fail on every word before it says so
    return cells.cast(pa.float64()).to_numpy(zero_copy_only=False)


def _usual_unit(cells: pa.Array) -> str:
    """Find a unit or a currency sign that most cells carry. Other units then fail to read."""
    matches = (_WITH_UNIT.fullmatch(" ".join(cell.split())) for cell in cells.to_pylist())
    units = [match[1] or match[2] for match in matches if match]
    unit = max(units, key=units.count, default="")
    return unit if 2 * units.count(unit) > len(cells) else ""
