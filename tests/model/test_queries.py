"""A model's answers, against the simulators that made its data and against closed forms."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy.interpolate import CubicSpline
from scipy.special import expit
from scipy.stats import ks_2samp
from sklearn.base import clone

import otlib
from otlib import CausalModel, OTLiNGAM, VAROTLiNGAM
from otlib.causal.model.links import Curve
from otlib.simulate import make_lingam, make_var

pytestmark = pytest.mark.filterwarnings("error", "ignore::otlib.OutlierWarning")
PAIN = {"none": 0, "mild": 1, "moderate": 2, "severe": 3}


def means(frame):
    if "region" in frame:
        pain, treated = frame["pain"].astype(object).map(PAIN), frame["treated"] == "yes"
        frame = frame.assign(pain=pain, treated=treated, region=frame["region"] == "south")
    return frame.astype(float).mean()


@pytest.mark.parametrize(
    ("name", "do"),
    [
        ("linear", {"x": 6.0}),
        ("linear", {"m": 1.0, "z": 2.0}),
        ("logged", {"x": 5.0}),
        ("curved", {"x": 1.5}),
        ("mixed", {"x": 3.0}),
        ("mixed", {"treated": "yes"}),
        ("mixed", {"region": "west"}),
        ("lagged", {"x": 3.5}),
    ],
)
def test_means_under_an_intervention_are_the_simulators(systems, name, do):
    """The sampling error is the spread of the answer over fits to other draws of the data."""
    system, answers = systems(name), []
    for seed in range(1, 9):
        model = clone(system.estimator).fit(system.sample(2000, seed=seed)).model_
        answers.append(means(model.simulate(4000, do=do, random_state=seed)))
    answers, truth = pd.DataFrame(answers), means(system.sample(100_000, do, seed=100))
    assert ((answers.mean() - truth).abs() <= 4 * answers.sem() + 1e-9).all()
    moved = (truth - means(system.data)).abs()
    assert answers["y"].std() < 0.2 * moved["y"]  # or any answer would pass


def test_counterfactuals_average_to_the_intervention(system):
    do = {"x": float(system.data["x"].quantile(0.85))}
    found, truth = (
        means(system.model.counterfactual(system.data, do)),
        means(system.sample(50_000, do, 1)),
    )
    assert ((found - truth).abs() <= 0.06 * (truth - means(system.data)).abs() + 0.06).all()


def test_simulated_columns_have_the_laws_of_the_data(system):
    simulated, fresh = system.model.simulate(4000), system.sample(4000, seed=1)
    assert list(simulated) == list(fresh)
    for name in fresh.select_dtypes("number"):
        assert ks_2samp(simulated[name], fresh[name]).statistic < 0.07
    for name in fresh.select_dtypes(exclude="number"):
        shares = [
            frame[name].astype(str).value_counts(normalize=True) for frame in (simulated, fresh)
        ]
        assert (shares[0] - shares[1]).abs().max(skipna=False) < 0.04


def test_one_seed_gives_one_set_of_noises(system):
    first, second = (system.model.simulate(50, random_state=3) for _ in range(2))
    assert_frame_equal(first, second)
    assert not first.equals(system.model.simulate(50, random_state=4))
    held = system.model.simulate(50, do={"y": float(first["y"].median())}, random_state=3)
    if system.name != "lagged":
        assert_frame_equal(held.drop(columns="y"), first.drop(columns="y"))


def test_no_intervention_gives_the_rows_back(system):
    rows = system.data[:200].assign(remark="as it was").iloc[:, ::-1]
    rows = rows.mask(np.random.default_rng(0).random(rows.shape) < 0.1).set_axis(range(7, 207))
    before = rows.copy()
    assert_frame_equal(system.model.counterfactual(rows, {}), before, check_exact=True)
    whole = system.data[:200]
    assert_frame_equal(
        system.model.counterfactual(whole, {"x": whole["x"]}), whole, check_exact=True
    )
    system.model.counterfactual(rows, {"x": 2.0})
    assert_frame_equal(rows, before)


@pytest.mark.parametrize(
    "name", ["OTLiNGAM", "GreedyOTLiNGAM", "ExhaustiveOTLiNGAM", "OTICALiNGAM"]
)
def test_a_linear_counterfactual_is_the_closed_form(name):
    X = make_lingam(500, 6, random_state=0)[0]
    fit = getattr(otlib, name)().fit(X)
    held, B = fit.causal_order_[1:3], fit.adjacency_matrix_.copy()
    sources = X - X @ B.T
    B[held], sources[:, held] = 0, [0.5, -1]
    found = fit.model_.counterfactual(X, dict(zip(held, [0.5, -1], strict=True)))
    np.testing.assert_allclose(found, sources @ np.linalg.inv(np.eye(6) - B).T, atol=1e-9)


def test_a_lagged_counterfactual_is_the_recursion_on_the_same_noises():
    X = make_var(400, 4, lags=2, random_state=1)[0]
    fit = VAROTLiNGAM(2).fit(X)
    B, held = (
        fit.adjacency_matrices_,
        int(np.abs(fit.adjacency_matrices_).sum(axis=(0, 1)).argmax()),
    )
    setting, expected = np.where(np.arange(400) < 100, X[:, held], 1.0), X.copy()
    for t in range(100, 400):
        for j in fit.causal_order_:
            change = sum(B[k, j] @ (expected[t - k] - X[t - k]) for k in range(3))
            expected[t, j] = 1.0 if j == held else X[t, j] + change
    assert np.abs(np.delete(expected - X, held, axis=1)).max() > 0.5
    np.testing.assert_allclose(fit.model_.counterfactual(X, {held: setting}), expected, atol=1e-9)


def test_a_change_passes_through_a_gap_where_it_can_and_is_a_gap_where_it_cannot(systems):
    linear, curved = systems("linear"), systems("curved")
    rows = linear.data[:3].copy()
    expected = linear.model.counterfactual(rows, {"x": 5.0})
    rows.loc[0, ["m", "z"]], rows.loc[1, "x"] = np.nan, np.nan
    expected.loc[0, ["m", "z"]], expected.loc[1, ["m", "y"]] = np.nan, np.nan
    assert_frame_equal(linear.model.counterfactual(rows, {"x": 5.0}), expected)
    found = curved.model.counterfactual(curved.data[:2].assign(m=[np.nan, 1]), {"x": 1.0})
    assert found["y"].isna().tolist() == [True, False]


def test_a_gap_in_a_series_blanks_no_later_step(systems):
    lagged = systems("lagged")
    rows, whole = lagged.data[:80].copy(), lagged.model.counterfactual(lagged.data[:80], {"x": 3})
    rows.loc[10, "x"] = np.nan
    found = lagged.model.counterfactual(rows, {"x": 3})
    assert found.index[found.isna().any(axis=1)].tolist() == [10]
    assert_frame_equal(found[60:], whole[60:])


def test_a_discrete_counterfactual_moves_one_way_only(systems):
    mixed = systems("mixed")
    found = mixed.model.counterfactual(mixed.data, {"x": mixed.data["x"] + 1})
    assert found.dtypes.equals(mixed.data.dtypes)
    assert (found["treated"][mixed.data["treated"] == "yes"] == "yes").all()
    chance = expit(1.2 * (mixed.data["x"] + 1) - 1.5).mean()
    assert (found["treated"] == "yes").mean() == pytest.approx(chance, abs=0.025)


def test_counts_and_spiked_amounts_keep_their_values():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 4000)
    spent = np.maximum(x + rng.logistic(size=4000) / 2, 0) * 100
    data = pd.DataFrame(
        {"x": x, "visits": rng.poisson(np.exp(1.2 + x) * rng.gamma(3, 1 / 3, 4000)), "spent": spent}
    )
    fit = OTLiNGAM([("x", "visits"), ("x", "spent")]).fit(data)
    assert fit.kinds_ == {"x": "continuous", "visits": "ordinal", "spent": "semicontinuous"}
    simulated = fit.model_.simulate(20_000)
    assert simulated["visits"].dtype == np.int64 and simulated["spent"].nunique() > 1000
    assert (simulated["spent"] == 0).mean() == pytest.approx((spent == 0).mean(), abs=0.02)
    np.testing.assert_allclose(simulated.mean()[1:], data.mean()[1:], rtol=0.04)
    found = fit.model_.counterfactual(data, {"x": x + 0.3})
    assert (found[["visits", "spent"]] >= data[["visits", "spent"]] - 1e-9).all(axis=None)


def test_noises_are_the_residuals_under_the_rows_own_labels(system):
    rows = system.data[:300].set_axis(pd.RangeIndex(50, 350))
    noises = system.model.noises(rows.iloc[:, ::-1].assign(other=1))
    assert noises.index.equals(rows.index) and list(noises) == list(rows)[::-1]
    np.testing.assert_allclose(noises[list(rows)], system.estimator.residuals(rows), atol=1e-9)


def test_predictions_are_the_true_expectations(systems):
    rows = systems("linear").data[:100]
    found = systems("linear").model.predict(rows[["m", "z"]], "y")
    assert (found - (10 - 2 * rows["m"] + rows["z"])).abs().mean() < 0.06

    rows = systems("logged").data[:100]
    expected = 50 * rows["x"] ** -1.2 * rows["z"] ** 0.5 / (1 - 0.24**2)  # Laplace's E exp(noise)
    assert (systems("logged").model.predict(rows, "y") / expected).mean() == pytest.approx(
        1, abs=0.02
    )

    rows = systems("lagged").data[:100]
    found = systems("lagged").model.predict(rows, "y")
    expected = 0.6 * rows["y"].shift() - 0.5 * rows["m"].shift(2)
    assert found.isna().equals(expected.isna()) and (found - expected).abs().mean() < 0.03


def test_a_column_of_words_is_predicted_in_words(systems):
    model, rows = systems("mixed").model, pd.DataFrame({"x": [-0.5, 4, np.nan]})
    assert model.predict(rows, "treated").tolist()[:2] == ["no", "yes"]
    assert model.predict(rows, "treated").isna().tolist() == [False, False, True]
    chances = model.predict_proba(rows, "treated")
    np.testing.assert_allclose(chances["yes"], expit(1.2 * rows["x"] - 1.5), atol=0.02)
    assert list(model.predict_proba(rows.assign(treated="no"), "pain")) == list(PAIN)
    np.testing.assert_allclose(model.predict_proba(rows, "region"), 1 / 3, atol=0.03)


def test_each_series_of_a_panel_keeps_its_own_past_and_level(systems):
    parts = [systems("lagged").sample(300, seed=k) + 4 * k for k in range(4)]
    panel = pd.concat(parts).assign(site=np.repeat(list("abcd"), 300)).reset_index(drop=True)
    fit = VAROTLiNGAM(2).fit(panel, "site")
    noises = fit.model_.noises(panel)
    assert noises["y"].isna().sum() == 8 and noises["y"].abs().max() < 1.3
    assert_frame_equal(fit.model_.noises(panel[900:]), noises[900:])
    np.testing.assert_allclose(
        fit.model_.predict(panel, "y") + noises["y"], panel["y"] + 0 * noises["y"]
    )
    with pytest.warns(UserWarning, match="several series|own level"):
        fit.model_.noises(parts[0])


def test_a_panels_levels_are_the_fits_and_not_those_of_the_rows_asked_about(systems, tmp_path):
    parts = [systems("lagged").sample(300, seed=k) + 4 * k for k in range(4)]
    panel = pd.concat(parts).assign(site=np.repeat([7, 8, 9, 10], 300)).reset_index(drop=True)
    VAROTLiNGAM(2).fit(panel, "site").model_.save(tmp_path / "model.json")
    model = CausalModel.load(tmp_path)
    whole = model.predict(panel, "m")
    assert (
        model.predict(panel[400:403].assign(m=[*panel["m"][400:402], np.nan]), "m")[402]
        == whole[402]
    )
    rise = model.predict(panel.assign(x=panel["x"] + 1), "m") - whole
    assert rise.mean() == pytest.approx(0.8, abs=0.05)
    with pytest.warns(UserWarning, match="one that the fit did not"):
        assert model.noises(panel[300:600].assign(site=11))["y"].abs().max() < 1.3


def test_rows_at_another_step_are_refused(systems):
    rows = systems("lagged").data[:400].set_axis(pd.date_range("2024", periods=400, freq="h"))
    model = VAROTLiNGAM(2).fit(rows).model_
    with pytest.raises(ValueError, match="2 hours apart, and the model's step is 1 hour"):
        model.noises(rows[::2])
    with pytest.warns(UserWarning, match="lack the fit's times"):
        model.noises(rows.reset_index(drop=True))
    assert model.noises(rows[:1])["y"].isna().all()


def test_a_series_follows_its_times_and_not_its_rows(systems):
    lagged = systems("lagged")
    rows = lagged.data[:50].set_axis(pd.date_range("2024", periods=50, freq="h"))
    shuffled = rows.sample(frac=1, random_state=0)
    assert_frame_equal(lagged.model.noises(shuffled), lagged.model.noises(rows).loc[shuffled.index])


def test_a_series_that_never_settles_says_so():
    walk = np.random.default_rng(0).uniform(-1, 1, (300, 2)).cumsum(axis=0)
    model = VAROTLiNGAM(1).fit(walk + np.outer(1.02 ** np.arange(300), [1, 0])).model_
    with pytest.warns(UserWarning, match="does not settle"):
        model.simulate(10)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        (lambda m, X: m.noises(X.drop(columns="x")), "no column 'x'"),
        (lambda m, X: m.noises(X.assign(region="east")), "'region' holds 'east', which the fit"),
        (lambda m, X: m.noises(X.assign(x="tall")), "'x' holds 'tall'"),
        (lambda m, X: m.noises(X.assign(x=np.inf)), "'x' holds infinity"),
        (lambda m, X: m.noises(X.iloc[0]), "For one row"),
        (lambda m, X: m.noises(X[:0]), "at least one row"),
        (lambda m, X: m.noises(X, groups="region"), "of a table"),
        (lambda m, X: m.predict(X, "pian"), "Did you mean 'pain'"),
        (lambda m, X: m.predict_proba(X, "y"), "too many values"),
        (lambda m, X: m.simulate(0), "n == 0"),
        (lambda m, X: m.simulate(5, do={"treated": "maybe"}), "Its levels are 'no', 'yes'"),
        (lambda m, X: m.simulate(5, do={"x": None}), "no value"),
        (lambda m, X: m.simulate(5, do={"x": [1, 2]}), "one for each of the 5 rows"),
        (lambda m, X: m.simulate(5, do=["x"]), "must map columns"),
        (lambda m, X: m.counterfactual(X, {"x": X["x"][::-1]}), "index is not the rows'"),
        (lambda m, X: m.counterfactual(X, {"dose": 1}), "do names 'dose'"),
    ],
)
def test_bad_questions_get_clear_errors(systems, query, message):
    with pytest.raises(ValueError, match=message):
        query(systems("mixed").model, systems("mixed").data[:5])


def test_values_that_the_fit_never_saw(systems):
    model, rows = systems("linear").model, systems("linear").data[:5]
    with pytest.warns(UserWarning, match="'x' the value 500, far outside") as caught:
        model.simulate(3, do={"x": 500})
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="X gives 'm' the value -1,000"):
        model.predict(rows.assign(m=-1000), "y")
    with pytest.raises(ValueError, match="no logarithm"):
        systems("logged").model.simulate(3, do={"x": -1})
    X = make_lingam(300, 3, n_binary=1, random_state=0)[0]
    with pytest.raises(ValueError, match=r"0\.5, which the fit did not see"):
        OTLiNGAM().fit(X).model_.simulate(3, do={int(np.isin(X, (0, 1)).all(axis=0).argmax()): 0.5})


@pytest.mark.parametrize("count", [2, 3, 7])
def test_a_curve_is_scipys_natural_spline_in_any_units(count):
    rng = np.random.default_rng(count)
    knots, heights, x = np.sort(rng.random(count)), rng.random(count), rng.random(50)
    spline, inside = CubicSpline(knots, heights, bc_type="natural"), x.clip(knots[0], knots[-1])
    for unit in 1, -1e120:
        found = Curve(0, unit * knots, heights)(unit * x)
        np.testing.assert_allclose(found, spline(inside) + spline(inside, 1) * (x - inside))


def test_the_fitted_rows_are_taken_even_if_one_was_off_its_scale():
    rng = np.random.default_rng(0)
    flag = rng.integers(2, size=300)
    data = pd.DataFrame({"flag": [11, *flag[1:]], "y": 2 * flag + rng.uniform(-1, 1, 300)})
    model = OTLiNGAM().fit(data).model_
    assert model.variables[0].labels == [0, 1]
    with pytest.warns(UserWarning, match="holds 11, which the fit did not see"):
        assert_frame_equal(model.counterfactual(data, {}), data)
