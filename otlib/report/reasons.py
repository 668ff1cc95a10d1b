"""Why an edge got its grade, in a few words."""

from otlib.causal.finding import Finding
from otlib.report.wording import Sentences, say

_REMEDIES = {
    "wrong cells": "without the wrong cells",
    "groups": "once the groups have their own means",
    "measurement noise": "once measurement noise is allowed for",
    "factors": "once hidden factors are allowed for",
    "loops": "once feedback loops are allowed",
    "lags": "with the advised lags",
    "log": "on a log scale",
    "links": "once links may curve",
    "kinds": "once codes count as scales",
}
_READINGS = {
    None: "",
    "logs": " on a log scale",
    "curves": " if links may curve",
    "changing scale": " if the noise may change in size",
    "continuous": " if levels count as amounts",
    "discrete": " if round values count as levels",
    "complete rows": " on the rows without gaps",
}


def _gone(remedies: list[str], whole: bool) -> str:
    where = "" if whole else ", in a shortened trial"
    return f"gone or reversed {' and '.join(_REMEDIES[remedy] for remedy in remedies)}{where}"


def _rival(reading: str | None, better: bool) -> str:
    how = "better" if better else "nearly as well"
    where = _READINGS.get(reading, f" with {reading}")
    return f"a stable link, but the other direction fits {how}{where}"


_REASONS: Sentences = {
    "stable": "stable, and clearly better than its removal or reversal",
    "required": "required by the prior knowledge",
    "given": "given, and the data show the link",
    "unsupported": "given, but the data do not support it",
    "backwards": "given, but the other direction fits clearly better",
    "confounded": "the two seem to share a hidden cause",
    "reading": "stable, but the reading of {names:some} is in doubt",
    "undone": _gone,
    "often reversed": "a stable link, but reversed in {share:.0%} of resamples",
    "reversible": "a stable link, but the other direction fits as well",
    "rival": _rival,
    "rare": lambda share, both: f"in only {share:.0%} of resamples{', either way' if both else ''}",
    "removable": "the graph fits as well without it",
    "faint": "so weak that a slight misfit could make it",
    "unstable": "in {share:.0%} of resamples",
    "nearly removable": "the graph fits nearly as well without it",
    "weak": "stable, but weak",
    "weak in a shaky graph": "stable, but weak beside the doubts about the whole graph",
    "near a misfit": "a stable link, but the misfit near it outweighs the evidence for a direction",
    "untested": lambda **facts: f"stable, but {_gone(**facts)}",
    "category": "a stable link, but the model can only take a category for the cause",
    "sign": "stable, but its sign turns without the doubtful edge from {names:some}",
    "stand-in": "it may stand in for the values of {name:name} that were not measured",
    "slow cause": "the clearest lag of {name:name}, which is measured too seldom to be sure",
    "short series": "the series are too short to rule out that their levels make it",
    "drifting": "stable, but a drift in both could make it",
    "delayed": "stable, but it may stand in for a cause with a longer delay",
}


def reason(finding: Finding) -> str:
    return say(finding, _REASONS)
