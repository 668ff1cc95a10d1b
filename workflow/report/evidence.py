"""Checks of a mean against a range, and the verdict that a set of checks adds up to."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

MIN_RUNS = 10


class TooSmallError(Exception):
    """The config lacks something that a claim speaks of."""


class Check(NamedTuple):
    """A 95% interval, and the open range in which the claim puts it."""

    subject: str
    estimate: float
    low: float
    high: float
    above: float = -np.inf
    below: float = np.inf

    @property
    def outcome(self) -> str:
        if self.above < self.low and self.high < self.below:
            return "confirmed"
        if self.high <= self.above or self.below <= self.low:
            return "refuted"
        return "undecided"


def verdict(checks: Sequence[Check]) -> str:
    outcomes = {check.outcome for check in checks}
    if "confirmed" in outcomes:
        return "holds" if outcomes == {"confirmed"} else "holds in part"
    return "does not hold" if "refuted" in outcomes else "too small to tell"


def mean_check(subject: str, values: pd.Series, **claimed: float) -> Check:
    """Student's interval for a mean. Given differences run by run, it is the paired interval."""
    values = values.dropna()
    if len(values) < MIN_RUNS:
        raise TooSmallError(f"Fewer than {MIN_RUNS} runs have a score for: {subject}.")
    margin = stats.t.ppf(0.975, len(values) - 1) * values.sem()
    return Check(subject, values.mean(), values.mean() - margin, values.mean() + margin, **claimed)


def ratio_check(subject: str, ratios: pd.Series, **claimed: float) -> Check:
    """The interval for the geometric mean of ratios taken run by run."""
    logarithms = mean_check(subject, ratios.map(np.log))
    return Check(subject, *np.exp(logarithms[1:4]), **claimed)


def by_method(
    scores: pd.DataFrame, experiment: str, metric: str, methods: Sequence[str], **only: Sequence
) -> pd.DataFrame:
    """A column per method and a row per data set, so that a row pairs the methods."""
    rows = scores[(scores["experiment"] == experiment) & (scores["metric"] == metric)]
    if rows.empty:
        raise TooSmallError(f"This config has no {metric} results for {experiment}.")
    if metric != "population" and (runs := rows["run"].nunique()) < MIN_RUNS:
        raise TooSmallError(f"It takes {MIN_RUNS} runs of {experiment}; this config has {runs}.")
    for column, wanted in (only | {"method": methods}).items():
        if missing := set(wanted) - set(rows[column]):
            raise TooSmallError(f"{experiment} lacks the {column} {min(missing)}.")
        rows = rows[rows[column].isin(wanted)]
    return rows.pivot(index=["setting", "varied", "value", "run"], columns="method", values="score")


def each_point(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    points = table.groupby(["setting", "varied", "value"])
    return [(f"{setting}, {varied} = {value:g}", rows) for (setting, varied, value), rows in points]


def ends(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows at the smallest and at the largest value of the varied parameter."""
    values = table.index.get_level_values("value")
    if values.nunique() < 2:
        raise TooSmallError("It takes two values of the varied parameter to see a trend.")
    return table.xs(values.min(), level="value"), table.xs(values.max(), level="value")
