"""The display formats by which Stata, SPSS and SAS mark a number as a date or a time."""

import re
from collections.abc import Callable, Mapping

import numpy as np
import pyarrow as pa

from otlib.io.tables.formats.frames import DAY, clock_times, durations, month_starts, timestamps

Conversion = Callable[[np.ndarray], pa.Array]

_WIDTH = r"\d*\.?\d*"


def _stata_clock(milliseconds: np.ndarray) -> pa.Array:
    """Stata stores a time of day as that time on its first day."""
    seconds = milliseconds / 1000
    dated = ((seconds < 0) | (seconds >= DAY)).any()
    return timestamps(seconds, "1960") if dated else clock_times(seconds)


def _stata_weeks(weeks: np.ndarray) -> pa.Array:
    """Stata's year has 52 weeks, and the first starts on 1 January."""
    return month_starts(weeks // 52 * 12, "1960", days=weeks % 52 * 7)


_STATA: dict[str, Conversion] = {
    r"%-?t[cC].*": _stata_clock,
    r"%-?t?d.*": lambda days: timestamps(DAY * days, "1960"),
    r"%-?t?w.*": _stata_weeks,
    r"%-?t?m.*": lambda months: month_starts(months, "1960"),
    r"%-?t?q.*": lambda quarters: month_starts(3 * quarters, "1960"),
    r"%-?t?h.*": lambda halves: month_starts(6 * halves, "1960"),
    r"%-?t?y.*": lambda years: month_starts(12 * years, "0000"),
    r"%-?tb.*": lambda working_days: durations(DAY * working_days),  # the calendar is another file
}
_SPSS: dict[str, Conversion] = {
    rf"([AEJS]?DATE|QYR|MOYR|WKYR|DATETIME|YMDHMS){_WIDTH}": lambda seconds: timestamps(
        seconds, "1582-10-14"
    ),
    rf"[DM]?TIME{_WIDTH}": clock_times,
}
_SAS_DATES = (
    r"DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|YEAR|QTRR?|MONTH|MONNAME|DAY"
    r"|DOWNAME|WEEKDAY|(WEEK|WORD)DAT[EX]|(YY)?WEEK[UVW]|JUL(IAN|DAY)|(B|E|IS)8601DA|NLDATE[A-Z]*"
    r"|EURDF(DD|DE|DN|DWN|MN|MY|WDX|WKX)"
)
_SAS_DATETIMES = (
    r"DATETIME|(DATE|MDY)AMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|(B|E|IS)8601(D[NTXZ]|LX)"
    r"|NLDATM[A-Z]*|EURDFDT"
)
_SAS_TIMES = r"TIME(AMPM)?|TOD|HHMM|HOUR|MMSS|(B|E|IS)8601(T[MXZ]|LZ)|NLTIM(E|AP)"
_SAS: dict[str, Conversion] = {
    rf"(?i:{_SAS_DATES}){_WIDTH}": lambda days: timestamps(DAY * days, "1960"),
    rf"(?i:{_SAS_DATETIMES}){_WIDTH}": lambda seconds: timestamps(seconds, "1960"),
    rf"(?i:{_SAS_TIMES}){_WIDTH}": clock_times,
}
_PROGRAMS: Mapping[str, Mapping[str, Conversion]] = {"Stata": _STATA, "SPSS": _SPSS, "SAS": _SAS}


def time_conversion(program: str, display: str | None) -> Conversion | None:
    """Find what turns the numbers of this display format into times, if they are times."""
    formats = _PROGRAMS[program]
    return next((formats[key] for key in formats if re.fullmatch(key, display or "")), None)
