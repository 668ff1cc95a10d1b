"""Column names: tidy them, and recognise the columns that only label or time the rows."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from otlib.tables.course import Course
from otlib.tables.dates import on_calendar

DATE_OR_TIME = re.compile(
    r"(?!(?:\d+\.){3}\d+$)\d+[-/.]\d+[-/.]\d+|"  # but no IP address
    r"\d\d?:\d\d|\d\d?[ -][^\W\d]{3,}[ -]\d+|\d{4}-\d\d$|\d{4} ?[年년]|\d+ days?,? \d+:"
)
_UNNAMED = re.compile(r"Unnamed: \d+(\.\d+)?|__index_level_\d+__|\.\.\.1")
_ALWAYS_IDS = {"id", "subject", "participant", "patient", "subject number", "subject no"}
_IDS_IF_DISTINCT = {"index", "row", "no", "nr", "obs", "case", "record", "row number", "seqn"}
_ROW_NAMES = re.compile(r"row[._ ]?names?", re.IGNORECASE)
_JOINED_ID = re.compile(r"(case|user|resp(ondent)?|subj(ect)?|pat(ient)?|person|record|hh|u|p)id")
_DATES = {"date", "datetime", "timestamp", "datum"}
_TIMES = {"time", "times", "t", "zeit", "temps", "seconds", "sample", "frame", "day", "year"}
CALENDAR_UNITS = {
    "year": "year yr fy fyear jahr annee ano anno jaar rok год 年",
    "quarter": "quarter qtr quartal trimestre kwartaal квартал 季度",
    "month": "month mon monat mois mes mese maand месяц 月",
    "week": "week wk woche kw semaine semana settimana vecka неделя 周 週",
    "day": "day doy jour dia giorno dag день 日",
    "hour": "hour hr stunde heure hora ora uur час",
    "minute": "minute minuto минута",
    "second": "second sekunde seconde segundo секунда",
}
_UNIT_OF = {word: unit for unit, words in CALENDAR_UNITS.items() for word in words.split()}
_TIME_WORDS = {
    *(*_DATES, *_TIMES, *_UNIT_OF, *(f"{unit}s" for unit in CALENDAR_UNITS)),
    *("step", "timestep", "timepoint", "period", "wave", "visit", "round", "cycle", "tick"),
    *("ts", "epoch", "unix", "unixtime", "posix", "utc", "elapsed", "clock", "stamp", "millis"),
    *("periode", "periodo", "welle", "tiempo", "tempo", "tijd", "fecha", "время", "дата"),
    *("时间", "時間", "日期", "日付"),
}
# These say how time is counted. Any other word beside "time", as in "reaction time", says that
# the column measures something.
_QUALIFIERS = {
    *("no", "nr", "num", "number", "n", "id", "idx", "index", "of", "in", "point"),
    *("fiscal", "calendar", "iso", "study", "survey", "sim", "simulation", "log", "local"),
    *("s", "sec", "secs", "ms", "us", "ns", "min", "h"),
}
_CYCLES = {"weekday", "dow", "wday", "dayofweek", "wochentag", "shift", "schicht", "season"}
_COUNTDOWNS = {"remaining", "left", "until", "to", "ago", "before", "bp", "countdown", "rul"}
_SUBJECTS = {
    *("subject", "subj", "participant", "patient", "person", "respondent", "individual", "user"),
    *("household", "student", "customer", "animal", "mouse", "rat", "firm", "company", "country"),
    *("store", "site", "station", "machine", "device", "unit", "entity", "series"),
    *("run", "trial", "session", "batch", "episode", "replicate"),
}
_SERIAL_DAYS = 10_000, 60_000  # as spreadsheets and statistics programs count recent dates
_COMPUTED = re.compile(
    r"(tot|gesamt|avg)\w*|\w*(total|summe|gesamt)s?\d*"
    r"|(sum(score)?|overall|mean|average|diff(erence)?|change|delta)s?\d*"
)

# The columns that Qualtrics adds to every survey. No one answered them.
_SURVEY_RECORD = {
    *("ResponseId", "Status", "Progress", "Duration (in seconds)", "Finished", "UserLanguage"),
    *("LocationLatitude", "LocationLongitude", "DistributionChannel"),
}


def tidy(name: str) -> str:
    """One spelling for names that look alike, and no character that XML forbids."""
    name = re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", name)
    return " ".join(unicodedata.normalize("NFC", name).strip("\ufeff").split())


def tidy_all(names: Sequence[str]) -> list[str]:
    return [tidy(str(name)) for name in ([names] if isinstance(names, str) else names)]


def is_unnamed(name: str) -> bool:
    return not name or _UNNAMED.fullmatch(name) is not None


def words_of(name: str) -> list[str]:
    without_unit = re.sub(r"\s*[(\[].*", "", name)
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", without_unit).lower())


def unit_in(name: str) -> str | None:
    """The unit at the end of a name such as "weight (kg)"."""
    match = re.search(r"\S\s*[(\[]\s*([^\s()\[\]]{1,12})\s*[)\]]$", name)
    return match[1] if match and not match[1].isdecimal() else None


def names_ids(name: str) -> bool:
    words = words_of(name)
    return (
        "id" in words[:1] + words[-1:]
        or bool(_JOINED_ID.fullmatch("".join(words)))
        or " ".join(words) in _ALWAYS_IDS
    )


def _plain_words(name: str) -> list[str]:
    """Split a name into words without their Latin accents, less those that only qualify others."""
    plain = re.sub(r"(?<=[A-Za-z])[\u0300-\u036f]", "", unicodedata.normalize("NFD", name))
    words = words_of(unicodedata.normalize("NFC", plain))
    return [word for word in words if word not in _QUALIFIERS]


def names_times(name: str) -> bool:
    """Whether the name is like "time_s" or "fiscal week", and unlike "time spent"."""
    words = _plain_words(name)
    return bool(words) and _TIME_WORDS.issuperset(words)


def names_dates(name: str) -> bool:
    """Whether the name is like "start date" or "created_at", and unlike "sales to date"."""
    words = words_of(name)
    if len(words) > 1 and words[-2] in ("to", "per", "by"):
        return False
    return bool(_DATES & {*words[:1], *words[-1:]}) or words[1:] == ["at"]


def calendar_unit(name: str) -> str | None:
    """The unit, from "year" to "second", that a name such as "Monat" or "day of year" counts."""
    if name.lower() == "tag":  # a German day, but more often the label of a signal
        return "day"
    return _UNIT_OF.get(_plain_words(name)[0]) if names_times(name) else None


def names_cycle(name: str) -> bool:
    """Whether the name is of a place in the calendar, such as the month, weekday or shift."""
    return bool(names_times(name) and calendar_unit(name)) or not _CYCLES.isdisjoint(words_of(name))


def names_countdown(name: str) -> bool:
    return not _COUNTDOWNS.isdisjoint(words_of(name))


def names_subjects(name: str) -> bool:
    """Whether the name is like "patient", "firm_code" or "animal no", and unlike "unit price"."""
    words = [word for word in _plain_words(name) if word not in ("name", "code", "key", "label")]
    return bool(words) and _SUBJECTS.issuperset(words)


def may_name_subjects(name: str) -> bool:
    """Any id may be a subject's, though "operator_id" more often changes along one series."""
    timed = names_times(name) or names_cycle(name)
    return names_subjects(name) or (names_ids(name) and not timed)


def names_rows(name: str) -> bool:
    """Whether the name is of a column that only numbers the rows."""
    numbered = " ".join(words_of(name)) in _IDS_IF_DISTINCT or _ROW_NAMES.fullmatch(name)
    return names_ids(name) or bool(numbered)


def names_computed(name: str) -> bool:
    """Whether the name is like "TotalSales" or "age_diff", and unlike "exchange rate"."""
    return any(map(_COMPUTED.fullmatch, words_of(re.sub(r"[(\[]", " ", name))))


def names_labels(name: str) -> bool:
    """Whether this could be the name of a column that tells the rows apart."""
    words = words_of(name)
    labels = _IDS_IF_DISTINCT | _DATES | {"name", "key", "code", "label", "number", "trial", "time"}
    return names_ids(name) or names_times(name) or not labels.isdisjoint(words[:1] + words[-1:])


def is_index(names: Sequence[str], position: int) -> bool:
    """Whether this column is the row labels that pandas or R wrote in front, or into Parquet."""
    if names[position].startswith("__index_level_") or _ROW_NAMES.fullmatch(names[position]):
        return True
    n_leading = next((j for j, name in enumerate(names) if not is_unnamed(tidy(name))), 0)
    return position < n_leading <= len(names) / 2


def is_survey_record(names: Sequence[str], position: int) -> bool:
    return names[position] in _SURVEY_RECORD and {"ResponseId", "RecordedDate"} <= {*names}


def label_kind(name: str, values: np.ndarray, *, has_header: bool, first: bool) -> str | None:
    """Say what a numeric column holds, if that is no measurement."""
    values = values[np.isfinite(values)]
    if len(values) < 3:
        return None
    words = words_of(name)
    phrase, ends = " ".join(words), set(words[:1] + words[-1:])
    whole = bool((values == np.round(values)).all())
    steps = np.diff(values)
    unnamed = is_unnamed(name)

    if holds_dates(name, values):
        return "dates or times"
    if whole and names_ids(name):
        return "ids"
    timed = phrase in _TIMES or "time" in ends or names_dates(name)
    steady = steps.any() and ((steps >= 0).all() or (steps <= 0).all())
    if timed and steady and (names_times(name) or Course.of(values).exact):
        return "dates or times"
    if whole and phrase in _IDS_IF_DISTINCT and len(np.unique(values)) == len(values):
        return "ids"
    if whole and unnamed and has_header and (first or name):
        return "row numbers"
    if values[0] in (0, 1) and (steps == 1).all() and (first or unnamed):
        return "row numbers"
    if unnamed and len(values) >= 10 and _evenly_spaced(values):
        return "evenly spaced times"
    return None


def holds_dates(name: str, values: np.ndarray) -> bool:
    """Whether numbers are dates, by their name and by their size. Neither tells alone."""
    if not names_dates(name):
        return False
    low, high = np.nanmin(values), np.nanmax(values)
    return on_calendar(values) or _SERIAL_DAYS[0] <= low <= high <= _SERIAL_DAYS[1]


def _evenly_spaced(values: np.ndarray) -> bool:
    ideal, step = np.linspace(values[0], values[-1], len(values), retstep=True)
    return bool(np.abs(values - ideal).max() < abs(step) / 4)  # the times may be rounded
