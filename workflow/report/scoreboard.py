"""Who wins each case, and by how much: one of our methods against the best of the others."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from workflow.scores import POINT


class Contest(NamedTuple):
    experiment: str
    case: str
    metric: str
    method: str
    rival: str
    means: dict[str, float]
    """Over the runs that have a score."""

    failed: dict[str, int]
    """For each method with failed runs, their number."""

    lead: float
    """Ours over the rival's, run by run; positive where we are better."""

    margin: float
    """Half the width of the lead's 95% interval."""

    target: float | None
    met: bool | None

    @property
    def outcome(self) -> str:
        """A fit that fails where the rival's does not is a loss, whatever the other runs score."""
        if self.failed.get(self.method, 0) > self.failed.get(self.rival, 0) or self.lead < 0:
            return "loss"
        return "win" if self.lead > 0 or not self.rival else "tie"

    @property
    def clear(self) -> bool:
        return abs(self.lead) > self.margin


def scoreboard(
    scores: pd.DataFrame, entries: list[dict[str, Any]], compare: list[str]
) -> list[Contest]:
    """Every case, by its entry's first metric: losses, ties and wins, each from worst to best."""

    def rank(contest: Contest) -> tuple[int, float]:
        scale = max(abs(contest.means[contest.method]), abs(contest.means.get(contest.rival, 0)))
        share = contest.lead / scale if scale else 0
        if np.isnan(share):
            share = -np.inf if contest.outcome == "loss" else np.inf
        return ("loss", "tie", "win").index(contest.outcome), share

    return sorted((c for entry in entries for c in contests(scores, entry, compare)), key=rank)


def contests(scores: pd.DataFrame, entry: dict[str, Any], compare: list[str]) -> Iterator[Contest]:
    """In the order of the config. A case needs a method of `compare`, and one that is not."""
    rows = scores[
        (scores["experiment"] == entry["name"]) & (scores["metric"] == entry.get("metric"))
    ]
    for (_, setting, varied, value, _, _), point_scores in rows.groupby(POINT, sort=False):
        methods = list(point_scores["method"].unique())
        ours = [method for method in compare if method in methods]
        if ours and len(ours) < len(methods):
            runs = point_scores.pivot(index="run", columns="method", values="score")[methods]
            yield _contest(entry, case_name(entry, setting, varied, value), runs, ours[0], compare)


def case_name(entry: dict[str, Any], setting: str, varied: str, value: float) -> str:
    parts = [] if setting == "all" else [setting]
    return ", ".join([*parts, f"{varied} = {value:g}"] if entry.get("vary") else parts)


def _contest(
    entry: dict[str, Any], case: str, runs: pd.DataFrame, method: str, compare: list[str]
) -> Contest:
    sign = 1 if entry["higher_is_better"] else -1
    means, failed = runs.mean(), runs.isna().sum()
    merits = (sign * means).dropna()
    rivals = merits.drop(compare, errors="ignore")
    rival = str(rivals.idxmax()) if len(rivals) else ""
    leads = (sign * (runs[method] - runs[rival])).dropna() if rival else pd.Series(dtype=float)
    margin = stats.t.ppf(0.975, len(leads) - 1) * leads.sem() if len(leads) > 1 else np.nan

    target, met = None, None
    if rule := entry.get("target"):
        best = sign * merits.reindex(rule["of"]).max() if "of" in rule else 0
        target = rule.get("times", 1) * best + rule.get("plus", 0)
        met = bool(not failed[method] and sign * (means[method] - target) >= -1e-12)
    return Contest(
        experiment=entry["name"],
        case=case,
        metric=entry["labels"][entry["metric"]],
        method=method,
        rival=rival,
        means=means.to_dict(),
        failed=failed[failed > 0].to_dict(),
        lead=round(leads.mean(), 12),
        margin=margin,
        target=target,
        met=met,
    )
