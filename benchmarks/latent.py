"""What measurement noise, groups, factors and loops cost beside the plain fit."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.harness import Row, measure
from otlib import OTLiNGAM
from otlib.simulate import corrupt, make_lingam

_TABLES: dict[str, dict[str, Any]] = {
    "clean": {},
    "noise": {"weights": "gentle"},
    "groups": {"n_groups": 3},
    "factors": {"n_factors": 1},
    "loops": {"n_loops": 2},
}
_NOISES = "laplace", "uniform", "exponential"


def _table(kind: str, d: int, seed: int) -> np.ndarray:
    X = make_lingam(1000, d, noise=_NOISES[seed % 3], **_TABLES[kind], random_state=seed)[0]
    return corrupt(X, measurement_noise=0.1 * (kind == "noise"), random_state=seed + 100)


def latent() -> Iterator[Row]:
    """mean seconds of "auto" on six tables of 1000 rows; at d = 100, of the option on two"""
    auto: dict[str, Any] = {"latent": "auto", "loops": "auto"}
    for kind in _TABLES:
        OTLiNGAM(**auto).fit(_table(kind, 20, 0))  # compiles
    cases = [(kind, d, auto) for kind in _TABLES for d in (10, 20, 30)]
    cases += [(kind, 100, {"latent": kind}) for kind in ("noise", "groups", "factors")]
    for kind, d, options in [*cases, ("loops", 100, {"loops": True})]:
        tables = [_table(kind, d, seed) for seed in range(6 if options is auto else 2)]
        plain, extended = np.mean(
            [[measure(OTLiNGAM(**x).fit, X).seconds for x in ({}, options)] for X in tables], axis=0
        )
        yield {"table": kind, "d": d, "plain_s": plain, "s": extended, "ratio": extended / plain}
