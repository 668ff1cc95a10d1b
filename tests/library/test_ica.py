import numpy as np
import pytest
from scipy.linalg import expm, subspace_angles
from scipy.stats import norm
from sklearn.decomposition import PCA
from sklearn.exceptions import ConvergenceWarning

from otlib import OTICA, w2_squared
from otlib._parallel import Workers
from otlib.ica.objective import BucketObjective, ExactObjective
from otlib.ica.solver import _exponential
from otlib.kernels.fixed_point import EVEN_VARIANCE, ODD_VARIANCE
from otlib.metrics import amari_index
from otlib.simulate import make_ica
from tests.library import oracles

LAWS = ["laplace", "uniform", "exponential", "mixture"]


def white_data(n, d):
    X = make_ica(n, d, source="exponential", random_state=0)[0]
    return np.linalg.qr(X - X.mean(axis=0))[0].T.copy() * np.sqrt(n)


def test_the_gradient_equals_finite_differences():
    Z, rng = white_data(200, 4), np.random.default_rng(1)
    W = np.linalg.qr(rng.normal(size=(4, 4)))[0]
    E = np.triu(rng.normal(size=(4, 4)), 1)
    E -= E.T

    def F(tau):
        return sum(map(oracles.w2, expm(tau * E) @ W @ Z))

    point = ExactObjective(Z)(W)
    assert point.value == pytest.approx(F(0))
    assert np.vdot(point.gradient, E) == pytest.approx((F(1e-8) - F(-1e-8)) / 2e-8, rel=1e-4)


@pytest.mark.parametrize("size", [0, 1e-4, 0.02, 1])
def test_the_exponential_equals_scipys(size):
    upper = size * np.triu(np.random.default_rng(0).normal(size=(6, 6)), 1)
    np.testing.assert_allclose(_exponential(upper - upper.T), expm(upper - upper.T), atol=1e-6)


def test_the_constants_of_the_starts_contrast_equal_their_integrals():
    odd = (
        norm.expect(lambda y: y**2 / (1 + y**2)) - norm.expect(lambda y: y**2 / np.hypot(1, y)) ** 2
    )
    even = 2 - norm.expect(lambda y: np.hypot(1, y)) ** 2
    assert (odd, even) == pytest.approx((ODD_VARIANCE, EVEN_VARIANCE), abs=1e-4)


@pytest.mark.parametrize("n", [2000, 50_000])
def test_the_bucket_objective_follows_the_exact_one(n):
    Z, W = white_data(n, 5), np.linalg.qr(np.random.default_rng(1).normal(size=(5, 5)))[0]
    exact, fast = ExactObjective(Z)(W), BucketObjective(Z.astype(np.float32), Workers())(W)
    assert fast.value == pytest.approx(exact.value, abs=5e-4)
    np.testing.assert_allclose(fast.gradient, exact.gradient, atol=1e-3)


@pytest.mark.parametrize("law", LAWS)
def test_the_fast_solver_reaches_the_papers_optimum_in_few_steps(law):
    X, A = make_ica(3000, 6, source=law, random_state=3)
    fast, paper = OTICA().fit(X), OTICA(algorithm="paper").fit(X)
    assert fast.converged_ and paper.converged_
    assert fast.score_ == pytest.approx(paper.score_, rel=1e-3)
    assert amari_index(A, fast.components_) < 0.03
    assert fast.n_iter_ <= 10


@pytest.mark.parametrize("n", [2000, 70_000])
def test_sources_are_white_ordered_and_mix_back(n):
    X = make_ica(n, 5, source="mixture", random_state=0)[0] + 7
    ica = OTICA().fit(X)
    S = ica.transform(X)
    np.testing.assert_allclose(S.T @ S / len(S), np.eye(5), atol=1e-9)
    np.testing.assert_allclose(ica.inverse_transform(S), X, atol=1e-9)
    assert ica.score_ == pytest.approx(w2_squared(S).sum(), abs=1e-5)
    assert (np.diff(w2_squared(S)) < 0).all()


def test_fewer_components_span_the_leading_principal_components():
    X = make_ica(1000, 6, random_state=0)[0] * [1, 5, 1, 0.2, 3, 1]
    angles = subspace_angles(OTICA(3).fit(X).mixing_, PCA(3).fit(X).components_.T)
    np.testing.assert_allclose(angles, 0, atol=1e-8)


@pytest.mark.parametrize("dtypes", [["f8"], ["f4"], ["f4", "f8"]])
def test_average_reference_gives_one_component_fewer(dtypes):
    X = make_ica(3000, 6, random_state=0)[0]
    X -= X.mean(axis=1, keepdims=True)
    for dtype in dtypes:
        X = X.astype(dtype)
    with pytest.warns(UserWarning, match="rank 5, so there are 5 components"):
        ica = OTICA().fit(X)
    np.testing.assert_allclose(ica.inverse_transform(ica.transform(X)), X, atol=1e-4)


def test_more_starts_never_score_lower_and_sometimes_higher():
    gains = []
    for seed in range(8):
        X = make_ica(100, 8, source="mixture", random_state=seed)[0]
        gains.append(OTICA(n_init=5).fit(X).score_ - OTICA(n_init=1).fit(X).score_)
    assert min(gains) > -2e-3 and max(gains) > 0.02


def test_running_out_of_iterations_warns():
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        ica = OTICA(max_iter=1).fit(make_ica(1000, 8, source="mixture", random_state=0)[0])
    assert not ica.converged_ and ica.n_iter_ == 1


def test_more_components_than_columns_are_refused():
    with pytest.raises(ValueError, match="n_components is 4, but X has only 3"):
        OTICA(4).fit(make_ica(50, 3, random_state=0)[0])
