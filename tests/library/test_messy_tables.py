"""Wrong cells, gaps, skew, a common scale and few rows: alone, and together."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

from otlib import OTLiNGAM, OutlierWarning, PriorKnowledge
from otlib.causal.prepare.gaussian import fit_gaussian
from otlib.metrics import f1_score, shd
from otlib.simulate import corrupt, make_lingam

pytestmark = pytest.mark.filterwarnings("ignore::otlib.OutlierWarning")


def simulated(seed, n=1000, d=8, **options):
    return make_lingam(n, d, standardize=True, random_state=seed, **options)


def errors(B, X, **options):
    return shd(B, OTLiNGAM(**options).fit(X).adjacency_matrix_)


def test_a_typo_is_named_by_its_labels_and_can_be_kept():
    X, B = simulated(0)
    table = pd.DataFrame(X + 5, [f"p{row}" for row in range(1000)], list("abcdefgh"))
    table.loc["p17", "c"] *= 100
    with pytest.warns(OutlierWarning, match="row 'p17', 'c'"):
        model = OTLiNGAM().fit(table)
    assert model.outliers_.to_numpy().tolist() == [["p17", "c", table.loc["p17", "c"]]]
    assert shd(B, model.adjacency_matrix_) == 0
    assert model.diagnose(table).messages == []
    assert model.as_fitted(table).isna().sum().sum() == 1
    kept = OTLiNGAM(outliers="keep").fit(table)
    assert kept.outliers_.empty
    assert shd(B, kept.adjacency_matrix_) > 2


@pytest.mark.parametrize("noise", ["laplace", "uniform"])
@pytest.mark.parametrize("seed", range(3))
def test_wild_cells_are_named_and_sound_ones_are_not(noise, seed):
    X, B = simulated(seed, noise=noise)
    spoiled = corrupt(X, wild_cells=0.01, random_state=seed)
    model = OTLiNGAM().fit(spoiled)
    named = set(zip(model.outliers_["row"], model.outliers_["column"], strict=True))
    wrong = set(map(tuple, np.argwhere(spoiled != X).tolist()))
    assert len(named & wrong) >= 0.9 * len(wrong)
    assert len(named - wrong) <= 0.1 * len(wrong)
    assert shd(B, model.adjacency_matrix_) <= 2


def test_a_wild_row_is_named_whole():
    X, B = simulated(0)
    spoiled = corrupt(X, wild_rows=0.01, random_state=0)
    model = OTLiNGAM().fit(spoiled)
    assert model.outliers_["row"].tolist() == np.flatnonzero((spoiled != X).any(axis=1)).tolist()
    assert model.outliers_["column"].isna().all()
    assert shd(B, model.adjacency_matrix_) == 0


def test_heavy_tails_stay():
    fits = [OTLiNGAM().fit(simulated(seed, noise="student")[0]) for seed in range(10)]
    assert sum(len(model.outliers_) for model in fits) <= 5


def test_a_shock_that_its_effects_follow_stays_and_the_same_value_alone_does_not():
    noise = np.random.default_rng(0).laplace(size=(1000, 5))
    shocked = noise.copy()
    shocked[3, 1] = 60
    assert OTLiNGAM().fit(shocked.cumsum(axis=1)).outliers_.empty
    mistyped = noise.cumsum(axis=1)
    mistyped[3, 1] = 60
    assert OTLiNGAM().fit(mistyped).outliers_.to_numpy().tolist() == [[3, 1, 60]]


def test_a_slip_on_a_rating_scale_is_named():
    X = simulated(0, d=4)[0]
    X[:, 0] = np.digitize(X[:, 0], [-1, -0.3, 0.3, 1]) + 1
    X[9, 0] = 55
    assert OTLiNGAM().fit(X).outliers_.to_numpy().tolist() == [[9, 0, 55]]


def test_the_gaussian_with_gaps_equals_the_closed_form_for_a_monotone_pattern():
    first, noise = np.random.default_rng(0).normal(size=(2, 500))
    second, seen = 2 * first + noise, first < 0.3
    slope, intercept = np.polyfit(first[seen], second[seen], 1)
    variance = np.var(second[seen] - slope * first[seen]) + slope**2 * first.var()
    values = np.column_stack([first, np.where(seen, second, np.nan)])
    model = fit_gaussian(values, np.isnan(values))
    assert model.mean[1] == pytest.approx(intercept + slope * first.mean(), abs=0.02)
    np.testing.assert_allclose(model.covariance[1], [slope * first.var(), variance], rtol=0.02)


@pytest.mark.parametrize(("n", "d", "gappy", "share"), [(100, 20, 20, 0.3), (100, 30, 3, 0.75)])
def test_gaps_in_few_rows_keep_their_noise(n, d, gappy, share):
    """Plain EM finds next to none, and the drawn values then buy dozens of false edges."""
    random = np.random.default_rng(0)
    values = random.normal(size=(n, d))
    values[:, :gappy][random.random((n, gappy)) < share] = np.nan
    noises = 1 / np.diag(fit_gaussian(values, np.isnan(values)).precision)
    assert noises.min() > 0.1  # they are all 1


def test_incomplete_rows_are_used_and_accounted_for():
    total = 0
    for seed in range(3):
        X, B = simulated(seed, d=20)
        model = OTLiNGAM().fit(corrupt(X, missing=0.15, random_state=seed))
        total += shd(B, model.adjacency_matrix_)
    assert total <= 9
    assert "Filled 3,000 of 20,000 cells" in model.notes_[0]


def test_gaps_that_depend_on_another_column_bias_a_weight_far_less_than_dropping_rows():
    noise = np.random.default_rng(0).uniform(-1, 1, (4000, 3))
    X = noise.cumsum(axis=1)
    X[X[:, 2] > 0.8, 1] = np.nan
    filled, dropped = (OTLiNGAM().fit(t).adjacency_matrix_ for t in (X, X[X[:, 2] <= 0.8]))
    assert shd(np.eye(3, k=-1), filled) == 0
    assert abs(filled[2, 1] - 1) < abs(dropped[2, 1] - 1) / 3


def test_the_bootstrap_draws_gaps_afresh_and_so_widens_its_intervals():
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (1000, 2)).cumsum(axis=1)
    model = OTLiNGAM(PriorKnowledge(required=[(0, 1)]))

    def width(X):
        edge = model.bootstrap(X, 100).edges.iloc[0]
        return edge["upper"] - edge["lower"]

    complete = width(X)
    X[250:, 1] = np.nan
    assert 1.6 < width(X) / complete < 3  # a quarter of the rows doubles it; one fill would not


def test_an_empty_column_is_named():
    with pytest.raises(ValueError, match="no values in 'b'"):
        OTLiNGAM().fit(pd.DataFrame({"a": np.arange(50.0), "b": np.nan}))


@pytest.mark.parametrize("seed", range(3))
def test_logs_are_chosen_column_by_column_and_advised_when_they_are_off(seed):
    X, B = simulated(seed, d=6)
    X[:, :3], X[:, 3:] = np.exp(X[:, :3]), X[:, 3:] - X[:, 3:].min() + 1
    model = OTLiNGAM(log="auto").fit(X)
    assert model.logged_ == [0, 1, 2]
    assert shd(B, model.adjacency_matrix_) <= 1
    np.testing.assert_allclose(model.adjacency_matrix_, B, atol=0.15)
    named = OTLiNGAM(log=[0, 1, 2]).fit(X)
    np.testing.assert_allclose(named.adjacency_matrix_, model.adjacency_matrix_)
    assert OTLiNGAM().fit(X).diagnose(X).skewed == [0, 1, 2]


@pytest.mark.parametrize(("derived", "repeat"), [("log(a)", "a"), ("a ** 2", "c"), ("a * b", "c")])
def test_no_log_is_chosen_that_would_repeat_other_columns(derived, repeat):
    X = pd.DataFrame(np.exp(np.random.default_rng(0).laplace(size=(300, 3)) / 2), columns=[*"abz"])
    logged = OTLiNGAM(log="auto").fit(X.assign(c=X.eval(derived))).logged_
    assert repeat not in logged and "z" in logged


def test_skewed_noise_is_no_reason_for_a_log():
    X = simulated(0, d=6, noise="exponential")[0]
    X -= X.min(axis=0) - 0.5
    assert OTLiNGAM(log="auto").fit(X).logged_ == []
    assert OTLiNGAM().fit(X).diagnose(X).skewed == []


@pytest.mark.parametrize(
    ("log", "message"), [(["b"], "'b' holds -1, which has no log"), (["z"], "log names 'z'")]
)
def test_a_log_that_cannot_be_taken_is_refused(log, message):
    table = pd.DataFrame({"a": np.arange(50.0) ** 2, "b": np.linspace(-1, 1, 50)})
    with pytest.raises(ValueError, match=message):
        OTLiNGAM(log=log).fit(table)


@pytest.mark.parametrize("seed", range(3))
def test_a_common_scale_is_divided_out_and_said(seed):
    X, B = simulated(seed, d=10, noise="uniform", common_scale=1)
    model = OTLiNGAM().fit(X)
    assert shd(B, model.adjacency_matrix_) <= 1
    assert "swells and shrinks" in model.notes_[0]


@pytest.mark.parametrize("seed", range(8))
def test_a_forbidden_edge_or_a_hidden_cause_is_not_taken_for_a_common_scale(seed):
    X, B = simulated(seed, 2000, 5, n_hidden=seed % 3)
    effect, cause = np.unravel_index(np.abs(B).argmax(), B.shape)
    known = PriorKnowledge(forbidden=[(cause, effect), (effect, cause)])
    assert OTLiNGAM(known).fit(X).notes_ == []


def test_more_columns_than_rows_are_fitted_with_a_warning():
    X, B = simulated(0, 80, 100, k=1)
    with pytest.warns(UserWarning, match="only 80 rows for 100 columns"):
        model = OTLiNGAM().fit(X)
    assert f1_score(B, model.adjacency_matrix_) > 0.8


def test_everything_works_together_and_the_callers_frame_is_left_alone():
    X, B = simulated(1, n_binary=2, n_groups=3, group_label=True)
    table = pd.DataFrame(corrupt(X, wild_cells=0.002, missing=0.05, random_state=0))
    table[8] = table[8].map({0: "a", 1: "b", 2: "c"})
    before, first = table.copy(deep=True), np.argwhere(B)[0][::-1].tolist()
    model = OTLiNGAM(PriorKnowledge(required=[first]), log="auto").fit(table)
    model = pickle.loads(pickle.dumps(model))
    assert shd(B, model.adjacency_matrix_) <= 4
    assert len(model.total_effects()) > len(model.edges_)
    assert model.residuals(table).shape == table.shape
    assert model.diagnose(table).dependent.empty
    with warnings.catch_warnings(action="error"):
        resampled = model.bootstrap(table, 5).edges.set_index(["cause", "effect"])
    assert resampled["frequency"][tuple(first)] == 1
    pd.testing.assert_frame_equal(table, before, check_exact=True)


@pytest.mark.parametrize("seed", range(3))
def test_gaps_in_groups_and_in_what_the_groups_fix(seed):
    rng = np.random.default_rng(seed)
    town = rng.integers(25, size=600)
    table = pd.DataFrame(
        {"town": [f"t{k}" for k in town], "coast": town < 8, "fair": town % 3 == 0}
    )
    table = table.astype({"coast": float, "fair": float}).assign(x=rng.laplace(size=600))
    table["y"] = 2 * table["x"] + rng.laplace(size=600)
    table.loc[:60, "town"] = table.loc[:3, ["coast", "fair"]] = None
    weights = OTLiNGAM().fit(table).edges_.set_index(["cause", "effect"])["weight"]
    assert weights["x", "y"] == pytest.approx(2, abs=0.2)
