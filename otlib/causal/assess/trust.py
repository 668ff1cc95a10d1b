"""A grade for each edge, the reason for it, and what its direction rests on."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from otlib.causal.assess.directions import Rival
from otlib.causal.assess.series.stand_ins import Unseen
from otlib.causal.assess.trial import Trial
from otlib.causal.finding import Finding

Trust = Literal["firm", "likely", "doubtful"]
GRADES: tuple[Trust, ...] = ("firm", "likely", "doubtful")

Direction = Literal["given", "found", "open"]

_RARE, _OFTEN_REVERSED, _SELDOM_REVERSED = 0.6, 0.25, 0.1
_CLEAR_NATS, _FAINT_NATS = 3.0, 1.0
# Under every reading, a direction needs odds of 150 to 1, and this share of its own evidence.
DIRECTION_NATS, _SURVIVING = 5.0, 0.2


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
    rival: Rival | None  # None if knowledge, time or the model leave it no other direction
    rows: int
    misfit: float  # near the edge, in nats a row
    bar: Bar
    required: bool = False
    intervened: bool = False  # an experiment on one end, which was declared, tells its direction
    checked: bool = False  # it is of a given graph, and this and the next two are its `GraphCheck`
    unsupported: bool = False
    backwards: bool = False
    confounded: bool = False
    undone_by: Trial | None = None  # its remedy takes the edge away
    untested: Trial | None = None  # it does too, but is not clearly the better fit
    assumed: bool = False  # it comes from a category, which the model cannot make an effect
    drifting: bool = False  # both ends have a trend, a season or a unit root
    delayed: bool = False  # something acts on the effect later than the lags reach
    unseen: Unseen | None = None
    biased: bool = False  # the series are too short to tell their levels from their past


class Graded(NamedTuple):
    trust: Trust
    reason: Finding
    direction: Direction
    linked: bool  # the two go together, whatever makes them


def grade(signs: Signs) -> Graded:
    """No edge is firm without a direction, and no direction is found without a link."""
    if signs.confounded or signs.unsupported:
        reason = Finding("confounded" if signs.confounded else "unsupported")
        return Graded("doubtful", reason, _direction(signs, supported=False), not signs.unsupported)
    if signs.backwards:
        return Graded("likely", Finding("backwards"), "given", True)
    if signs.required:
        return Graded("firm", Finding("given" if signs.checked else "required"), "given", True)
    link, turned = next(_link_doubts(signs), None), next(_direction_doubts(signs), None)
    undone = signs.undone_by and _tried("undone", signs.undone_by)
    if doubt := undone or link or turned:
        return Graded("doubtful", doubt, _direction(signs, supported=False), not link)
    opened = next(_open_reasons(signs), None)
    reason = opened or next(_reservations(signs), Finding("stable"))
    trust: Trust = "firm" if reason.kind == "stable" else "likely"
    return Graded(trust, reason, _direction(signs, supported=not opened), True)


def _direction(signs: Signs, supported: bool) -> Direction:
    if (signs.rival is None and not signs.assumed) or (signs.intervened and supported):
        return "given"
    return "found" if supported else "open"


def _link_doubts(signs: Signs) -> Iterator[Finding]:
    if signs.unseen and signs.unseen.stands_in:
        yield Finding("stand-in", name=signs.unseen.name)
    if (share := signs.frequency + signs.reverse_frequency) < _RARE:
        yield Finding("rare", share=share, both=signs.reverse_frequency > 0)
    if signs.removal < _FAINT_NATS:
        yield Finding("removable")
    if signs.explained < signs.bar.faint * signs.rows:
        yield Finding("faint")


def _direction_doubts(signs: Signs) -> Iterator[Finding]:
    if signs.reverse_frequency >= _OFTEN_REVERSED or signs.frequency < _RARE:
        yield Finding("often reversed", share=signs.reverse_frequency)
    if signs.reversal < _FAINT_NATS:
        yield Finding("reversible")


def _open_reasons(signs: Signs) -> Iterator[Finding]:
    """Where only the noises' shapes tell a direction, they must outweigh the misfit near it."""
    if signs.assumed:
        yield Finding("category")
    if signs.rival is None:
        return
    if signs.rival.margin < max(
        DIRECTION_NATS, 0 if signs.rival.denser else _SURVIVING * signs.reversal
    ):
        yield Finding("rival", reading=signs.rival.reading, better=signs.rival.margin < 0)
    if not signs.rival.denser and signs.rival.margin < signs.misfit * signs.rows:
        yield Finding("near a misfit")
    if signs.reverse_frequency > _SELDOM_REVERSED:
        yield Finding("often reversed", share=signs.reverse_frequency)


def _reservations(signs: Signs) -> Iterator[Finding]:
    if signs.unseen:
        yield Finding("slow cause", name=signs.unseen.name)
    if signs.biased:
        yield Finding("short series")
    if signs.frequency < signs.bar.frequency:
        yield Finding("unstable", share=signs.frequency)
    if signs.removal < _CLEAR_NATS:
        yield Finding("nearly removable")
    if signs.explained < signs.bar.strong * signs.rows:
        yield Finding("weak" if signs.bar == SOUND else "weak in a shaky graph")
    if signs.untested:
        yield _tried("untested", signs.untested)
    if signs.drifting:
        yield Finding("drifting")
    if signs.delayed:
        yield Finding("delayed")


def _tried(kind: str, trial: Trial) -> Finding:
    remedies = [attempt.option for attempt in trial.attempts] or [trial.cause]
    return Finding(kind, remedies=remedies, whole=trial.whole)
