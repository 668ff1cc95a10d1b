"""What was tried among the specifications, and what each gained."""

import math
from typing import Any

from otlib._text import count, listed, some
from otlib.causal.fitting.choice import Attempt
from otlib.report import latent


def name(attempt: Attempt) -> str:
    match attempt.option:
        case "lags":
            lags = attempt.changes["lags"]
            return f"lags of up to {count(lags, 'step')}" if lags not in (0, "auto") else "lags"
        case "log":
            return "logarithms of the skewed columns"
        case "links":
            return "curved links"
        case "kinds":
            return f"the codes of {some(attempt.changes['kinds'])} as scales, and curved links"
        case "latent":
            kind, loops = attempt.changes.get("latent"), attempt.changes.get("loops") is True
            return latent.name(kind, loops) or "what is latent, and feedback loops"
    return attempt.option


def note(attempts: list[Attempt]) -> str:
    """Tell what `auto` did."""
    chosen = [f"{name(a)} ({_gain(a)})" for a in attempts if a.chosen]
    rejected = [f"{name(a)} ({_gain(a)})" for a in attempts if not (a.chosen or a.error)]
    if not attempts:
        return "Chose no option, since none applies to this table."
    text = f"Chose {listed(chosen)}." if chosen else "Chose no option."
    if rejected:
        text += f" Tried {listed(rejected)}, and left that out."
    text += "".join(f" Could not fit {name(a)}: {a.error}" for a in attempts if a.error)
    return f"{text} A gain of 10% is as if each column's noise were 10% smaller."


def record(attempts: list[Attempt]) -> list[dict[str, Any]]:
    return [
        vars(attempt) | {"name": name(attempt), "share": _share(attempt)} for attempt in attempts
    ]


def _share(attempt: Attempt) -> float:
    return -math.expm1(-attempt.gain)


def _gain(attempt: Attempt) -> str:
    if attempt.gain > 5e-4:
        return f"a gain of {_share(attempt):.1%}"
    return "a gain of under 0.1%" if attempt.chosen else "no gain"
