"""Dates and times as people write them."""

import re
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

_MERIDIEM = r"(?i)\s*(?<![a-z])([ap])\.?m\.?(?![a-z])"
_ZONE_NAME = r"\s*\b(?:UTC|GMT)(?=[+-]\d)|\s+(?:UTC|GMT|[A-Z]{1,3}[SD]?T|MES?Z)$"
_CLOCK = (
    r"(?P<hour>\d{1,2})[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,:]\d+)?))?"
    r"\s*(?P<half>[AaPp])?M?\s*(?P<offset>Z|[+-]\d\d:?\d\d|[+-]\d\d)?"
)
_NUMERIC = re.compile(
    rf"^(?P<a>\d{{1,4}})(?P<mark>[-/. ])\s?(?P<b>\d\d?)[-/. ]\s?(?P<c>\d{{1,4}})\.?"
    rf"(?:[\sT_,-]+{_CLOCK})?$"
)
_LONGER_STEPS = {  # each becomes its first day
    r"^(\d{4})\W?[Qq]([1-4])$": lambda m: f"{m[1]}-{3 * int(m[2]) - 2}-1",
    r"^[Qq]([1-4])\W?(\d{4})$": lambda m: f"{m[2]}-{3 * int(m[1]) - 2}-1",
    r"^(\d{4})[-/.Mm](\d\d?)$": r"\1-\2-1",
    r"^(\d\d?)[-/.](\d{4})$": r"\2-\1-1",
    r"^(\d{4})\W?[Ww](\d\d?)$": lambda m: _monday(int(m[1]), int(m[2])),
}
_ORDERS = {"day": "cba", "month": "cab", "year": "abc"}  # where year, month and day stand
_CENTURY_TURN = 69  # as in POSIX: 69 is 1969, and 68 is 2068
_UNIX_SECONDS = 3e8, 4.2e9  # from 1979 to 2103


def read_dates(texts: pd.Series, day_first: bool | None, notes: list[str]) -> pd.Series:
    """NaT where a cell cannot be read. Clock times alone become durations."""
    texts = texts.str.replace(_ZONE_NAME, "", regex=True).str.replace(
        _MERIDIEM, r" \1M", regex=True
    )
    example = texts.dropna().iloc[0]
    if re.fullmatch(_CLOCK, example) and ":" in example:
        return _past_midnight(_time_of_day(texts.str.extract(f"^{_CLOCK}$")))
    for pattern, first_day in _LONGER_STEPS.items():
        if re.match(pattern, example):
            texts = texts.astype(object).str.replace(pattern, first_day, regex=True)
    if (
        re.match(r"\d{4}", example)
        and (iso := _by_pandas(texts, "ISO8601")).count() == texts.count()
    ):
        return iso
    parts = texts.astype(object).str.extract(_NUMERIC)
    if 2 * parts["a"].count() > texts.count():
        return _likeliest(dict(_readings(parts, day_first)), parts, notes)
    # "Jan-24" is a month, where a parser would see the 24th.
    if re.fullmatch(r"[A-Za-z]{3}-\d\d", example):
        return _by_pandas(texts, "%b-%y")
    yearless = not re.search(r"\d{4}|\d\D+\d\d?(?![\d:])", re.sub(r"\d+:[\d:.]+", "", example))
    return _by_pandas("2000 " + texts if yearless else texts, "mixed")


def as_dates(numbers: pd.Series) -> pd.Series:
    """Unix times and 20240131 are dates. Other numbers stay as they are."""
    low, high = numbers.min(), numbers.max()
    if not (numbers.dropna() % 1).any():
        digits = numbers.astype("Int64").astype("string")
        for layout in "%Y%m", "%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S":
            size = 10 ** (len(layout) - 2)
            fits = 1800 * size <= low <= high < 2200 * size
            if fits and (dates := _by_pandas(digits, layout)).count() == numbers.count():
                return dates
    for unit, size in {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}.items():
        if _UNIX_SECONDS[0] <= low / size <= high / size < _UNIX_SECONDS[1]:
            return pd.to_datetime(numbers, unit=unit, utc=True).dt.round("us")
    return numbers


def _monday(year: int, week: int) -> str:
    january = pd.Timestamp(year, 1, 4)
    return str((january + pd.Timedelta(days=7 * (week - 1) - january.day_of_week)).date())


def _by_pandas(texts: pd.Series, layout: str) -> pd.Series:
    offsets = texts.str.contains(r":\d\d(?:\.\d+)?\s?(?:Z|[+-]\d\d:?(?:\d\d)?)$", na=False).any()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return pd.to_datetime(texts, format=layout, errors="coerce", utc=bool(offsets))


def _time_of_day(parts: pd.DataFrame) -> pd.Series:
    hour, minute = (pd.to_numeric(parts[name]).astype(float) for name in ("hour", "minute"))
    second = pd.to_numeric(parts["second"].astype("string").str.replace("[,:]", ".", regex=True))
    half = parts["half"].astype("string").str.lower().fillna("")
    hour = hour.where(half == "", hour % 12 + 12 * (half == "p").astype(int))
    zone = parts["offset"].astype("string").str.extract(r"([+-])(\d\d):?(\d\d)?").fillna("0")
    east = (60 * zone[1].astype(int) + zone[2].astype(int)) * np.where(zone[0] == "-", -1, 1)
    seconds = 3600 * hour + 60 * (minute - east) + second.astype(float).fillna(0)
    return pd.to_timedelta(seconds.where(minute < 60), unit="s").dt.round("us")


def _past_midnight(times: pd.Series) -> pd.Series:
    days = (times.ffill().diff() < -pd.Timedelta(hours=12)).cumsum()
    return times + pd.to_timedelta(days, unit="D")


def _readings(parts: pd.DataFrame, day_first: bool | None) -> Iterator[tuple[str, pd.Series]]:
    """Read the dates once for each part that could come first."""
    numbers, long = parts[["a", "b", "c"]].astype(float), parts[["a", "c"]].astype(float) > 99
    firsts = {None: ["day", "month"], True: ["day"], False: ["month"]}[day_first]
    if long["a"].any():
        firsts = ["year"]
    elif day_first is None and not long["c"].any():
        firsts.append("year")
    clock = _time_of_day(parts).where(parts["hour"].notna(), pd.Timedelta(0))
    for first in firsts:
        year, month, day = (numbers[place] for place in _ORDERS[first])
        year = year.where(year > 99, year + np.where(year < _CENTURY_TURN, 2000, 1900))
        dates = pd.DataFrame({"year": year, "month": month, "day": day})
        yield first, pd.to_datetime(dates, errors="coerce") + clock


def _likeliest(readings: dict[str, pd.Series], parts: pd.DataFrame, notes: list[str]) -> pd.Series:
    """The one that reads most cells; then the one in which time runs clearly most evenly."""
    most = max(dates.count() for dates in readings.values())
    readings = {first: dates for first, dates in readings.items() if dates.count() == most}
    faults = {first: _unevenness(dates) for first, dates in readings.items()}
    likely = [first for first in readings if faults[first] <= 2 * min(faults.values())]
    if "day" in likely and (parts["mark"] == ".").any():  # nobody writes month.day.year
        likely = ["day"]
    dates = readings[likely[0]]
    if any(not readings[other].equals(dates) for other in likely):
        example = parts["mark"].dropna().iloc[0].join(parts[["a", "b", "c"]].dropna().iloc[0])
        doubt = f"{example} could have its {' or its '.join(likely)} first"
        cure = "Give --day-first or --month-first, or write the dates as 2024-01-31."
        if any(not readings[other].rank().equals(dates.rank()) for other in likely):
            raise ValueError(f"{doubt}, and the order of the rows depends on it. {cure}")
        notes.append(f"{doubt}. Took the {likely[0]}; the rows' order is the same. {cure}")
    elif len(faults) > 1:
        notes.append(f"Read the dates with the {likely[0]} first: only so do they run evenly.")
    return dates


def _unevenness(dates: pd.Series) -> int:
    """How often the sorted dates leave their usual step, and the file its direction."""
    spacings, turns = dates.drop_duplicates().sort_values().diff().dropna(), dates.diff()
    uneven = ((spacings / spacings.median() - 1).abs() > 0.25).sum() if len(spacings) else 0
    return int(uneven + min((turns < pd.Timedelta(0)).sum(), (turns > pd.Timedelta(0)).sum()))
