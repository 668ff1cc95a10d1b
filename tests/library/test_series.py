"""VAROTLiNGAM against simulated systems, least squares and simulated shocks."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from otlib import OTLiNGAM, OutlierWarning, PriorKnowledge, VAROTLiNGAM
from otlib.simulate import make_lingam, make_var

NAMES = list("abcd")


def run_system(B, noises):
    """The defining equation, solved step by step."""
    X, d = np.zeros(noises.shape), B.shape[1]
    for t, noise in enumerate(noises):
        past = sum(B[lag] @ X[t - lag] for lag in range(1, min(t, len(B) - 1) + 1))
        X[t] = np.linalg.solve(np.eye(d) - B[0], past + noise)
    return X


@pytest.fixture(scope="module")
def system():
    """a → b at once, b → c at lag 1, c → d at lag 2, and d → a at lag 1, which closes a loop."""
    B = np.zeros((3, 4, 4))
    B[1] = np.diag([0.5, 0.3, 0.4, 0.3])
    B[0, 1, 0], B[1, 2, 1], B[2, 3, 2], B[1, 0, 3] = 0.8, -0.5, 0.5, 0.3
    X = run_system(B, np.random.default_rng(0).laplace(size=(1500, 4)))
    return pd.DataFrame(X, columns=NAMES), B


def links(model):
    return set(model.edges_[["cause", "effect", "lag"]].itertuples(index=False, name=None))


def test_weights_are_least_squares_on_the_true_parents(system):
    X, B = system
    model = VAROTLiNGAM().fit(X)
    assert (model.lags_, model.step_) == (2, None)
    np.testing.assert_array_equal(model.adjacency_matrices_ != 0, B != 0)
    design = np.hstack([X.shift(lag) for lag in range(3)])[2:]
    for effect in range(4):
        parents = B[:, effect].ravel() != 0
        causes = np.column_stack([design[:, parents], np.ones(len(design))])
        *weights, intercept = np.linalg.lstsq(causes, design[:, effect])[0]
        np.testing.assert_allclose(model.adjacency_matrices_[:, effect].ravel()[parents], weights)
        assert model.intercept_[effect] == pytest.approx(intercept)
        residuals = design[:, effect] - causes @ [*weights, intercept]
        np.testing.assert_allclose(model.residuals(X)[2:, effect], residuals, atol=1e-8)
    assert model.diagnose(X).messages == []
    assert set(model.to_networkx().edges(data="lag")) == links(model)


@pytest.mark.parametrize("lags", [1, 2, 3])
@pytest.mark.parametrize("noise", ["laplace", "uniform"])
def test_order_and_edges_of_random_systems(lags, noise):
    X, B = make_var(1500, 6, lags=lags, noise=noise, autocorrelation=0.7, random_state=lags)
    model = VAROTLiNGAM().fit(X)
    assert model.lags_ == lags
    assert np.sum((model.adjacency_matrices_ != 0) != (B != 0)) <= 1


def test_the_simulator_follows_its_equation():
    X, B = make_var(20_000, 5, lags=2, noise="uniform", standardize=True, random_state=0)
    noises = X[2:] - sum(X[2 - lag : len(X) - lag] @ B[lag].T for lag in range(3))
    beside_the_past = np.corrcoef(np.hstack([noises, X[1:-1], X[:-2]]).T)[:5]
    np.testing.assert_allclose(beside_the_past, np.eye(5, 15), atol=0.03)
    np.testing.assert_allclose(np.ptp(noises, axis=0) / noises.std(axis=0), 12**0.5, rtol=0.02)


@pytest.mark.parametrize("lags", [0, "auto"])
def test_without_lags_it_is_ot_lingam(lags):
    X = make_lingam(600, 6, n_binary=1, random_state=0)[0]
    X[::17, 2] = np.nan
    series, table = VAROTLiNGAM(lags).fit(X), OTLiNGAM().fit(X)
    np.testing.assert_allclose(series.adjacency_matrices_, [table.adjacency_matrix_], atol=0.02)
    if lags == 0:
        np.testing.assert_array_equal(series.adjacency_matrices_[0], table.adjacency_matrix_)
        assert (series.score_, series.causal_order_) == (table.score_, table.causal_order_)


def test_impulse_responses_are_those_of_a_simulated_shock(system):
    model = VAROTLiNGAM(2).fit(system[0])
    responses = model.total_effects(horizon=12).set_index(["cause", "lag", "effect"])["weight"]
    noises = np.random.default_rng(1).laplace(size=(20, 4))
    calm = run_system(model.adjacency_matrices_, noises)
    for j, cause in enumerate(NAMES):
        shock = np.zeros(noises.shape)
        shock[7, j] = 1
        moved = (run_system(model.adjacency_matrices_, noises + shock) - calm - shock)[7:]
        told = responses[cause].unstack().reindex(index=range(13), columns=NAMES).fillna(0)
        np.testing.assert_allclose(told, moved, atol=1e-12)


def test_units_and_the_order_of_rows_and_columns_do_not_matter(system):
    X = system[0].set_axis(pd.date_range("2024-01-01", periods=1500, freq="15min"))
    model = VAROTLiNGAM(2).fit(X)
    other = (X * [1e6, 1, 1e-4, -3] + 100).sample(frac=1, random_state=0)[list("cadb")]
    before = other.copy()
    again = VAROTLiNGAM(2).fit(other)
    assert (links(again), again.step_) == (links(model), "15 minutes")
    assert "Sorted the rows by time." in again.notes_
    residuals = pd.DataFrame(again.residuals(other), other.index, other.columns).sort_index()
    np.testing.assert_allclose(residuals["b"], model.residuals(X)[:, 1], atol=1e-6)
    pd.testing.assert_frame_equal(other, before)


def test_no_lag_reaches_across_a_border_or_a_gap(system):
    """So the order of the pieces cannot matter, and holes in time act as borders do."""
    X, piece = system[0], np.arange(1500) // 50
    grouped = VAROTLiNGAM(2).fit(X, groups=piece)
    assert np.isnan(grouped.residuals(X)[:, 3]).sum() == 2 * 30
    rows = np.argsort(np.random.default_rng(0).permutation(30)[piece], kind="stable")
    shuffled = X.assign(trial=piece).iloc[rows].reset_index(drop=True)
    holes = X.set_axis(pd.Index(np.arange(1500) + 3 * piece, name="second"))
    for model in VAROTLiNGAM(2).fit(shuffled, groups="trial"), VAROTLiNGAM(2).fit(holes):
        np.testing.assert_allclose(model.adjacency_matrices_, grouped.adjacency_matrices_)
    assert "29 gaps in time" in " ".join(model.notes_)


def test_series_at_different_levels(system):
    (X, B), machine = system, np.arange(1500) // 150
    levels = np.random.default_rng(0).normal(0, 8, (10, 4))[machine]
    model = VAROTLiNGAM().fit(X + levels, groups=machine)
    np.testing.assert_allclose(model.adjacency_matrices_, B, atol=0.08)
    assert "different levels" in " ".join(model.notes_)


def test_a_wrong_cell_is_set_aside_and_a_shock_is_kept(system):
    B, noises = system[1], np.random.default_rng(2).laplace(size=(1500, 4))
    noises[300, 0] = 40
    X = pd.DataFrame(run_system(B, noises), columns=NAMES)
    X.loc[700, "b"] = 500
    with pytest.warns(OutlierWarning):
        model = VAROTLiNGAM().fit(X)
    assert model.outliers_.to_numpy().tolist() == [[700, "b", 500]]
    np.testing.assert_allclose(model.adjacency_matrices_, B, atol=0.08)


def test_missing_cells(system):
    X, B = system
    masks = np.random.default_rng(0).random((5, *X.shape)) < 0.05
    fits = [VAROTLiNGAM(2).fit(X.mask(mask)).adjacency_matrices_ for mask in masks]
    np.testing.assert_allclose(np.median(fits, axis=0), B, atol=0.1)


def test_a_switch_drives_a_reading():
    rng = np.random.default_rng(0)
    heater, heat = np.cumsum(rng.random(1000) < 0.1) % 2, rng.laplace(0, 0.5, 1000)
    for t in range(1, 1000):
        heat[t] += 0.6 * heat[t - 1] + 2 * heater[t - 1]
    model = VAROTLiNGAM().fit(pd.DataFrame({"heater": np.where(heater, "on", "off"), "t": heat}))
    assert links(model) == {("heater", "heater", 1), ("heater", "t", 1), ("t", "t", 1)}


@pytest.mark.parametrize(
    ("knowledge", "holds"),
    [
        ({"forbidden": [("b", "c")]}, lambda found: all(e[:2] != ("b", "c") for e in found)),
        ({"forbidden": [("b", "c", 1)]}, lambda found: ("b", "c", 1) not in found),
        ({"forbidden": [("b", "c", 2)]}, lambda found: ("b", "c", 1) in found),
        ({"required": [("b", "d", 3)]}, lambda found: ("b", "d", 3) in found),
        ({"required": [("c", "a")]}, lambda found: any(e[:2] == ("c", "a") for e in found)),
        ({"no_causes": ["a"]}, lambda found: {e for e in found if e[1] == "a"} == {("a", "a", 1)}),
        ({"tiers": [["a"], ["d"]]}, lambda found: all(e[:2] != ("d", "a") for e in found)),
    ],
)
def test_knowledge_is_obeyed(system, knowledge, holds):
    assert holds(links(VAROTLiNGAM(prior_knowledge=PriorKnowledge(**knowledge)).fit(system[0])))


def test_a_forbidden_path_may_span_lags(system):
    knowledge = PriorKnowledge(forbidden_paths=[("a", "d")])
    total = VAROTLiNGAM(2, prior_knowledge=knowledge).fit(system[0]).total_effects(30)
    assert total.query("cause == 'a' and effect == 'd'").empty
    assert not total.query("cause == 'a' and effect == 'b'").empty


def test_bootstrap(system):
    X, B = system
    model = VAROTLiNGAM(2)
    result = model.bootstrap(X, 40, horizon=3)
    assert not hasattr(model, "edges_")
    assert result.total_effects["lag"].max() == 3
    steady = result.edges.query("frequency > 0.9")
    true = B[steady["lag"], steady["effect"].map(NAMES.index), steady["cause"].map(NAMES.index)]
    assert np.count_nonzero(true) == len(steady) == np.count_nonzero(B)
    assert ((steady["lower"] < true) & (true < steady["upper"])).sum() >= 6
    threaded = clone(model).bootstrap(X, 40, horizon=3, n_jobs=2)
    pd.testing.assert_frame_equal(threaded.edges, result.edges)


def test_errors_name_the_cause(system):
    X = system[0]
    with pytest.raises(ValueError, match="one label for each of the 1500 rows"):
        VAROTLiNGAM().fit(X, groups=[1, 2])
    with pytest.raises(ValueError, match="no column of X"):
        VAROTLiNGAM().fit(X, groups="trial")
    with pytest.raises(ValueError, match="Use fewer lags"):
        VAROTLiNGAM(3).fit(X, groups=np.arange(1500) // 3)
    with pytest.raises(ValueError, match="Stack several series"):
        VAROTLiNGAM().fit(np.ones((3, 50, 2)))
    late = PriorKnowledge(required=[("a", "b", 2)])
    with pytest.raises(ValueError, match="at lag 2"):
        VAROTLiNGAM(1, prior_knowledge=late).fit(X)
    with pytest.raises(ValueError, match="VAROTLiNGAM"):
        OTLiNGAM(late).fit(X)


def test_a_table_fit_tells_of_autocorrelated_rows(system):
    diagnostics = OTLiNGAM().fit(system[0]).diagnose(system[0])
    assert diagnostics.autocorrelated
    assert "--lags auto" in str(diagnostics)


@pytest.mark.parametrize("seed", range(6))
def test_independent_rows_raise_no_alarm_even_if_sorted(seed):
    X = make_lingam(500, 5, random_state=seed)[0]
    model = OTLiNGAM().fit(X)
    assert model.diagnose(X).autocorrelated == []
    assert model.diagnose(X[np.argsort(X[:, seed % 5])]).autocorrelated == []


def test_too_low_an_order_shows(system):
    X = make_var(1500, 4, lags=1, autocorrelation=0, k_lagged=0, random_state=0)[0]
    for t in range(3, 1500):
        X[t] += 0.6 * X[t - 3]
    assert "order above 1" in str(VAROTLiNGAM(1).fit(X).diagnose(X))
    assert VAROTLiNGAM().fit(X).diagnose(X).autocorrelated == []


def test_a_trend_a_season_and_a_unit_root_are_told_apart(system):
    X, steps = system[0], np.arange(1500)
    X = X.assign(
        a=X["a"] + steps / 100,
        b=X["b"] + 3 * np.sin(2 * np.pi * steps / 24),
        c=np.random.default_rng(0).laplace(size=1500).cumsum(),
    )
    found = VAROTLiNGAM(2).fit(X).diagnose(X)
    assert (found.trending, found.seasonal, found.unit_root) == (["a"], {"b": 24}, ["c"])

    # The cures that the messages name.
    X = X.assign(step=steps, hour=pd.Categorical(steps % 24), c=X["c"].diff())
    found = VAROTLiNGAM(2).fit(X).diagnose(X)
    assert (found.trending, found.seasonal, found.unit_root) == ([], {}, [])


def test_a_stuck_sensor_is_set_aside_but_no_limit_or_set_point(system):
    X, B = system
    X = X.assign(
        a=X["a"].mask((X.index > 300) & (X.index <= 480), X["a"][300]),
        level=np.maximum(np.sin(X.index / 40) + 0.1 * np.random.default_rng(1).random(1500), -0.5),
        wish=np.repeat(np.random.default_rng(2).random(30), 50),
    )
    with pytest.warns(OutlierWarning):
        model = VAROTLiNGAM(2).fit(X)
    assert [note for note in model.notes_ if "stuck" in note] == [
        "'a' seems to be stuck: set aside 180 repeats of a reading."
    ]
    np.testing.assert_allclose(model.adjacency_matrices_[:, :4, :4], B, atol=0.1)


@pytest.mark.parametrize(("delay", "memory"), [(11, 0.7), (30, 0)])
def test_a_delay_beyond_the_order_is_named_and_the_advice_finds_it(delay, memory):
    B = np.zeros((delay + 1, 3, 3))
    B[1], B[delay, 1, 0] = np.diag([memory, 0.5, 0.5]), 0.6
    X = pd.DataFrame(run_system(B, np.random.default_rng(7).laplace(size=(1200, 3))))
    found = VAROTLiNGAM().fit(X).assess(X)
    assert found.diagnostics.delayed == [(0, 1, delay)]
    assert "firm" not in {*found.edges.query("effect == 1")["trust"]}
    (options,) = (step.options for step in found.steps if step.cause == "delay")
    model = VAROTLiNGAM(**options).fit(X)
    np.testing.assert_array_equal(model.adjacency_matrices_ != 0, B != 0)
    assert model.diagnose(X).delayed == []


def test_a_switch_that_keeps_its_state_raises_no_alarm():
    rng = np.random.default_rng(3)
    on = np.cumsum(rng.random(1500) < 0.03) % 2
    X = pd.DataFrame({"on": on, "heat": np.roll(on, 1) + 0.3 * rng.laplace(size=1500)})
    found = VAROTLiNGAM().fit(X).diagnose(X)
    assert (found.autocorrelated, found.delayed) == ([], [])


@pytest.mark.parametrize("first", [0, -1])
def test_a_first_reading_without_a_logarithm_stops_no_check(system, first):
    X = system[0].assign(a=system[0]["a"] + 20)
    X.loc[0, "a"] = first
    assert VAROTLiNGAM(2, outliers="keep").fit(X).diagnose(X).skewed == []
