"""Simulators whose every equation is known, so that they can be intervened on too."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from otlib import OTLiNGAM, VAROTLiNGAM


def linear(rng, n, do):
    z = do.get("z", rng.laplace(size=n))
    x = do.get("x", 3 + 0.8 * z + rng.uniform(-2, 2, n))
    m = do.get("m", 1.5 * x + rng.exponential(size=n))
    return {"z": z, "x": x, "m": m, "y": 10 - 2 * m + z + rng.laplace(size=n)}


def logged(rng, n, do):
    z = np.exp(rng.uniform(0, 2, n))
    x = do.get("x", z**0.7 * np.exp(rng.uniform(-1, 1, n)))
    return {"z": z, "x": x, "y": 50 * x**-1.2 * z**0.5 * np.exp(0.4 * rng.laplace(size=n) * 0.6)}


def curved(rng, n, do):
    z = rng.uniform(-2, 2, n)
    x = do.get("x", z + rng.uniform(-1, 1, n))
    m = 2 * np.tanh(x) + rng.uniform(-0.7, 0.7, n)
    return {"z": z, "x": x, "m": m, "y": m**2 + z + rng.uniform(-0.5, 0.5, n)}


def mixed(rng, n, do):
    region = np.broadcast_to(do.get("region", rng.choice(["north", "south", "west"], n)), n)
    x = do.get("x", 2.0 * (region == "south") - (region == "west") + rng.exponential(size=n))
    treated = do.get("treated", np.where(rng.random(n) < expit(1.2 * x - 1.5), "yes", "no"))
    latent = 1.5 * (treated == "yes") - 0.6 * x + rng.logistic(size=n)
    pain = np.array(["none", "mild", "moderate", "severe"])[np.digitize(latent, [-1.5, 0, 1.5])]
    y = 3.0 * (treated == "yes") + x + rng.uniform(-1, 1, n)
    return {"region": region, "x": x, "treated": treated, "pain": pain, "y": y}


def lagged(rng, n, do):
    noise, rows = rng.uniform(-1, 1, (n + 200, 3)), np.zeros((n + 200, 3))
    for t in range(2, len(rows)):
        x = do.get("x", 1 + 0.5 * rows[t - 1, 0] + noise[t, 0])
        m = 0.8 * x + 0.4 * rows[t - 1, 1] + noise[t, 1]
        rows[t] = x, m, 0.6 * rows[t - 1, 2] - 0.5 * rows[t - 2, 1] + noise[t, 2]
    return dict(zip("xmy", rows[200:].T, strict=True))


SYSTEMS = {
    "linear": (linear, OTLiNGAM()),
    "logged": (logged, OTLiNGAM(log="auto")),
    "curved": (curved, OTLiNGAM(links="curved")),
    "mixed": (mixed, OTLiNGAM()),
    "lagged": (lagged, VAROTLiNGAM()),
}


class System:
    def __init__(self, name):
        self.name, (self._simulator, self.estimator) = name, SYSTEMS[name]
        self.data = self.sample(4000)
        with warnings.catch_warnings(action="ignore"):
            self.model = self.estimator.fit(self.data).model_

    def sample(self, n, do=None, seed=0):
        return pd.DataFrame(self._simulator(np.random.default_rng(seed), n, do or {}))


@pytest.fixture(scope="session")
def systems():
    return cache(System)


@pytest.fixture(params=SYSTEMS)
def system(request, systems):
    return systems(request.param)
