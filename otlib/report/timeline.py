"""How the rows were put in time order, in sentences."""

from otlib._text import count, first_few
from otlib.report.wording import Sentences


def _gaps_in_time(n: int, spans: list[tuple[str, str]]) -> str:
    named = first_few([f"from {start} to {end}" for start, end in spans])
    return f"No lag reaches across {count(n, 'gap')} in time: {named}."


def _time_level(name: object) -> str:
    level = "an unnamed level" if name is None else f"the level {name!r}"
    return (
        f"Took {level} of the index for the time, and the rest for the series. To choose the "
        "series yourself, pass groups."
    )


SENTENCES: Sentences = {
    "step": "One step is {step}.",
    "in order": "Took the rows to be one step apart, in order.",
    "time column": "Read the time from {name:name}.",
    "time level": _time_level,
    "falling column": "{name:name} falls from row to row, so the newest row may stand first, and "
    "then every lag points backwards. If that column is the time, make it the index. If the rows "
    'are in order, say so with X.reset_index(drop=True).rename_axis("step").',
    "falling index": "The index counts down, so the newest row may stand first, and then every lag "
    "points backwards. If so, reverse the rows. If they are in order, reset the index.",
    "unread index": "The index seems to hold dates, but {example!r} cannot be read, so the rows "
    "were taken to stand oldest first. Convert the index with pd.to_datetime, or reset it.",
    "daylight saving": "The clocks were changed for daylight saving time: that is neither a gap "
    "nor a repeat.",
    "rows without time": "Left out {n:#row} with no time or no group.",
    "sorted": "Sorted the rows by time.",
    "repeated times": "Left out {n:#row} whose time an earlier row has: {times:first}.",
    "several series": "There are {n:,} series; no lag reaches from one into another.",
    "gaps in time": _gaps_in_time,
    "uneven spacings": "Counted {n:#uneven spacing} as one step, at {times:first}.",
    "erratic times": "The times are unevenly spaced: most rows are {low:.2g} to {high:.2g} steps "
    "apart. Each counted as one step, which blurs the lags. Resample to even steps if you can.",
}
