"""Results as lines of plain text, for a terminal."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from otlib._text import some
from otlib.causal.model.model import CausalModel
from otlib.ica.reliability import RELIABLE
from otlib.report import series
from otlib.report.assessment import Assessment

_MOST_SAID = 10


def edge_lines(edges: pd.DataFrame) -> list[str]:
    """The `edges` are `described_edges`."""
    records = edges.to_dict("records")
    arrows = [f"{e['cause']} {'--' if series.is_open(e) else '->'} {e['effect']}" for e in records]
    width = max(map(len, arrows), default=0)
    lines = [
        f"{arrow:<{width}}{series.at_lag(edge, '  lag {}')}  {series.weight_text(edge):>9}"
        + (f"  in {edge['frequency']:4.0%} of resamples" if "frequency" in edge else "")
        + (f"  {edge['trust']}" if "trust" in edge else "")
        + (", direction open" if series.is_open(edge) else "")
        for arrow, edge in zip(arrows, records, strict=True)
    ]
    return lines or ["No edges found."]


def assessment_lines(
    assessment: Assessment, warned: list[str], command: Callable[[dict[str, Any]], str]
) -> list[str]:
    lines = [assessment.verdict]
    for first, second in assessment.confounded.head(_MOST_SAID).itertuples(index=False):
        lines.append(f"{first} <-> {second}: these seem to share a hidden cause.")
    for step in assessment.steps:
        if step.text not in warned:
            lines.append(f"Next: {step.text}")
        if step.options:
            lines.append(f"  {command(step.options)}")
    return lines


def outcome_lines(outcome: dict[str, Any], model: CausalModel) -> list[str]:
    effects, name = outcome["effects"], some([outcome["name"]])
    if not effects:
        return open_neighbours(outcome) or [f"Nothing was found to move {name}."]
    verb = "goes with" if all(effect["direction"] == "open" for effect in effects) else "moves"
    lines = [f"What {verb} {name}{series.at_the_largest(model)}:"]
    for effect in effects[:_MOST_SAID]:
        lines.append(f"  {effect['sentence']} [{effect['trust']}]")
        lines += [f"    {caveat}" for caveat in effect["caveats"]]
    if len(effects) > _MOST_SAID:
        lines.append(f"  effects.csv has {len(effects) - _MOST_SAID} more.")
    return [*lines, *open_neighbours(outcome)]


def open_neighbours(outcome: dict[str, Any]) -> list[str]:
    if not (names := [edge["name"] for edge in outcome["open"]]):
        return []
    return [
        f"{some([outcome['name']])} goes with {some(names, 30)}, but the data do not tell which "
        "moves which. If the outcome comes last, say so with --tiers."
    ]


def source_line(source: dict[str, Any]) -> str:
    line = f"{source['name']:<10}"
    if source["reliability"] is not None:
        line += f"  reliability {reliability_text(source)}"
    line += f"  non-Gaussianity {source['non_gaussianity']:.3f}  {share_text(source):>22}"
    if source.get("artefact"):
        line += f"  {source['artefact']}? It {source['reason']}."
    return line


def is_reliable(source: dict[str, Any]) -> bool:
    return (source["reliability"] or 0) >= RELIABLE


def reliability_text(source: dict[str, Any]) -> str:
    """Round down, so that no unreliable source shows 0.90."""
    return f"{int(100 * source['reliability']) / 100:.2f}"


def share_text(source: dict[str, Any]) -> str:
    if shares := source.get("variance_shares"):
        return "variance: " + ", ".join(f"{share:.1%} of {kind}" for kind, share in shares.items())
    return f"{source['variance_share']:.1%} of the variance"


def reliability_lines(sources: list[dict[str, Any]]) -> list[str]:
    if sources[0]["reliability"] is None:
        return []
    n, test = sum(map(is_reliable, sources)), "under other starts and other stretches of the data"
    if n == len(sources):
        return [f"Every source is reliable: it comes back {test}."]
    if n == 0:
        return [f"No source is reliable: each changes {test}. Do not interpret them."]
    return [
        f"{n} of the {len(sources)} sources {'is' if n == 1 else 'are'} reliable, and worth "
        f"keeping for analysis. Those below {RELIABLE} change {test}; they hold signal "
        "too, so that is no reason to remove them."
    ]
