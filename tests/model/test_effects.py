"""Total effects through links that are not straight, and the regression that checks an effect."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.special import expit

from otlib import CausalModel, OTLiNGAM, discover

CHAIN = [("x", "m"), ("m", "y")]


def total(data, **options):
    table = CausalModel.from_graph(CHAIN, data, **options).total_effects()
    return table.set_index(["cause", "effect"])["weight"]


def test_two_curves_whose_mean_slopes_are_zero():
    rng = np.random.default_rng(0)
    x, noise, error = rng.uniform(-1, 1, (3, 6000))
    m = x**2 + x + noise / 4
    # y is steep where m is high, which is where m is steep in x: E[2(m − 1/3)(2x + 1)] = 4/3.
    weights = total(
        pd.DataFrame({"x": x, "m": m, "y": (m - 1 / 3) ** 2 + error / 4}), links="curved"
    )
    assert abs(weights["x", "m"] * weights["m", "y"]) < 0.15
    assert weights["x", "y"] == pytest.approx(4 / 3, rel=0.1)


def test_a_switch_that_spans_a_whole_logit():
    rng = np.random.default_rng(1)
    x = rng.integers(2, size=6000)
    m = 8 * x - 4 + rng.uniform(-4, 4, 6000)
    y = 1 * (rng.random(6000) < expit(2 * (m - 6)))
    weights = total(pd.DataFrame({"x": x, "m": m, "y": y}))
    assert weights["x", "y"] == pytest.approx(y[x == 1].mean() - y[x == 0].mean(), abs=0.02)
    assert weights["x", "m"] * weights["m", "y"] > 1.5 * weights["x", "y"]


def test_a_yes_or_no_mediator_with_a_straight_effect_is_the_product():
    rng = np.random.default_rng(2)
    x, noise = rng.uniform(-2, 2, (2, 3000))
    m = 1 * (rng.random(3000) < expit(x))
    weights = total(pd.DataFrame({"x": x, "m": m, "y": 3 * m + noise}))
    assert weights["x", "y"] == pytest.approx(weights["x", "m"] * weights["m", "y"], rel=0.02)


def test_the_regression_that_an_effect_names_gives_its_number_or_says_why_not():
    data = pd.DataFrame(np.random.default_rng(3).uniform(-1, 1, (300, 4)), columns=[*"zxmy"])
    data = data.eval("x = x + z").eval("m = m + x").eval("y = y + m + z + 0.3 * x")
    graph = [*CHAIN, ("z", "x"), ("z", "y")]
    assessment = discover(data, graph=graph, bootstrap=10, outliers="keep").assessment
    effect, direct = assessment.effect("x", "y"), assessment.effect("x", "m")
    slope = smf.ols("y ~ x + z", data).fit().params["x"]
    assert effect.adjust_for == ["z"] and effect.regression == pytest.approx(slope)
    assert f"That gives a rise of {slope:.3g} instead, since" in str(effect)
    assert direct.regression == pytest.approx(direct.estimate) and not direct.check


def test_a_name_that_is_a_pair_is_not_taken_for_a_lag():
    z, x, y = np.random.default_rng(4).uniform(-1, 1, (3, 500))
    data = pd.DataFrame({("z", 1): z, ("x", 1): z + x, ("y", 1): 2 * z + x + y})
    effect = OTLiNGAM().fit(data).effect(("x", 1), ("y", 1), data, n_sampling=10)
    assert "adjust for ('z', 1)." in str(effect)
