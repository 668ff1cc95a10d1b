"""Column names: tidy them, and recognise the columns that only label or time the rows."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

DATE_OR_TIME = re.compile(
    r"(?!(?:\d+\.){3}\d+$)\d+[-/.]\d+[-/.]\d+|"  # but no IP address
    r"\d\d?:\d\d|\d\d?[ -][^\W\d]{3,}[ -]\d+|\d{4}-\d\d$"
)
_UNNAMED = re.compile(r"Unnamed: \d+(\.\d+)?|__index_level_\d+__|\.\.\.1")
_ALWAYS_IDS = {"id", "subject", "participant", "patient", "subject number", "subject no"}
_IDS_IF_DISTINCT = {"index", "row", "no", "nr", "obs", "case", "record", "row number"}
_ROW_NAMES = re.compile(r"row[._ ]?names?", re.IGNORECASE)
_JOINED_ID = re.compile(r"(case|user|resp(ondent)?|subj(ect)?|pat(ient)?|person|record|hh|u|p)id")
_DATES = {"date", "datetime", "timestamp", "datum"}
_TIMES = {"time", "times", "t", "zeit", "temps", "seconds", "sample", "frame", "day", "year"}
_STEPS = {"step", "timestep", "period", "wave", "week", "month", "quarter", "cycle", "tick"}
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


def names_times(name: str) -> bool:
    words = words_of(name)
    return " ".join(words) in _TIMES | _STEPS or "time" in words[:1] + words[-1:]


def names_computed(name: str) -> bool:
    """Whether the name is like "TotalSales" or "age_diff", and unlike "exchange rate"."""
    return any(map(_COMPUTED.fullmatch, words_of(re.sub(r"[(\[]", " ", name))))


def names_labels(name: str) -> bool:
    """Whether this could be the name of a column that tells the rows apart."""
    words = words_of(name)
    labels = _IDS_IF_DISTINCT | _DATES | {"name", "key", "code", "label", "number", "trial"}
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

    if ends & _DATES:
        return "dates or times"
    if whole and names_ids(name):
        return "ids"
    if (phrase in _TIMES or "time" in ends) and (steps >= 0).all() and steps.any():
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


def _evenly_spaced(values: np.ndarray) -> bool:
    ideal, step = np.linspace(values[0], values[-1], len(values), retstep=True)
    return bool(np.abs(values - ideal).max() < step / 4)  # the times may be rounded
