"""A grade for each edge, and the reason for it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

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

_REMEDIES = {
    "wrong cells": "without the wrong cells",
    "skew": "on a log scale",
    "groups": "once the groups have their own means",
    "time order": "once lags are allowed",
    "curves": "once links may curve",
}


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
    confounded: bool = False
    undone_by: str | None = None  # the cause of misfit whose remedy takes the edge away
    untested: str | None = None  # one whose remedy changed much, and was not tried on this edge
    assumed: bool = False  # it comes from a category, which the model cannot make an effect
    discrete: bool = False  # at both ends, and the direction is open
    gaussian: bool = False  # both noises look so
    drifting: bool = False  # both ends have a trend, a season or a unit root
    delayed: bool = False  # something acts on the effect later than the lags reach


def grade(signs: Signs) -> tuple[Trust, str]:
    if signs.confounded:
        return "doubtful", "the two seem to share a hidden cause"
    if signs.required:
        return "firm", "required by the prior knowledge"
    for reason in _doubts(signs):
        return "doubtful", reason
    for reason in _reservations(signs):
        return "likely", reason
    return "firm", "stable, and clearly better than its removal or reversal"


def _doubts(signs: Signs) -> Iterator[str]:
    if signs.undone_by:
        yield f"gone or reversed {_REMEDIES[signs.undone_by]}"
    if signs.reverse_frequency >= _OFTEN_REVERSED:
        yield f"reversed in {signs.reverse_frequency:.0%} of resamples"
    if signs.reversal < _FAINT_NATS:
        yield "the other direction fits as well"
    if signs.gaussian and signs.reversal < _CLEAR_NATS:
        yield "both noises look Gaussian, which hides the direction"
    if signs.frequency < _RARE:
        yield f"in only {signs.frequency:.0%} of resamples"
    if signs.removal < _FAINT_NATS:
        yield "the graph fits as well without it"
    if signs.explained < signs.bar.faint * signs.rows:
        yield "so weak that a slight misfit could make it"


def _reservations(signs: Signs) -> Iterator[str]:
    if signs.frequency < signs.bar.frequency:
        yield f"in {signs.frequency:.0%} of resamples"
    if signs.reversal < _CLEAR_NATS:
        yield "the other direction fits nearly as well"
    if signs.removal < _CLEAR_NATS:
        yield "the graph fits nearly as well without it"
    if signs.explained < signs.bar.strong * signs.rows:
        yield "stable, but weak" + " beside the doubts about the whole graph" * (signs.bar != SOUND)
    if signs.reversal < _DIRECTION_PER_MISFIT * signs.misfit * signs.rows:
        yield "stable, but the misfit near it outweighs the evidence for its direction"
    if signs.untested:
        yield f"stable, but many edges change {_REMEDIES[signs.untested]}"
    if signs.assumed:
        yield "stable, but a category is always taken for the cause"
    if signs.discrete:
        yield "stable, but two discrete columns show little of their direction"
    if signs.drifting:
        yield "stable, but a drift in both could make it"
    if signs.delayed:
        yield "stable, but it may stand in for a cause with a longer delay"
