import numpy as np
import pandas as pd
import pytest

from otlib import OTLiNGAM
from otlib.simulate import make_lingam


def diagnose(X):
    return OTLiNGAM().fit(X).diagnose(X)


@pytest.fixture
def noise():
    return np.random.default_rng(0).uniform(-1, 1, size=(4, 2000))


def test_data_that_fit_the_model_seldom_raise_an_alarm():
    laws = ["laplace", "uniform", "exponential", "student"] * 25
    sets = (make_lingam(500, 5, noise=law, random_state=seed)[0] for seed, law in enumerate(laws))
    assert sum(bool(diagnose(X).messages) for X in sets) <= 8


def test_a_hidden_cause_is_traced_to_its_two_effects(noise):
    found = diagnose(
        pd.DataFrame({"a": noise[0] + noise[3], "b": noise[1] + noise[3], "c": noise[2]})
    )
    assert [set(pair) for pair in found.dependent[["first", "second"]].to_numpy()] == [{"a", "b"}]
    assert "hidden common cause" in str(found)


def test_a_non_linear_link_is_found(noise):
    assert len(diagnose(np.array([noise[0], noise[0] ** 2 + noise[1]]).T).dependent) == 1


@pytest.mark.parametrize("n", [100, 1000, 8000])
def test_gaussian_noise_is_reported(n):
    found = diagnose(make_lingam(n, 6, noise="gaussian", random_state=0)[0])
    assert len(found.gaussian) >= 2 and "look Gaussian" in str(found)


def test_one_gaussian_noise_is_allowed(noise):
    noise[1] = np.random.default_rng(1).normal(size=2000)
    assert str(diagnose(noise.T.cumsum(axis=1))) == "No check found a problem."


def test_columns_with_few_levels_are_counted(noise):
    table = pd.DataFrame({"sex": noise[0] > 0, "grade": (2 * noise[1]).round(), "size": noise[2]})
    found = diagnose(table)
    assert found.few_levels == {"sex": 2, "grade": 5}
    assert found.dependent.empty


def test_a_handful_of_rows_does_not_pass_in_silence(noise):
    assert "too few" in str(diagnose(noise.T[:20]))
    assert not diagnose(noise.T[:30]).too_few_rows
