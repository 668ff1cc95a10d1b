"""Dates and times as people write them."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from otlib.tables.course import Course
from otlib.tables.months import CENTURY_TURN, in_figures, month_numbers

PARTS = ("year", "month", "day", "hour", "minute", "second")
ORDER_CURE = "Give --day-first or --month-first, or write the dates as 2024-01-31."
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
_ISO = r"\d{4}-\d\d-\d\d([T ][\d:.+Z-]+)?"
_DURATION = (
    r"(?:(?P<days>-?\d+)(?: ?(?:d|days?|Tage?|jours?|días?),? |[.-](?=\d\d:\d\d:)))?(?P<sign>[-+])?"
    r"(?P<a>\d+):(?P<b>\d\d(?:[.,]\d+$)?)(?::(?P<c>\d\d(?:[.,]\d+)?))?"
)
_SPELLED_DURATION = (
    r"P(?=.*\d)(\d+[WD])*(T([\d.]+[HMS])+)?"
    r"|(\d[\d.]* ?(days?|d|hours?|hr?|minutes?|min|ms?|seconds?|sec|s)(?![a-z]),? ?)+"
)
_NUMBERED_PERIOD = r"(?=.*[^\W\d])\D*(\d{4}\D+\d\d?|\d\d?\D+\d{4})\D*"
_MONTH_AND_YEAR = r"[^\W\d]{3,5}\.?-\d\d"
_TIMELIKE = (
    r"\d{4}\D+\d|\d\D+\d{4}|[^\W\d]{3}\W+\d{4}|\d{4}\W+[^\W\d]{3}|\d:\d\d|\d{8}T|[^\W\d]{3}\d{4}$"
    r"|^\d\d?([-/.]\d\d?[-/.]|\W*[^\W\d]{3,}\W*)\d\d$"
    f"|^{_MONTH_AND_YEAR}$"
)
_LONGER_STEPS = {  # each becomes its first day
    r"^(\d{4})\W?[Qq]([1-4])$": lambda m: f"{m[1]}-{3 * int(m[2]) - 2}-1",
    r"^[Qq]([1-4])\W?(\d{4})$": lambda m: f"{m[2]}-{3 * int(m[1]) - 2}-1",
    r"^(\d{4})[-/.Mm](\d\d?)$": r"\1-\2-1",
    r"^(\d\d?)[-/.](\d{4})$": r"\2-\1-1",
    r"^(\d{4})\W?[Ww](\d\d?)$": lambda m: _monday(int(m[1]), int(m[2])),
}
_ORDERS = {"day": "cba", "month": "cab", "year": "abc"}  # where year, month and day stand
_UNIX_SECONDS = 3e8, 4.2e9  # from 1979 to 2103
_ANY_YEAR = 2000  # for dates that give none; it has a 29 February
_YEARS = 1800, 2200
_SEARCHED, _TRIED = 100_000, 20  # cells, and the distinct ones among them
_MOSTLY = 0.6  # a trend: four steps in five go one way


def read_dates(texts: pd.Series, day_first: bool | None, notes: list[str]) -> pd.Series:
    """NaT where a cell cannot be read. Clock times alone become durations."""
    codes, distinct = pd.factorize(texts)
    times = _read_distinct(pd.Series(distinct, dtype="string"), day_first, notes)
    times = pd.Series(times.array.take(codes, allow_fill=True), texts.index)
    if times.dtype.kind == "m":
        return unwrapped(times)
    if (times.dt.year == _ANY_YEAR).any() and _yearless(distinct[0]):
        return times.min() + unwrapped(times - times.min(), [366 * 86_400])
    return times


def spell_times(texts: pd.Series) -> bool:
    """Whether most of the first texts are dates, clock times or durations that can be read."""
    first = texts.iloc[:_SEARCHED].dropna().drop_duplicates().iloc[:_TRIED]
    if not (_mostly(first, f".*(?:{_TIMELIKE}).*") or _mostly(first, _SPELLED_DURATION)):
        return False
    for day_first in True, False:
        with suppress(ValueError):
            if 2 * read_dates(first, day_first, []).count() > len(first):
                return True
    return False


def have_years(texts: pd.Series) -> bool:
    """Whether most of the first texts hold a year, as dates in any language do."""
    return _mostly(texts, r"(.*\D)?(19|20)\d\d(\D.*)?")


def counted(texts: pd.Series) -> np.ndarray | None:
    """Give the numbers in labels such as "Week 12" or "t12", if they differ in nothing else."""
    pattern = r"\D*\d{1,15}\D*"
    if not _mostly(texts.dropna(), pattern):
        return None
    codes, distinct = pd.factorize(texts)
    if len({re.sub(r"\d{1,15}", "0", text, count=1) for text in distinct}) > 1:
        return None
    return np.append(distinct.str.replace(r"\D", "", regex=True).astype(float), np.nan)[codes]


def unwrapped(times: pd.Series, periods: Sequence[int] = (3600, 86_400)) -> pd.Series:
    """Let a clock run on past midnight, or minutes past the hour, whichever way the rows run."""
    seconds = times.dropna().dt.total_seconds()
    period = next((size for size in periods if seconds.max() <= size), None)
    if period is None or seconds.min() < 0:
        return times
    running = np.unwrap(seconds, period=period)
    if abs(Course.of(running).trend) < _MOSTLY:
        return times
    turns = ((running - seconds) / period).round()
    return times + pd.to_timedelta((turns - turns.min()) * period, unit="s").reindex(times.index)


def _read_distinct(texts: pd.Series, day_first: bool | None, notes: list[str]) -> pd.Series:
    texts = texts.str.replace(_ZONE_NAME, "", regex=True)
    if re.fullmatch(_ISO, texts.iloc[0]) and (iso := _by_pandas(texts, "ISO8601")).notna().all():
        return iso  # the commonest form, without the slow search for others
    if _mostly(texts, _DURATION):
        return _durations(texts.str.extract(f"^{_DURATION}$"), notes)
    if _mostly(texts, _SPELLED_DURATION):
        return pd.to_timedelta(texts.astype(object), errors="coerce")
    texts = texts.str.replace(_MERIDIEM, r" \1M", regex=True)
    example = texts.iloc[0]
    if re.fullmatch(_CLOCK, example) and ":" in example:
        return _time_of_day(texts.str.extract(f"^{_CLOCK}$"))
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
    if re.fullmatch(_MONTH_AND_YEAR, example):
        month = month_numbers(texts).astype("Int64").astype("string")
        return _by_pandas(texts.str[-2:] + "-" + month, "%y-%m")
    figures = in_figures(texts)
    if 2 * figures.count() > len(texts):
        parts = figures.astype(object).str.extract(_NUMERIC)
        if parts["a"].count() == figures.count():
            return _likeliest(dict(_readings(parts, day_first)), parts, notes)
    if _mostly(texts, _NUMBERED_PERIOD) and (periods := _numbered_periods(texts)) is not None:
        return periods
    return _by_pandas(f"{_ANY_YEAR} " + texts if _yearless(example) else texts, "mixed")


def _yearless(text: str) -> bool:
    """Whether a date is like "5 Jan" or "01/05 14:30"."""
    day = re.sub(r"\d+:[\d:.]+", "", text)
    numbers = re.findall(r"\d+", day)
    named = bool(re.search(r"[^\W\d]{3}", day)) and not re.fullmatch(_MONTH_AND_YEAR, day)
    return all(len(number) <= 2 for number in numbers) and len(numbers) + named == 2


def as_dates(numbers: pd.Series) -> pd.Series:
    """Unix times and 20240131 are dates. Other numbers stay as they are."""
    low, high = numbers.min(), numbers.max()
    if not (numbers.dropna() % 1).any():
        for layout in "%Y%m", "%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S":
            size = 10 ** (len(layout) - 2)
            fits = _YEARS[0] * size <= low <= high < _YEARS[1] * size
            if not fits:
                continue
            dates = _by_pandas(numbers.astype("Int64").astype("string"), layout)
            if dates.count() == numbers.count():
                return dates
    for unit, size in {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}.items():
        if _UNIX_SECONDS[0] <= low / size <= high / size < _UNIX_SECONDS[1]:
            return pd.to_datetime(numbers, unit=unit, utc=True).dt.round("us")
    return numbers


def from_parts(counts: list[np.ndarray], units: list[str | None]) -> pd.Series:
    """Parts make a date, unless their names say otherwise: then the inner counts on the outer."""
    if units == ["year", "quarter"]:
        counts, units = [counts[0], 3 * counts[1] - 2], ["year", "month"]
    if all(unit in (None, part) for unit, part in zip(units, PARTS, strict=False)):
        parts = {"day": 1} | dict(zip(PARTS, counts, strict=False))
        return pd.to_datetime(pd.DataFrame(parts), errors="coerce")
    total = counts[0]
    for inner in counts[1:]:
        distinct = np.unique(inner[np.isfinite(inner)])
        step = np.diff(distinct).min() if len(distinct) > 1 else 1
        total = total * (np.ptp(distinct) + step) + inner
    return pd.Series(total)


def on_calendar(numbers: np.ndarray) -> bool:
    """Whether numbers could be years, Unix times or dates such as 20240131."""
    ends = pd.Series([np.nanmin(numbers), np.nanmax(numbers)], dtype=float)
    return bool(ends.between(*_YEARS).all()) or as_dates(ends).dtype.kind == "M"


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


def _durations(parts: pd.DataFrame, notes: list[str]) -> pd.Series:
    """Two parts are hours and minutes, unless a fraction or a number past 24 shows otherwise."""
    days, a, b, c = (
        parts[name].str.replace(",", ".").astype(float) for name in ("days", "a", "b", "c")
    )
    short = c.isna() & days.isna() & a.notna()
    in_minutes = (a[short] > 24).any() or parts["b"][short].str.len().gt(2).any()
    if short.any():
        units = "minutes and seconds" if in_minutes else "hours and minutes"
        example = ":".join(parts.loc[short, ["a", "b"]].iloc[0])
        notes.append(f"Read times such as {example} as {units}.")
    seconds = (3600 * a + 60 * b + c.fillna(0)) / np.where(short & in_minutes, 60, 1)
    seconds = 86_400 * days.fillna(0) + seconds.where(parts["sign"].fillna("") != "-", -seconds)
    return pd.to_timedelta(seconds.where(b < 60), unit="s").dt.round("us")


def _numbered_periods(texts: pd.Series) -> pd.Series | None:
    """In "KW 5 2023" or "2023 T1", the highest number shows how many periods a year has."""
    year = texts.str.extract(r"(\d{4})")[0]
    number = texts.str.extract(r"(?:^|\D)(\d\d?)(?:\D|$)")[0].astype(float)
    if number.max() > 4 and texts.str.replace(r"\d", "", regex=True).nunique() > 1:
        return None  # the words are no "1st" and "2nd", but the months of an unknown language
    months = next((12 // n for n in (2, 4, 12) if number.max() <= n), None)
    if texts.str.contains("[月월]").any():
        months = 1
    if months:
        month = ((number - 1) * months + 1).astype("Int64").astype("string")
        return _by_pandas(year + "-" + month, "%Y-%m")
    january = _by_pandas(year + "-01-04", "%Y-%m-%d")
    days = 7 * (number.where(number <= 53) - 1) - january.dt.day_of_week
    return january + pd.to_timedelta(days, unit="D")


def _mostly(texts: pd.Series, pattern: str) -> bool:
    matches = [re.fullmatch(pattern, text) for text in texts.iloc[:_TRIED]]
    return 2 * sum(map(bool, matches)) > len(matches)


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
        year = year.where(year > 99, year + np.where(year < CENTURY_TURN, 2000, 1900))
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
        if any(not readings[other].rank().equals(dates.rank()) for other in likely):
            raise ValueError(f"{doubt}, and the order of the rows depends on it. {ORDER_CURE}")
        notes.append(f"{doubt}. Took the {likely[0]}; the rows' order is the same. {ORDER_CURE}")
    elif len(faults) > 1:
        notes.append(f"Read the dates with the {likely[0]} first: only so do they run evenly.")
    return dates


def _unevenness(dates: pd.Series) -> int:
    """How often the sorted dates leave their usual step, and the file its direction."""
    spacings, turns = dates.drop_duplicates().sort_values().diff().dropna(), dates.diff()
    uneven = ((spacings / spacings.median() - 1).abs() > 0.25).sum() if len(spacings) else 0
    return int(uneven + min((turns < pd.Timedelta(0)).sum(), (turns > pd.Timedelta(0)).sum()))
