"""An assessment as the command stores it and says it."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from otlib._text import some
from otlib.causal.assess.assessment import Assessment
from otlib.cli.commands import command_with

_EFFECT_COLUMNS = ["cause", "outcome", "estimate", "lower", "upper", "trust", "adjust_for"]
_MOST_SAID = 10


def assessment_record(assessment: Assessment) -> dict[str, Any]:
    return {
        "verdict": assessment.verdict,
        "grade": assessment.grade,
        "confounded": assessment.confounded.to_dict("records"),
        "advice": [
            {
                "cause": step.cause,
                "text": step.text,
                "command": command_with(step.options, portable=True) if step.options else None,
            }
            for step in assessment.steps
        ],
        "misfit": assessment.misfit.to_dict(),
    }


def outcome_record(assessment: Assessment, outcome: str) -> dict[str, Any]:
    edges = assessment.edges
    follow = edges[(edges["cause"] == outcome) & (edges["effect"] != outcome)]
    return {
        "name": outcome,
        "effects": [asdict(effect) for effect in assessment.effects_on(outcome)],
        "follows": follow.drop_duplicates("effect")[["effect", "trust"]].to_dict("records"),
    }


def effects_table(outcome: dict[str, Any], timed: bool) -> pd.DataFrame:
    rows = [
        effect
        | {"adjust_for": "; ".join(map(_adjusted, effect["adjust_for"]))}
        | {"caveats": " ".join(effect["caveats"])}
        for effect in outcome["effects"]
    ]
    return pd.DataFrame(rows, columns=[*_EFFECT_COLUMNS, "caveats", *["lag"] * timed])


def _adjusted(column: str | tuple[str, int]) -> str:
    return column if isinstance(column, str) else "{} at lag {}".format(*column)


def assessment_lines(assessment: Assessment, warned: list[str]) -> list[str]:
    lines = [assessment.verdict]
    for first, second in assessment.confounded.head(_MOST_SAID).itertuples(index=False):
        lines.append(f"{first} <-> {second}: these seem to share a hidden cause.")
    for step in assessment.steps:
        lines += [f"Next: {step.text}"] * (step.text not in warned)
        lines += [f"  {command_with(step.options, portable=False)}"] if step.options else []
    return lines


def outcome_lines(outcome: dict[str, Any]) -> list[str]:
    effects, name = outcome["effects"], some([outcome["name"]])
    timed = any(effect["lag"] is not None for effect in effects)
    when = ", at the step where each effect is largest (the edges give the delays)" * timed
    lines = [f"What moves {name}{when}:" if effects else f"Nothing was found to move {name}."]
    for effect in effects[:_MOST_SAID]:
        lines.append(f"  {effect['sentence']} [{effect['trust']}]")
        lines += [f"    {caveat}" for caveat in effect["caveats"]]
    more = len(effects) - _MOST_SAID
    return lines + [f"  effects.csv has {more} more."] * (more > 0)
