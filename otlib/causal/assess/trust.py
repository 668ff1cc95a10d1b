"""A grade for each edge, and the reason for it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from otlib.causal.finding import Finding

Trust = Literal["firm", "likely", "doubtful"]
GRADES: tuple[Trust, ...] = ("firm", "likely", "doubtful")

_RARE, _OFTEN_REVERSED = 0.6, 0.25
_CLEAR_NATS, _FAINT_NATS = 3.0, 1.0
_DIRECTION_PER_MISFIT = 0.1


class Bar(NamedTuple):
    """What a firm edge needs, and the strength below which one is doubtful."""

    frequency: float
    strong: float  # in nats a row: 0.12 is 21% of the variance that the other causes leave
    faint: float


# Where the model holds; where something shows that it does not quite; where most edges are shaky.
SOUND, STRAINED, SHAKY = Bar(0.9, 0.01, 0), Bar(0.95, 0.12, 0.02), Bar(0.95, 0.25, 0.02)


@dataclass(frozen=True)
class Signs:
    """What speaks for and against one edge."""

    frequency: float
    reverse_frequency: float
    explained: float  # this and the next two are `Margins`
    removal: float
    reversal: float
    rows: int
    misfit: float  # near the edge, in nats a row
    bar: Bar
    required: bool = False
    checked: bool = False  # it is of a given graph, and this and the next two are its `GraphCheck`
    unsupported: bool = False
    backwards: bool = False
    confounded: bool = False
    undone_by: str | None = None  # the cause of misfit whose remedy takes the edge away
    untested: str | None = None  # one whose remedy changed much, and was not tried on this edge
    assumed: bool = False  # it comes from a category, which the model cannot make an effect
    discrete: bool = False  # at both ends, and the direction is open
    gaussian: bool = False  # both noises look so
    drifting: bool = False  # both ends have a trend, a season or a unit root
    delayed: bool = False  # something acts on the effect later than the lags reach


def grade(signs: Signs) -> tuple[Trust, Finding]:
    if signs.confounded:
        return "doubtful", Finding("confounded")
    if signs.unsupported:
        return "doubtful", Finding("unsupported")
    if signs.backwards:
        return "likely", Finding("backwards")
    if signs.required:
        return "firm", Finding("given" if signs.checked else "required")
    for reason in _doubts(signs):
        return "doubtful", reason
    for reason in _reservations(signs):
        return "likely", reason
    return "firm", Finding("stable")


def _doubts(signs: Signs) -> Iterator[Finding]:
    if signs.undone_by:
        yield Finding("undone", cause=signs.undone_by)
    if signs.reverse_frequency >= _OFTEN_REVERSED:
        yield Finding("often reversed", share=signs.reverse_frequency)
    if signs.reversal < _FAINT_NATS:
        yield Finding("reversible")
    if signs.gaussian and signs.reversal < _CLEAR_NATS:
        yield Finding("Gaussian")
    if signs.frequency < _RARE:
        yield Finding("rare", share=signs.frequency)
    if signs.removal < _FAINT_NATS:
        yield Finding("removable")
    if signs.explained < signs.bar.faint * signs.rows:
        yield Finding("faint")


def _reservations(signs: Signs) -> Iterator[Finding]:
    if signs.frequency < signs.bar.frequency:
        yield Finding("unstable", share=signs.frequency)
    if signs.reversal < _CLEAR_NATS:
        yield Finding("nearly reversible")
    if signs.removal < _CLEAR_NATS:
        yield Finding("nearly removable")
    if signs.explained < signs.bar.strong * signs.rows:
        yield Finding("weak" if signs.bar == SOUND else "weak in a shaky graph")
    if signs.reversal < _DIRECTION_PER_MISFIT * signs.misfit * signs.rows:
        yield Finding("near a misfit")
    if signs.untested:
        yield Finding("untested", cause=signs.untested)
    if signs.assumed:
        yield Finding("category")
    if signs.discrete:
        yield Finding("discrete")
    if signs.drifting:
        yield Finding("drifting")
    if signs.delayed:
        yield Finding("delayed")
