"""How the rows were put in time order, in sentences."""

from otlib._text import count, first_few
from otlib.report.wording import Sentences


def _gaps_in_time(n: int, spans: list[tuple[str, str]]) -> str:
    named = first_few([f"from {start} to {end}" for start, end in spans])
    return f"No lag reaches across {count(n, 'gap')} in time: {named}."


SENTENCES: Sentences = {
    "step": "One step is {step}.",
    "in order": "Took the rows to be one step apart, in order.",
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
