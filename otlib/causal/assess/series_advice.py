"""The remedies that a series' own checks call for."""

from collections.abc import Iterator

from otlib.causal.assess.diagnostics import Diagnosis
from otlib.causal.finding import Advice, Finding

NAMED_DELAYS = 5


def series_advice(diagnosis: Diagnosis) -> Iterator[Advice]:
    """A finding here has the name of its field in the diagnosis."""
    for name in "slow", "short_series":
        if getattr(diagnosis, name):
            yield Advice("hidden cause", Finding(name))
    for name in "trending", "unit_root", "seasonal":
        if getattr(diagnosis, name):
            yield Advice("drift", Finding(name))
    if diagnosis.autocorrelated and diagnosis.lags is not None:
        yield Advice("time order", Finding("autocorrelated"))


def longest_delay(diagnosis: Diagnosis) -> int | None:
    return max((lag for *_, lag in diagnosis.delayed[:NAMED_DELAYS]), default=None)
