import numpy as np
import pytest

from otlib import ExhaustiveOTLiNGAM, GreedyOTLiNGAM, OTICALiNGAM
from otlib.metrics import disorder
from otlib.simulate import make_lingam
from tests.library import hard_data, oracles


@pytest.mark.parametrize("d", [1, 2, 3, 4, 5, 6])
@pytest.mark.parametrize("seed", range(3))
def test_exact_search_equals_the_best_of_all_permutations(d, seed):
    X = np.random.default_rng([d, seed]).laplace(size=(57, d)) @ np.triu(np.ones((d, d)))
    model, exact = ExhaustiveOTLiNGAM().fit(X), oracles.Regressions(X)
    assert exact.order_score(model.causal_order_) == pytest.approx(model.score_, abs=1e-12)
    assert model.score_ == pytest.approx(exact.best_by_permutations(), abs=1e-12)


@pytest.mark.parametrize("kind", hard_data.KINDS)
@pytest.mark.parametrize("n", [300, 2000])
def test_pruned_searches_equal_the_unpruned_ones(kind, n):
    X = kind(n, 8, np.random.default_rng(n))
    exact = oracles.Regressions(X)
    found = exact.order_score(ExhaustiveOTLiNGAM().fit(X).causal_order_)
    assert found == pytest.approx(exact.best_by_recursion(), abs=1e-11)
    greedy = exact.order_score(GreedyOTLiNGAM().fit(X).causal_order_)
    assert greedy == pytest.approx(exact.order_score(exact.greedy_order()), abs=1e-11)


@pytest.mark.parametrize("seed", range(24))
def test_edges_equal_those_of_the_lingam_package(seed):
    lingam = pytest.importorskip("lingam")
    rng = np.random.default_rng(seed)
    n, d, k = rng.choice([40, 200, 1000]), rng.integers(3, 15), rng.integers(1, 7)
    X = make_lingam(n, d, k=k, random_state=rng)[0] + rng.normal(size=d)
    model, expected = GreedyOTLiNGAM().fit(X), np.zeros((d, d))
    for t, effect in list(enumerate(model.causal_order_))[1:]:
        causes = model.causal_order_[:t]
        expected[effect, causes] = lingam.utils.predict_adaptive_lasso(X, causes, effect)
    np.testing.assert_array_equal(model.adjacency_matrix_ != 0, expected != 0)
    np.testing.assert_allclose(model.adjacency_matrix_, expected, rtol=1e-6)


@pytest.mark.parametrize("estimator", [ExhaustiveOTLiNGAM, GreedyOTLiNGAM, OTICALiNGAM])
def test_a_large_sample_gives_the_true_weights(estimator):
    X, B = make_lingam(20_000, 6, random_state=0)
    offsets = np.arange(6.0)
    model = estimator().fit(X + offsets)
    np.testing.assert_allclose(model.adjacency_matrix_, B, atol=0.1)
    np.testing.assert_allclose(model.residuals(X + offsets).mean(axis=0), 0, atol=1e-9)


def test_only_the_unit_free_ordering_survives_standardising():
    errors = {"paper": 0, "unit_free": 0}
    for seed in range(10):
        X, B = make_lingam(1000, 8, k=4, standardize=True, random_state=seed)
        for ordering in errors:
            errors[ordering] += disorder(B, OTICALiNGAM(ordering=ordering).fit(X).causal_order_)
    assert errors["unit_free"] <= 5 < 50 < errors["paper"]


def test_too_many_variables_point_to_the_scalable_estimator():
    with pytest.raises(ValueError, match=r"at most 28 variables, and X has 60\. Use OTLiNGAM"):
        ExhaustiveOTLiNGAM().fit(np.random.default_rng(0).normal(size=(100, 60)))
