import networkx as nx
import numpy as np
import pytest
from scipy import stats

from otlib.simulate import make_ica, make_lingam, random_dag
from otlib.simulate._laws import mixture_weight

Q = 0.62398
UNIFORM = stats.uniform(-np.sqrt(3), 2 * np.sqrt(3))
EXPONENTIAL = stats.expon(-1)
CDFS = {
    "laplace": stats.laplace(scale=np.sqrt(0.5)).cdf,
    "uniform": UNIFORM.cdf,
    "exponential": EXPONENTIAL.cdf,
    "mixture": lambda x: Q * UNIFORM.cdf(x) + (1 - Q) * EXPONENTIAL.cdf(x),
    "gaussian": stats.norm.cdf,
}


def sources(**settings):
    X, mixing = make_ica(100_000, 3, random_state=0, **settings)
    return np.linalg.solve(mixing, X.T).T


def noises(n_samples, n_features, **settings):
    X, B = make_lingam(n_samples, n_features, random_state=0, **settings)
    return X - X @ B.T


@pytest.mark.parametrize("law", CDFS)
def test_sources_follow_their_law(law):
    S = sources(source=law)
    assert stats.kstest(S.ravel(), CDFS[law]).pvalue > 1e-3
    np.testing.assert_allclose(np.cov(S.T), np.eye(3), atol=0.03)


def test_the_mixture_looks_gaussian_to_log_cosh():
    assert mixture_weight() == pytest.approx(Q, abs=1e-5)
    gaussian = stats.norm.expect(lambda x: np.log(np.cosh(x)), lb=-12, ub=12)
    assert np.log(np.cosh(sources(source="mixture"))).mean() == pytest.approx(gaussian, abs=3e-3)


@pytest.mark.parametrize("epsilon", [0.2, 0.7, 1])
def test_epsilon_keeps_the_variance_and_shrinks_the_kurtosis(epsilon):
    S = sources(source="uniform", epsilon=epsilon).ravel()
    assert S.var() == pytest.approx(1, abs=0.01)
    assert stats.kurtosis(S) == pytest.approx(-1.2 * (1 - epsilon) ** 2, abs=0.03)


@pytest.mark.parametrize(
    ("graph", "d", "k", "edges"),
    [
        ("ER", 8, 2, 16),
        ("ER", 8, 4, 28),
        ("ER", 30, 1, 30),
        ("ER", 1, 2, 0),
        ("SF", 8, 2, 13),
        ("SF", 8, 4, 22),
        ("SF", 5, 0, 0),
    ],
)
def test_graphs_are_acyclic_with_the_stated_edges(graph, d, k, edges):
    for seed in range(10):
        B = random_dag(d, graph=graph, k=k, random_state=seed)
        weights = np.abs(B[B != 0])
        assert len(weights) == edges
        assert np.all((weights >= 0.5) & (weights <= 2))
        assert nx.is_directed_acyclic_graph(nx.DiGraph(B))


def test_scale_free_hubs_are_effects():
    edges = random_dag(500, graph="SF", k=2, random_state=0) != 0
    assert edges.sum(axis=0).max() == 2
    # Uniform attachment would give the oldest node about 2·log(500) = 12 causes.
    assert edges.sum(axis=1).max() > 40


@pytest.mark.parametrize("graph", ["ER", "SF"])
def test_labels_and_signs_tell_nothing(graph):
    B = np.array([random_dag(6, graph=graph, random_state=seed) for seed in range(500)])
    assert np.count_nonzero(np.tril(B)) / np.count_nonzero(B) == pytest.approx(0.5, abs=0.03)
    assert np.mean(B[B != 0] > 0) == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(("law", "variance"), [("laplace", 2), ("uniform", 1), ("mixture", 1)])
def test_noises_are_uncorrelated_with_scales_from_half_to_two(law, variance):
    E = noises(10_000, 100, noise=law, k=1)
    scales = E.std(axis=0) / np.sqrt(variance)
    assert stats.kstest(scales, stats.uniform(0.5, 1.5).cdf).pvalue > 1e-3
    np.testing.assert_allclose(np.corrcoef(E.T), np.eye(100), atol=0.05)


def test_student_degrees_of_freedom_are_evenly_spaced():
    E = noises(200_000, 3, noise="student", min_df=3, max_df=9)
    # The ratio of two quantiles gives the tail's weight, whatever the scale.
    observed = np.quantile(np.abs(E), 0.99, axis=0) / np.median(np.abs(E), axis=0)
    expected = stats.t.ppf(0.995, [3, 6, 9]) / stats.t.ppf(0.75, [3, 6, 9])
    np.testing.assert_allclose(observed, expected, rtol=0.03)


def test_student_noise_has_unit_variance_before_scaling():
    scales = noises(20_000, 200, noise="student", min_df=5, k=0).std(axis=0)
    assert scales.mean() == pytest.approx(1.25, abs=0.1)


def test_gaussian_fraction():
    kurtosis = stats.kurtosis(noises(50_000, 8, noise="uniform", gaussian_fraction=0.25))
    np.testing.assert_allclose(np.sort(kurtosis), [-1.2] * 6 + [0] * 2, atol=0.1)


def test_a_hidden_cause_ties_two_noises():
    correlation = np.corrcoef(noises(50_000, 6, n_hidden=1).T)
    assert np.sum(np.abs(np.triu(correlation, 1)) > 0.02) == 1


def test_nonlinear_links_follow_the_stated_formula():
    X, B = make_lingam(500, 5, nonlinearity=0.6, random_state=0)
    linked = 0.4 * X + 0.6 * X.std(axis=0) * np.tanh(2 * X / X.std(axis=0))
    np.testing.assert_allclose(X - linked @ B.T, noises(500, 5), atol=1e-10)


def test_standardized_weights_are_in_standardized_units():
    X, B = make_lingam(50_000, 6, standardize=True, random_state=0)
    np.testing.assert_allclose(X.mean(axis=0), 0, atol=1e-12)
    np.testing.assert_allclose(X.std(axis=0), 1)
    np.testing.assert_allclose(np.corrcoef((X - X @ B.T).T), np.eye(6), atol=0.02)


@pytest.mark.parametrize("make", [make_ica, make_lingam])
def test_the_seed_decides_the_data(make):
    first, again, other = (make(20, 4, random_state=seed)[0] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("make", "settings", "message"),
    [
        (make_ica, {"source": "laplase"}, "source must be one of laplace"),
        (make_ica, {"epsilon": 1.5}, "epsilon"),
        (make_ica, {"n_samples": 0}, "n_samples"),
        (make_lingam, {"graph": "ER2"}, "graph must be one of ER, SF"),
        (make_lingam, {"k": 1.5}, "k must be an integer"),
        (make_lingam, {"noise": "student", "max_df": 2}, "min_df <= max_df"),
        (make_lingam, {"max_df": 10}, "student"),
        (make_lingam, {"n_features": 1, "n_hidden": 1}, "n_features"),
    ],
)
def test_bad_input_is_named(make, settings, message):
    with pytest.raises(ValueError, match=message):
        make(**{"n_samples": 10, "n_features": 3} | settings)
