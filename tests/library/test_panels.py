"""Short panels, and series whose columns have different rates, against simulated systems."""

import numpy as np
import pandas as pd
import pytest

from otlib import CausalModel, VAROTLiNGAM
from otlib.causal.fitting.series.moments import MomentConditions
from otlib.causal.series.layout import Layout
from otlib.causal.series.panel import Panel

TRUTH = {("x", "x", 1): 0.5, ("x", "y", 1): 0.6, ("y", "y", 1): 0.4, ("y", "z", 0): -0.8}


def run(rng, series, steps, settling=20):
    """The system of TRUTH, as [series, step, variable]."""
    X = rng.uniform(-2, 2, (series, settling + steps, 3))
    for t in range(1, X.shape[1]):
        X[:, t, 0] += 0.5 * X[:, t - 1, 0]
        X[:, t, 1] += 0.6 * X[:, t - 1, 0] + 0.4 * X[:, t - 1, 1]
        X[:, t, 2] -= 0.8 * X[:, t, 1]
    return X[:, settling:]


def panel(subjects, waves, settling=20):
    """The subjects' levels are correlated across the variables."""
    rng = np.random.default_rng(0)
    levels = rng.normal(size=(subjects, 1, 3)) + rng.normal(size=(subjects, 1, 1))
    index = pd.MultiIndex.from_product([range(subjects), range(waves)], names=["subject", "wave"])
    values = run(rng, subjects, waves, settling) + levels
    return pd.DataFrame(values.reshape(-1, 3), index, list("xyz"))


def weights(model):
    return model.edges_.set_index(["cause", "effect", "lag"])["weight"].to_dict()


def assert_near_the_truth(model, truth=TRUTH):
    found = weights(model)
    errors = {edge: found.get(edge, 0) - truth.get(edge, 0) for edge in found | truth}
    assert errors == pytest.approx(dict.fromkeys(errors, 0), abs=0.08)


@pytest.mark.parametrize(("waves", "lags", "settling"), [(3, 1, 20), (5, "auto", 20), (4, 1, 0)])
def test_few_waves_bias_no_weight(waves, lags, settling):
    """Least squares without the subjects' means is off by 0.3 or more."""
    assert_near_the_truth(VAROTLiNGAM(lags).fit(panel(3000, waves, settling)))


def test_an_unbalanced_panel_with_gaps_and_effects_of_the_waves():
    X, rng = panel(2500, 6), np.random.default_rng(1)
    wave = X.index.get_level_values("wave")
    X = X.add(rng.normal(size=(6, 3))[wave]).mask(rng.random(X.shape) < 0.03)
    X = X.assign(year=pd.Categorical(np.array(list("abcdef"))[wave]))[rng.random(len(X)) < 0.85]
    found = weights(VAROTLiNGAM(1).fit(X))
    assert {edge: found[edge] for edge in TRUTH} == pytest.approx(TRUTH, abs=0.08)


def test_a_subjects_height_and_age_cause_nothing():
    X, rng = panel(1000, 4), np.random.default_rng(1)
    height, born = rng.normal(size=(2, 1000)).repeat(4, axis=1)
    X = X.assign(height=height, age=X.index.get_level_values("wave") + 10 * born)
    assert_near_the_truth(VAROTLiNGAM(1).fit(X))


def test_a_treatment_that_goes_with_the_level_gets_its_own_effect():
    X, rng = panel(1000, 4), np.random.default_rng(1)
    treated = rng.normal(size=len(X)) < X["z"].groupby("subject").transform("mean") / 2
    found = weights(VAROTLiNGAM(1).fit(X.assign(z=X["z"] + treated, treated=treated)))
    assert found["treated", "z", 0] == pytest.approx(1, abs=0.2)


def test_a_short_panel_is_assessed_saved_and_asked(tmp_path):
    X = panel(400, 4)
    model = VAROTLiNGAM().fit(X)
    assessment = model.assess(X, bootstrap=model.bootstrap(X, 10))
    assert set(
        assessment.edges.query("trust == 'firm'").set_index(["cause", "effect", "lag"]).index
    ) == set(TRUTH)
    assert assessment.diagnostics.autocorrelated == []
    model.model_.save(tmp_path / "model.json")
    loaded = CausalModel.load(tmp_path / "model.json")
    np.testing.assert_allclose(loaded.noises(X), model.residuals(X))
    assert loaded.simulate(4000)["x"].std() == pytest.approx((4 / 3 / 0.75) ** 0.5, rel=0.1)


def test_two_waves_give_no_firm_edge():
    X = panel(300, 2)
    with pytest.warns(UserWarning, match="too few complete steps"):
        model = VAROTLiNGAM(1).fit(X)
    assessment = model.assess(X, bootstrap=model.bootstrap(X, 10))
    assert "firm" not in set(assessment.edges["trust"])


def test_the_moments_derivative_is_that_of_finite_differences():
    rng, layout = np.random.default_rng(0), Layout(2, np.ones(2, bool))
    rows = Panel(
        rng.normal(size=(500, 6)), np.arange(500) // 5, np.arange(500), layout, layout.moving
    )
    moments = MomentConditions(rows, ~layout.moving, np.arange(6) > np.c_[:2])
    slopes = rng.uniform(-0.3, 0.3, len(moments.effects))
    moments._weigh(slopes)
    steps = 1e-6 * np.eye(len(slopes))
    differences = [moments._conditions(slopes + h) - moments._conditions(slopes - h) for h in steps]
    np.testing.assert_allclose(
        moments._jacobian(slopes), np.transpose(differences) / 2e-6, atol=1e-5
    )


def quarterly(column):
    X = pd.DataFrame(run(np.random.default_rng(0), 1, 900)[0], columns=list("xyz"))
    return X.assign(**{column: X[column].where(X.index % 3 == 0)})


@pytest.mark.parametrize("column", ["x", "y", "z"])
def test_a_slow_column_leaves_only_true_edges_undoubted(column):
    X = quarterly(column)
    model = VAROTLiNGAM(2).fit(X)
    assessment = model.assess(X, bootstrap=model.bootstrap(X, 10))
    kept = assessment.edges.query("trust != 'doubtful'").set_index(["cause", "effect", "lag"]).index
    assert set() < set(kept) <= set(TRUTH)
    assert assessment.diagnostics.slow == {column: 3}
    assert f"'{column}' is measured only every 3 steps. Its 600 gaps" in " ".join(model.notes_)
    assert not assessment.verdict.startswith("The model fits;")


@pytest.mark.parametrize("fill", ["ffill", "interpolate"])
def test_repeated_and_interpolated_values_count_as_gaps(fill):
    gappy = quarterly("x")[:-2]
    X = getattr(gappy, fill)()
    model = VAROTLiNGAM(1).fit(X)
    assert "'x' is measured only every 3 steps, and seems" in " ".join(model.notes_)
    assert model.diagnose(X).slow == {"x": 3}
    assert weights(model)["x", "y", 1] == pytest.approx(0.6, abs=0.15)
    assert "only every" not in " ".join(VAROTLiNGAM(1, outliers="keep").fit(X).notes_)


def test_a_weekly_price_and_a_calendar_are_not_carried_forward():
    rng, day = np.random.default_rng(0), np.arange(700)
    price = rng.uniform(5, 10, 100)[day // 7]
    X = pd.DataFrame({"price": price, "week": day // 7, "sales": rng.laplace(size=700) - price})
    model = VAROTLiNGAM(1).fit(X)
    assert "only every" not in " ".join(model.notes_)
    assert weights(model)["price", "sales", 0] == pytest.approx(-1, abs=0.1)


@pytest.mark.parametrize(("lags", "on"), [("auto", [18, 19]), (3, [18, 19]), (1, [0])])
def test_a_flag_that_is_constant_at_some_lag_is_fitted(lags, on):
    rng, step, trial = np.random.default_rng(0), np.arange(600) % 20, np.arange(600) // 20
    X = pd.DataFrame(run(rng, 30, 20).reshape(-1, 3), columns=list("xyz"))
    X["flag"] = np.isin(step, on) & (trial % 2 == 0)
    model = VAROTLiNGAM(lags).fit(X, trial)
    assert set(TRUTH) <= set(weights(model)) <= {*TRUTH, ("flag", "flag", 1)}
    assert len(model.assess(X, bootstrap=model.bootstrap(X, 10)).edges) == len(model.edges_)
    assert set(model.model_.simulate(20)["flag"]) <= {False, True}
