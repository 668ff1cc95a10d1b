"""Run the checks of a model's assumptions. A new check is a function, and a line in `CHECKS`."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd

from otlib._parallel import single_threaded_blas
from otlib.causal.assess import checks
from otlib.causal.assess.evidence import Evidence
from otlib.causal.assess.series.checks import check_time

# Each check names what it found. It is reported by that name, unless it is given a sentence.
CHECKS: list[Callable[[Evidence], dict[str, Any]]] = [
    checks.check_rows_and_levels,
    checks.check_shapes,
    checks.check_independence,
    checks.check_logs,
    check_time,
]


@dataclass(frozen=True)
class Diagnosis:
    """The values behind `Diagnostics`, which explains them."""

    gaussian: list[Hashable]
    dependent: pd.DataFrame
    few_levels: dict[Hashable, int]
    too_few_rows: bool
    unoriented: list[tuple[Hashable, Hashable]] = field(default_factory=list)
    skewed: list[Hashable] = field(default_factory=list)
    discrete: list[Hashable] = field(default_factory=list)
    autocorrelated: list[Hashable] = field(default_factory=list)
    trending: list[Hashable] = field(default_factory=list)
    unit_root: list[Hashable] = field(default_factory=list)
    seasonal: dict[Hashable, float] = field(default_factory=dict)
    lags: int | None = None
    delayed: list[tuple[Hashable, Hashable, int]] = field(default_factory=list)
    time_order: bool = False
    slow: dict[Hashable, int] = field(default_factory=dict)
    short_series: bool = False
    _others: dict[str, Any] = field(default_factory=dict, repr=False)  # those without a field


def diagnose(evidence: Evidence) -> Diagnosis:
    if (n := len(evidence.usable)) < 3:
        raise ValueError(f"{n} rows are too few for diagnostics. Pass the fitted data.")
    with single_threaded_blas():
        findings = {name: value for check in CHECKS for name, value in check(evidence).items()}
    named = {f.name: findings.pop(f.name) for f in fields(Diagnosis) if f.name in findings}
    return Diagnosis(**named, _others=findings)
