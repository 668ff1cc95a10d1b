"""Estimate a treatment's average effect, with a 95% interval.

X's last two columns are the treatment and the outcome. The truth is the effect alone, and the
estimate one row: the effect, and its lower and upper bound.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from workflow.methods import Estimate
from workflow.real_tables import RealTable
from workflow.tasks import Fit, Score, Tables

PARAMETERS: dict[str, dict[str, Any]] = {
    "confounding": {"enum": ["straight", "curved"]},
    "effect": {"title": "Effect", "type": "number"},
    "gaps": {"title": "Share of gaps", "type": "number", "minimum": 0, "maximum": 0.5},
    "dose": {"type": "boolean"},
}
COLLECTION = True
TABLES = Tables(("bound", "effect"), False, "effects", lambda fit: len(fit.matrix))

# The trial's difference of means, and for the cohort that of a linear adjustment.
_KNOWN = {
    "nsw_mixtape": ("treat", "re78", 1794),
    "lalonde": ("treat", "re78", 1794),
    "nhefs_complete": ("qsmk", "wt82_71", 3.35),
}
_CURVES = (np.square, np.abs, lambda x: np.cos(1.5 * x), lambda x: 1.0 * (x > 0.5))


def simulate(
    n_samples: int,
    n_features: int,
    *,
    confounding: str = "straight",
    effect: float = 1.0,
    gaps: float = 0.0,
    dose: bool = False,
    random_state: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The covariates are Gaussian, and go together a little. The outcome's noise has variance 1.

    With "curved", each acts through a square, a kink, a wave or a step, and two through their
    product too. The treatment is yes or no, unless it is a `dose`.
    """
    rng, d = np.random.default_rng(random_state), n_features - 2
    Z = terms = (rng.normal(size=(n_samples, d)) + rng.normal(size=(n_samples, 1)) / 2) / 1.25**0.5
    if confounding == "curved":
        curves = [
            _CURVES[k](z) for k, z in zip(rng.integers(len(_CURVES), size=d), Z.T, strict=True)
        ]
        terms = np.column_stack([Z[:, 0], Z[:, 0] * Z[:, -1], *curves])
        terms = (terms - terms.mean(axis=0)) / terms.std(axis=0)
    index, level = rng.uniform(0.2, 1, (2, terms.shape[1])) @ terms.T
    index /= index.std()
    treatment = index + rng.normal(size=n_samples) if dose else rng.random(n_samples) < expit(index)
    outcome = effect * treatment + level + rng.laplace(size=n_samples) / np.sqrt(2)
    X = np.column_stack([Z, treatment, outcome])
    return np.where(rng.random(X.shape) < gaps, np.nan, X), np.array([[effect]])


def load_tables(files: list[Path]) -> Iterator[RealTable]:
    for file in files:
        treatment, outcome, effect = _KNOWN[file.stem]
        data = pd.read_csv(file)
        covariates = data.loc[:, data.nunique() > 1].drop(columns=[treatment, outcome])
        data = pd.get_dummies(covariates, drop_first=True).join(data[[treatment, outcome]])
        yield RealTable(file.stem, file.stem, data.astype(float), np.array([[effect]], float))


def check(estimate: Estimate, d: int) -> None:
    if estimate.matrix.shape not in ((1, 1), (1, 3)):
        raise ValueError("the method returned neither an effect, nor one with its two bounds")


def _covered(truth: np.ndarray, fit: Fit) -> float | None:
    _, *bounds = fit.matrix[0]
    return float(bounds[0] <= truth[0, 0] <= bounds[1]) if bounds else None


def _part(k: int, label: str) -> Score:
    return Score(label, lambda _, fit: fit.matrix[0, k] if k < fit.matrix.size else None, None)


METRICS = {
    "error": Score("Absolute error", lambda truth, fit: abs(fit.matrix[0, 0] - truth[0, 0])),
    "covered": Score("Interval holds the truth", _covered, None),
    "estimate": _part(0, "Estimate"),
    "lower": _part(1, "Lower bound"),
    "upper": _part(2, "Upper bound"),
}
