"""Measurement noise, unlabelled groups, hidden factors and loops: what the fitters find."""

import subprocess
import sys
from functools import cache
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from otlib import OTICA, CausalModel, OTLiNGAM, OutlierWarning, PriorKnowledge, VAROTLiNGAM
from otlib.causal.fitting.latent import loops
from otlib.simulate import corrupt, make_lingam, make_var

AUTO = {"latent": "auto", "loops": "auto"}
CAUSES = {
    "noise": {"weights": "gentle"},
    "groups": {"n_groups": 2},
    "factors": {"n_factors": 1, "k": 1},  # a dense graph of so few columns can mimic a factor
    "loops": {"n_loops": 1},
}
KINDS = pytest.mark.parametrize("kind", CAUSES)


@cache
def table(kind, seed=0):
    X, B = make_lingam(2000, 8, noise="exponential", **CAUSES[kind], random_state=seed)
    return corrupt(X, measurement_noise=0.15 * (kind == "noise"), random_state=seed + 100), B


@cache
def fitted(kind, seed=0):
    return OTLiNGAM(**AUTO).fit(table(kind, seed)[0])


def named(kind):
    return {"loops": True} if kind == "loops" else {"latent": kind}


def chosen(model):
    return model.latent_.kind if model.latent_ else "loops" if model.loops_ else None


def errors(B, found):
    return np.sum((B != 0) != (found != 0))


@KINDS
def test_auto_finds_the_cause_and_mends_the_graph(kind):
    before = after = 0
    for seed in range(3):
        X, B = table(kind, seed)
        assert chosen(fitted(kind, seed)) == kind
        before += errors(B, OTLiNGAM().fit(X).adjacency_matrix_)
        after += errors(B, fitted(kind, seed).adjacency_matrix_)
    assert after <= before / 3
    assert any("over the plain graph" in note for note in fitted(kind).notes_)


@pytest.mark.parametrize("seed", [1019, 1022])
def test_noise_in_a_long_table_does_not_pass_for_loops(seed):
    """Loops gain more nats on their own scale, with ten more edges."""
    rng = np.random.default_rng(seed)
    X, B = make_lingam(
        5000, 10, noise="exponential", weights="gentle", standardize=True, random_state=rng
    )
    X = corrupt(X, measurement_noise=0.1, uneven_noise=True, random_state=rng)
    model = OTLiNGAM(**AUTO).fit(X)
    assert (chosen(model), errors(B, model.adjacency_matrix_)) == ("noise", 0)


def test_auto_keeps_the_plain_graph_of_clean_tables():
    laws, kept = [{}, {"noise": "student"}, {"noise": "student", "min_df": 20}], 0
    for law, n, seed in product(laws, [40, 1000], range(5)):
        X = make_lingam(n, 6, **law, random_state=seed)[0]
        if not chosen(model := OTLiNGAM(**AUTO).fit(X)):
            kept += 1
            assert np.array_equal(model.adjacency_matrix_, OTLiNGAM().fit(X).adjacency_matrix_)
            assert any("Kept the plain graph" in note for note in model.notes_)
    assert kept >= 28


@KINDS
def test_units_column_order_and_threads_do_not_matter(kind):
    rng = np.random.default_rng(0)
    order, units = rng.permutation(8), 10 ** rng.uniform(-6, 6, 8) * rng.choice([-1, 1], 8)
    other = OTLiNGAM(**AUTO, n_jobs=1).fit(((table(kind)[0] + 3) * units)[:, order])
    back = other.adjacency_matrix_[np.ix_(*[np.argsort(order)] * 2)] * units / units[:, None]
    np.testing.assert_allclose(back, fitted(kind).adjacency_matrix_, rtol=1e-3)


def test_noise_has_its_shares_and_the_weights_are_corrected_for_it():
    (X, B), model = table("noise"), fitted("noise")
    assert model.latent_.shares.mean() == pytest.approx(0.15 / 1.15, abs=0.03)
    lower, upper = model.latent_.bounds.T.to_numpy()
    assert np.mean((lower < 0.15 / 1.15) & (upper > 0.15 / 1.15)) >= 0.75
    shrunk = [np.linalg.lstsq(X[:, row != 0], X[:, j])[0] for j, row in enumerate(B)]
    assert np.median(np.concatenate(shrunk) / B[B != 0]) < 0.9
    assert np.median(model.adjacency_matrix_[B != 0] / B[B != 0]) == pytest.approx(1, abs=0.05)


def test_each_row_gets_its_group_about_as_well_as_with_the_labels():
    X = make_lingam(1000, 8, n_groups=3, group_label=True, random_state=0)[0]
    rows = OTLiNGAM(latent="groups").fit(X[:, :-1]).latent_.rows
    counts = pd.crosstab(rows["group"], X[:, -1])
    told = LinearDiscriminantAnalysis().fit(X[:, :-1], X[:, -1]).score(X[:, :-1], X[:, -1])
    assert counts.shape == (3, 3) and counts.max().sum() / len(X) > told - 0.01


def test_groups_are_found_among_many_columns():
    X = make_lingam(400, 40, k=1, n_groups=2, group_label=True, random_state=0)[0]
    rows = OTLiNGAM(latent="groups").fit(X[:, :-1]).latent_.rows
    assert pd.crosstab(rows["group"], X[:, -1]).max().sum() == len(X)


def with_a_factor(seed):
    """A series whose noises share a slow factor."""
    rng = np.random.default_rng(seed)
    X, B = make_var(1500, 8, random_state=seed)
    factor = lfilter([1], [1, -0.5], rng.laplace(size=len(X)))
    mixing = np.linalg.inv(np.eye(8) - B[0])
    added = np.outer(factor, mixing @ rng.uniform(0.7, 1.5, 8))
    for t in range(1, len(X)):
        added[t] += mixing @ B[1] @ added[t - 1]
    return X + added, B


def test_a_factor_in_a_series_is_found_and_simulated():
    before, after, spreads = 0, 0, []
    for X, B in map(with_a_factor, range(4)):
        plain, model = VAROTLiNGAM(1).fit(X), VAROTLiNGAM(1, **AUTO).fit(X)
        if model.latent_:
            before += errors(B, plain.adjacency_matrices_)
            after += errors(B, model.adjacency_matrices_)
            spreads.append(model.model_.simulate(3000).std() / X.std(axis=0))
    assert after <= before / 2 and len(spreads) >= 3
    np.testing.assert_allclose(np.median(spreads, axis=0), 1, atol=0.2)
    assert not VAROTLiNGAM(1, **AUTO).fit(make_var(1500, 8, random_state=0)[0]).latent_


@KINDS
def test_gaps_and_wrong_cells_are_dealt_with(kind):
    X, B = table(kind)
    X = corrupt(X, n_typos=3, missing=0.02, random_state=1)
    with pytest.warns(OutlierWarning):
        model = OTLiNGAM(**named(kind)).fit(X)
    assert chosen(model) == kind
    assert errors(B, model.adjacency_matrix_) <= errors(B, fitted(kind).adjacency_matrix_) + 4


@KINDS
def test_knowledge_holds_even_against_the_data(kind):
    X, B = table(kind)
    (j, k), (a, b) = np.argwhere((B != 0) & (B.T == 0))[[0, -1]].tolist()
    first = int(np.count_nonzero(B, axis=1).argmax())
    first = first if first not in (k, j) else next(i for i in range(8) if i not in (j, k))
    knowledge = PriorKnowledge(required=[(j, k)], forbidden=[(b, a)], no_causes=[first])
    found = OTLiNGAM(knowledge, **named(kind)).fit(X).adjacency_matrix_
    assert found[k, j] and not found[a, b] and not found[first].any()


@KINDS
def test_discrete_columns_keep_their_plain_causes(kind):
    rng, X = np.random.default_rng(0), pd.DataFrame(table(kind)[0]).add_prefix("x")
    X["site"] = rng.choice(["north", "south", "west"], len(X))
    X["ill"] = X["x0"] / X["x0"].std() + rng.logistic(size=len(X)) / 2 > 0
    X["cost"] = 2 * X["ill"] + 3 * (X["site"] == "west") + rng.exponential(size=len(X))
    plain, model = OTLiNGAM().fit(X), OTLiNGAM(**named(kind)).fit(X)
    np.testing.assert_array_equal(model.adjacency_matrix_[8:10], plain.adjacency_matrix_[8:10])
    assert model.adjacency_matrix_[10, 9] == pytest.approx(2, abs=0.2)
    assert any("'site'" in note and "plain graph" in note for note in model.notes_)
    means = model.model_.simulate(4000).groupby("site")["cost"].mean()
    assert means["west"] - means["north"] == pytest.approx(3, abs=0.3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(6))
def test_a_given_graph_with_loops_gets_its_true_weights(seed):
    X, B = make_lingam(2000, 8, k=1, n_loops=2, noise="exponential", random_state=seed)
    edges = [(f"x{k}", f"x{j}") for j, k in np.argwhere(B)]
    model = CausalModel.from_graph(nx.DiGraph(edges), pd.DataFrame(X).add_prefix("x"), loops=True)
    found = model.edges.set_index(["cause", "effect"])["weight"][edges]
    np.testing.assert_allclose(found, B[B != 0], atol=0.15)


def test_what_is_asked_for_in_vain_is_doubted():
    X = make_lingam(1000, 6, random_state=0)[0]
    with pytest.warns(UserWarning, match="do not call for hidden factors"):
        assert OTLiNGAM(latent="factors").fit(X).latent_.gain < 0


@pytest.mark.parametrize(
    ("estimator", "width", "message"),
    [
        (OTLiNGAM(latent="noise", links="curved"), 5, "links are curved"),
        (OTLiNGAM(latent="factors"), 3, "at least 4 continuous"),
        (OTLiNGAM(loops=True), 40, "3 rows for each column"),
        (VAROTLiNGAM(1, latent="groups"), 5, "these have lags"),
        (OTLiNGAM(latent="market"), 5, "latent"),
    ],
)
def test_what_cannot_be_fitted_is_refused(estimator, width, message):
    with pytest.raises(ValueError, match=message):
        estimator.fit(make_lingam(100, width, random_state=0)[0])


def test_the_simulator_keeps_its_word():
    X, B = make_lingam(100_000, 8, weights="gentle", random_state=0)
    shares = np.var(X - X @ B.T, axis=0)[B.any(axis=1)]
    np.testing.assert_allclose(X.var(axis=0), 1, atol=0.03)
    assert shares.min() > 0.19 and shares.max() < 0.62
    X, B = make_lingam(100_000, 8, n_loops=2, random_state=0)
    assert np.count_nonzero(B) == 18 and 0 < np.abs(np.linalg.eigvals(B)).max() < 0.9
    np.testing.assert_allclose(np.corrcoef((X - X @ B.T).T), np.eye(8), atol=0.02)
    X, B = make_lingam(100_000, 10, n_factors=1, random_state=0)
    assert np.sum(np.abs(np.corrcoef((X - X @ B.T).T) - np.eye(10)).max(axis=0) > 0.1) == 8


def test_loops_are_sought_where_ica_finds_fewer_sources_than_columns(monkeypatch):
    X = make_lingam(1000, 6, n_loops=1, standardize=True, random_state=0)[0]
    calls = []

    def one_short(**options):
        calls.append(options)
        return OTICA(n_components=5, **options)

    monkeypatch.setattr(loops, "OTICA", one_short)
    assert OTLiNGAM(loops=True).fit(X).adjacency_matrix_.any() and calls


def test_a_table_without_edges_prints_nothing():
    """LAPACK writes past `sys.stdout`, so only another process shows it."""
    script = """
import numpy as np, otlib
X = np.random.default_rng(0).uniform(size=(300, 3))
assert otlib.OTLiNGAM(loops="auto").fit(X).edges_.empty
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout + run.stderr == ""
