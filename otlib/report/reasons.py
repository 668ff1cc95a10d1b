"""Why an edge got its grade, in a few words."""

from otlib.causal.finding import Finding
from otlib.report.wording import Sentences, say

_REMEDIES = {
    "wrong cells": "without the wrong cells",
    "skew": "on a log scale",
    "groups": "once the groups have their own means",
    "time order": "once lags are allowed",
    "curves": "once links may curve",
}
_REASONS: Sentences = {
    "stable": "stable, and clearly better than its removal or reversal",
    "required": "required by the prior knowledge",
    "given": "given, and the data show the link",
    "unsupported": "given, but the data do not support it",
    "backwards": "given, but the other direction fits clearly better",
    "confounded": "the two seem to share a hidden cause",
    "undone": lambda cause: f"gone or reversed {_REMEDIES[cause]}",
    "often reversed": "reversed in {share:.0%} of resamples",
    "reversible": "the other direction fits as well",
    "Gaussian": "both noises look Gaussian, which hides the direction",
    "rare": "in only {share:.0%} of resamples",
    "removable": "the graph fits as well without it",
    "faint": "so weak that a slight misfit could make it",
    "unstable": "in {share:.0%} of resamples",
    "nearly reversible": "the other direction fits nearly as well",
    "nearly removable": "the graph fits nearly as well without it",
    "weak": "stable, but weak",
    "weak in a shaky graph": "stable, but weak beside the doubts about the whole graph",
    "near a misfit": "stable, but the misfit near it outweighs the evidence for its direction",
    "untested": lambda cause: f"stable, but many edges change {_REMEDIES[cause]}",
    "category": "stable, but a category is always taken for the cause",
    "discrete": "stable, but two discrete columns show little of their direction",
    "drifting": "stable, but a drift in both could make it",
    "delayed": "stable, but it may stand in for a cause with a longer delay",
}


def reason(finding: Finding) -> str:
    return say(finding, _REASONS)
