"""An effect in plain words, in the units that its two columns were modelled in."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from otlib._text import number, some
from otlib.causal.assess.effects import TotalEffect
from otlib.causal.assess.series.long_run import LongRun
from otlib.causal.model.variables import Variable
from otlib.report.series import steps_later


def effect_sentence(
    effect: TotalEffect, cause: Variable, outcome: Variable, confidence: float
) -> str:
    change, what, when = change_of(cause)[0], response_of(outcome)[0], steps_later(effect.lag)
    size, interval = spoken([effect.estimate, effect.lower, effect.upper], outcome, cause)
    interval = f"({confidence:.0%} interval {interval})"
    if not effect.estimate:
        left = f" The data leave room for a small effect {interval}."
        no_path = _no_path(cause, outcome, when, effect.direction)
        return no_path + (left if effect.lower or effect.upper else "")
    category, falls = cause.kind == "category", effect.estimate < 0
    amount = f"{'typically ±' if category else ''}{size} {interval}"
    if effect.direction == "open":
        move = "a shift" if category else "a fall" if falls else "a rise"
        return f"{change} goes with {move} in {what}{when} of {amount}."
    verb = "shifts" if category else "lowers" if falls else "raises"
    return f"{change} {verb} {what}{when} by {amount}."


def long_run_sentence(
    long_run: LongRun, cause: Variable, outcome: Variable, confidence: float
) -> str:
    """It follows the effect's sentence, which names the cause's change."""
    name, what = some([cause.name]), response_of(outcome)[0]
    if long_run.estimate is None:
        return f"If {name} is held there, the data do not show that {what} settles."
    size, interval = spoken(long_run, outcome, cause)
    return (
        f"Holding {name} there {'lowers' if long_run.estimate < 0 else 'raises'} {what} by {size} "
        f"in the long run ({confidence:.0%} interval {interval})."
    )


def spoken(
    weights: Sequence[Any], outcome: Variable, cause: Variable | None = None
) -> tuple[str, str]:
    """Word an estimate's size and its interval, both counted in the way that it goes."""
    step, (_, factor, unit) = change_of(cause)[1] if cause else 1, response_of(outcome)
    sign, moves = -1 if weights[0] < 0 else 1, step * np.array(weights)
    if outcome.log_offset is not None and cause and cause.kind != "category":
        moves = np.expm1(moves)
    size, *ends = sign * factor * moves + 0.0
    least, most = sorted(ends)
    low, high = (number(end) + ("%" if unit == "%" else "") for end in (least, most))
    interval = f"{low} to {high}"
    if size and least < 0 < most:  # a negative fall would be a riddle
        ways = ("rise", "fall") if sign < 0 else ("fall", "rise")
        interval = f"from a {ways[0]} of {low[1:]} to a {ways[1]} of {high}"
    return f"{number(size)}{unit}", interval


def _no_path(cause: Variable, outcome: Variable, when: str, direction: str) -> str:
    first, second = some([cause.name]), some([outcome.name])
    if direction == "open":
        return f"{first} goes with {second}, but the data do not tell which moves which."
    return f"No path leads from {first} to {second}{when}."


def change_of(cause: Variable) -> tuple[str, float]:
    """Give the cause's change in words, and in the units of a weight."""
    name, levels = some([cause.name]), cause.labels
    if cause.kind == "category":
        return f"The level of {name}", 1
    if cause.kind == "binary":
        return f"Changing {name} from {levels[0]!r} to {levels[1]!r}", cause.high - cause.low
    if cause.log_offset is not None:
        return f"1% more of {_amount(cause)}", np.log(1.01)
    return f"One {'level' if levels else 'unit'} more of {name}", 1


def response_of(outcome: Variable) -> tuple[str, float, str]:
    """Give what moves, the factor from a weight's unit to the spoken one, and that unit."""
    name, levels = some([outcome.name]), outcome.labels
    if outcome.kind == "binary":
        chance = f"the chance that {name} is {levels[1]!r}"
        return chance, 100 / (outcome.high - outcome.low), " percentage points"
    if outcome.log_offset is not None:
        return _amount(outcome), 100, "%"
    return name, 1, " levels" if levels else ""


def _amount(variable: Variable) -> str:
    name = some([variable.name])
    return f"({variable.log_offset:g} + {name})" if variable.log_offset else name
