"""Amounts with a spike, noise that multiplies, and kinds that a person gives."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import expit

from otlib import CausalModel, OTLiNGAM, VAROTLiNGAM
from otlib.causal.families.mixed import Mixed
from tests.library import oracles
from tests.library.test_discrete import mixed_family, weights


def rainy(seed, zeros, n=500):
    rng = np.random.default_rng(seed)
    rain = np.where(rng.random(n) < zeros, 0, rng.exponential(8, n)).round(1)
    flow = rain / 2 + rng.laplace(size=n)
    return pd.DataFrame({"rain": rain, "flow": flow, "level": flow + rng.laplace(size=n)})


def earnings(n=4000):
    """Skill raises both the chance of work, and the pay for it."""
    rng = np.random.default_rng(0)
    skill = rng.uniform(-1, 1, n)
    pay = (rng.random(n) < expit(2 * skill)) * (30 + 15 * skill) * rng.gamma(8, 1 / 8, n)
    return pd.DataFrame({"skill": skill, "pay": pay})


@pytest.mark.parametrize("zeros", [0.3, 0.5, 0.7])
def test_a_cause_that_is_often_zero_stays_a_cause(zeros):
    models = [OTLiNGAM().fit(rainy(seed, zeros)) for seed in range(20)]
    assert {model.kinds_["rain"] for model in models} == {"semicontinuous"}
    assert sum(("rain", "flow") in weights(model) for model in models) >= 19


def test_the_two_part_score_is_a_logit_and_a_density():
    X = oracles.standardize(earnings(600).to_numpy())
    (skill, pay), spike = X.T, X[:, 1] == X[:, 1].min()

    def loss(point):
        odds = point[0] + point[1] * skill
        return np.logaddexp(0, odds).sum() - odds[spike].sum() + 0.005 * point[1] ** 2

    residual = pay[~spike] - np.polyval(np.polyfit(skill[~spike], pay[~spike], 1), skill[~spike])
    density = len(residual) * (oracles.transport_gain(residual) - np.log(residual.std()))
    family = mixed_family(X, ["continuous", "semicontinuous"])
    expected = density - minimize(loss, [0, 0]).fun - 1
    assert family.score(1, np.array([True, False])) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_two_part_model_answers_as_its_simulator_does(sign, tmp_path):
    data = earnings() * [1, sign] + [0, 100]
    fit = OTLiNGAM().fit(data)
    fit.model_.save(tmp_path)
    model = CausalModel.load(tmp_path)
    for skill in -0.7, 0.7:
        pay = sign * (model.simulate(40_000, do={"skill": skill})["pay"] - 100)
        assert pay.min() == 0 and (pay > 0).mean() == pytest.approx(expit(2 * skill), abs=0.03)
        assert pay.mean() == pytest.approx(expit(2 * skill) * (30 + 15 * skill), rel=0.08)
    slope = (expit(2) * 45 - expit(-2) * 15) / 2
    assert weights(fit) == pytest.approx({("skill", "pay"): sign * slope}, rel=0.06)
    assert model.predict(data, "pay").mean() == pytest.approx(data["pay"].mean(), abs=0.3)
    raised = model.counterfactual(data, {"skill": data["skill"] + 0.2})
    assert (sign * (raised["pay"] - data["pay"]) > -1e-6).mean() > 0.999
    assert fit.diagnose(data).dependent.empty


def test_a_skewed_effect_is_not_taken_for_the_cause():
    right = 0
    for seed in range(10):
        cause, noise = np.random.default_rng(seed).normal(size=(2, 600))
        right += (0, 1) in weights(OTLiNGAM().fit(np.c_[cause, np.exp(0.5 * cause + 0.3 * noise)]))
    assert right >= 9


def test_noise_that_multiplies_scores_alike_at_any_offset_and_sign():
    cause, noise = np.random.default_rng(0).normal(size=(2, 400))
    X, parents = np.c_[cause, np.exp(cause / 2 + noise / 3)], np.array([True, False])
    additive = mixed_family(X, ["continuous"] * 2)
    scores = [
        Mixed(mixed_family(table, ["continuous"] * 2).sample).score(1, parents)
        for table in (X, 7 - 3 * X)
    ]
    assert scores[0] == pytest.approx(scores[1]) and scores[0] > additive.score(1, parents) + 30


def test_the_weight_into_a_scale_is_the_change_between_the_causes_values():
    rng = np.random.default_rng(0)
    before = rng.integers(1, 6, 1000)
    after = np.clip((before + 0.3 * rng.normal(size=1000)).round(), 1, 5)
    model = OTLiNGAM([(0, 1)]).fit(np.c_[before, after])
    assert model.adjacency_matrix_[1, 0] == pytest.approx(np.polyfit(before, after, 1)[0], abs=0.02)

    setting = np.repeat(rng.choice([18, 19, 20, 21, 22], 10), 40)
    model = VAROTLiNGAM(1).fit(np.c_[setting, np.roll(setting, 1) + rng.laplace(size=400)])
    assert model.adjacency_matrices_[1, 0, 0] == pytest.approx(0.97, abs=0.03)


@pytest.fixture
def coded():
    rng = np.random.default_rng(0)
    dose = rng.integers(1, 6, 600)
    gains = {name: (dose - 3.0) ** 2 + rng.laplace(size=600) for name in "ab"}
    return pd.DataFrame({"dose": dose, **gains, "ward": rng.choice(["x", "y", "z"], 600)})


@pytest.mark.parametrize("kind", ["continuous", "semicontinuous", "ordinal", "category"])
@pytest.mark.parametrize("convert", [int, "category"])
def test_a_given_kind_overrules_the_guess(coded, kind, convert):
    coded = coded.astype({"dose": convert})
    model = OTLiNGAM(kinds={"dose": kind}, links="curved").fit(coded)
    assert model.kinds_["dose"] == kind
    assert np.nanstd(model.residuals(coded)[:, 1]) < 1.6
    assert model.model_.simulate(200)["dose"].astype(float).between(0, 6).all()


@pytest.mark.parametrize(
    ("kinds", "words"),
    [
        ({"dos": "ordinal"}, "Did you mean 'dose'"),
        ({"dose": "scale"}, "must be one of"),
        ({"dose": "binary"}, "it has 5 values"),
        ({"a": "category"}, "too many values"),
        ({"ward": "ordinal"}, "holds the words"),
    ],
)
def test_a_kind_that_cannot_be(coded, kinds, words):
    with pytest.raises(ValueError, match=words):
        OTLiNGAM(kinds=kinds).fit(coded)
