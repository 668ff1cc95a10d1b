"""Forecasts and their variance, against statsmodels and closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.vector_ar.var_model import VARProcess, forecast

from otlib import CausalModel, OTLiNGAM, VAROTLiNGAM, discover
from otlib.simulate import make_var

X = make_var(1500, 4, lags=2, noise="uniform", random_state=0)[0] + [0, 5, -20, 100]


@pytest.fixture(scope="module")
def fitted():
    return VAROTLiNGAM(2).fit(X)


def reduced_form(fitted, held=None):
    """Give the same system as statsmodels has it, and the noises' impacts."""
    B, intercept = fitted.adjacency_matrices_.copy(), fitted.intercept_.copy()
    scales = np.nanstd(fitted.residuals(X), axis=0)
    for j, value in (held or {}).items():
        B[:, j], intercept[j], scales[j] = 0, value, 0
    A = np.linalg.inv(np.eye(4) - B[0])
    process = VARProcess(A @ B[1:], (A @ intercept)[:, None], (A * scales) @ (A * scales).T)
    return process, A * scales


def by_step(table, column):
    return table.pivot(index="step", columns="variable", values=column).to_numpy()


@pytest.mark.parametrize("held", [None, {0: 2.0}, {3: 101.0}])
def test_forecasts_are_those_of_statsmodels(fitted, held):
    table = fitted.model_.forecast(X, 12, do=held)
    assert list(table) == ["step", "variable", "estimate", "lower", "upper"]
    process, _ = reduced_form(fitted, held)
    means = forecast(X[-2:], process.coefs, process.coefs_exog.T, 12, np.ones((12, 1)))
    errors = np.sqrt(np.diagonal(process.mse(12), axis1=1, axis2=2))
    np.testing.assert_allclose(by_step(table, "estimate"), means, atol=1e-8)
    # Sums of uniform noises are a little narrower than Gaussians.
    widths = by_step(table, "upper") - by_step(table, "lower")
    np.testing.assert_allclose(widths[3:], 2 * 1.96 * errors[3:], rtol=0.15, atol=1e-9)


def test_variance_shares_are_those_of_the_moving_average(fitted):
    process, impacts = reduced_form(fitted)
    parts = np.sum((process.ma_rep(5) @ impacts) ** 2, axis=0)
    table = fitted.model_.variance_decomposition(6)
    shares = table.pivot(index="variable", columns="noise", values="share").fillna(0)
    np.testing.assert_allclose(shares, parts / parts.sum(axis=1, keepdims=True), atol=0.003)


def test_intervals_follow_a_skewed_noise():
    noise = np.random.default_rng(0).exponential(size=(8000, 2))
    data = pd.DataFrame({"a": noise[:, 0], "b": 2 * np.roll(noise[:, 0], 1) + noise[:, 1]})
    row = VAROTLiNGAM(1).fit(data).model_.forecast(data, 1, confidence=0.8).iloc[1]
    bounds = row[["lower", "upper"]].to_numpy(float) - 2 * data["a"].iloc[-1]
    np.testing.assert_allclose(bounds, -np.log([0.9, 0.1]), atol=0.12)


def test_an_empty_last_row_is_one_more_step(fitted):
    frame = pd.DataFrame(X)
    gappy = fitted.model_.forecast(frame.mask(frame.index.to_series() == 1499, axis=0), 3)
    early = fitted.model_.forecast(frame[:-1], 4).query("step > 1")
    np.testing.assert_allclose(gappy.iloc[:, 2:], early.iloc[:, 2:])


def test_too_few_rows_are_warned_of(fitted):
    with pytest.warns(UserWarning, match="fewer than the 2 steps"):
        assert np.isfinite(fitted.model_.forecast(X[-1:], 2)["estimate"]).all()


def test_each_series_of_a_panel_returns_to_its_own_level():
    parts = [make_var(300, 2, random_state=0)[0] + level for level in (0, 50, 100)]
    data = pd.DataFrame(np.vstack(parts), columns=["a", "b"]).assign(site=np.repeat([*"xyz"], 300))
    table = VAROTLiNGAM(1).fit(data, "site").model_.forecast(data, 30).query("step == 30")
    assert list(table["series"]) == [*"xxyyzz"]
    np.testing.assert_allclose(table["estimate"], np.repeat([0, 50, 100], 2), atol=1)


def test_a_logged_column_gets_its_mean_and_not_its_median():
    logs = make_var(4000, 2, noise="uniform", random_state=1)[0] / 2
    data = pd.DataFrame(np.exp(logs), columns=["a", "b"])
    table = VAROTLiNGAM(1, log=["a", "b"]).fit(data).model_.forecast(data, 30).tail(2)
    np.testing.assert_allclose(table["estimate"], data.mean(), rtol=0.08)
    assert (table["lower"] > 0).all()


def test_resamples_widen_the_intervals_and_are_saved(tmp_path):
    data = pd.DataFrame(X[:150]).add_prefix("x")
    model = discover(data, lags=2, assess=False, bootstrap=10).model
    model.save(tmp_path / "model.json")
    wide = CausalModel.load(tmp_path).forecast(data, 5)
    narrow = replace(model, resamples=()).forecast(data, 5)
    pd.testing.assert_frame_equal(wide, model.forecast(data, 5))
    assert wide["estimate"].equals(narrow["estimate"]) and (wide["upper"] > narrow["upper"]).all()


def test_what_cannot_be_forecast(fitted):
    with pytest.raises(ValueError, match="of a table"):
        OTLiNGAM().fit(X).model_.forecast(X, 3)
    with pytest.raises(ValueError, match="steps"):
        fitted.model_.forecast(X, 0)
