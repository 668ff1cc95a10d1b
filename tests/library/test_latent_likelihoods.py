"""The likelihoods of the latent fitters, against direct formulas and finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import approx_fprime

from otlib import OTLiNGAM, VAROTLiNGAM
from otlib.causal.fitting.latent import groups, past
from otlib.causal.fitting.latent.gaussian import CovarianceLikelihood
from otlib.causal.fitting.latent.loops import reassigned
from otlib.causal.fitting.latent.system import System
from otlib.causal.fitting.latent.unmixing import Unmixing, _Local
from otlib.kernels import covariance
from otlib.kernels.wald import prune, reachable
from otlib.simulate import make_lingam, make_var

N, D = 2000, 5


def system_of(estimator, X):
    """Catch the system that a fit builds."""
    made, build = [], System.of
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(System, "of", lambda *parts: made.append(build(*parts)) or made[0])
        estimator.set_params(loops="auto").fit(X)
    return made[0]


@pytest.fixture(scope="module")
def system():
    return system_of(OTLiNGAM(), make_lingam(N, D, k=1, weights="gentle", random_state=0)[0])


def gaussian(system, **options):
    return CovarianceLikelihood(system, weight=1, slope_variance=2, shape_weight=1, **options)


def with_a_loop(parents):
    (j, k), parents = np.argwhere(parents)[0], parents.copy()
    parents[k, j] = True
    return parents


def somewhere(system, kind):
    """Give a likelihood, a graph and parameters that are far from the best."""
    factors, rng = 2 * (kind == "factors"), np.random.default_rng(1)
    likelihood = gaussian(system, n_factors=factors, error_spread=0.5 * ("noise" in kind))
    parents = np.pad(with_a_loop(system.plain) if "loop" in kind else system.plain, (0, factors))
    parents[:D, D:] = True
    size = parents.sum() + D + len(likelihood.problem.noisy)
    return likelihood, parents, rng.uniform(-0.6, 0.6, size)


KINDS = pytest.mark.parametrize("kind", ["noise", "noise and a loop", "factors"])


@KINDS
def test_the_gaussian_likelihood_is_that_of_the_implied_covariance(system, kind):
    likelihood, parents, point = somewhere(system, kind)
    _, slopes, variances, errors = likelihood.at(parents, point)
    mixing, loadings = np.linalg.inv(np.eye(D) - slopes[:D, :D]), slopes[:D, D:]
    implied = mixing @ (np.diag(variances) + loadings @ loadings.T) @ mixing.T + np.diag(errors)
    expected = stats.multivariate_normal(cov=implied).logpdf(system.rows.T).sum()
    expected += N * D * np.log(2 * np.pi) / 2
    expected -= np.sum(slopes**2) / 4 + np.sum(covariance.BARRIER / variances)
    if "noise" in kind:
        prior = stats.multivariate_normal(np.full(D, -3.9), 0.25 * np.eye(D) + 9)
        expected += prior.logpdf(np.log(errors)) - prior.logpdf(prior.mean)
    found = covariance.evaluate(likelihood.problem, np.array(parents.nonzero()), point)[0]
    assert found == pytest.approx(expected, rel=1e-10)


@KINDS
def test_its_gradient_and_information_match_finite_differences(system, kind):
    likelihood, parents, point = somewhere(system, kind)
    edges = np.array(parents.nonzero())

    def derivatives(problem, point):
        _, V, K = covariance.evaluate(problem, edges, point)
        return covariance.derivatives(problem, edges, point, V, K)

    problem = likelihood.problem
    expected = approx_fprime(point, lambda x: covariance.evaluate(problem, edges, x)[0], 1e-7)
    np.testing.assert_allclose(derivatives(problem, point)[0], expected, rtol=1e-4, atol=1e-2)
    # Where the data have just the implied covariance, the information is the curvature.
    exact = problem._replace(
        covariance=np.linalg.inv(covariance.evaluate(problem, edges, point)[2])
    )
    curvature = approx_fprime(point, lambda x: -derivatives(exact, x)[0], 1e-7)
    np.testing.assert_allclose(derivatives(exact, point)[1], curvature, rtol=1e-4, atol=1e-2)


def test_the_sums_that_stand_for_a_factors_past_earn_nothing_themselves():
    plain = system_of(VAROTLiNGAM(1), make_var(N, D, random_state=0)[0])
    wider = past.with_past(plain, past.principal_components(plain, 2))
    unused = wider.regressed(np.pad(plain.plain, (0, 2)), wider.covariance)
    fits = (gaussian(x).fitted(start) for x, start in [(plain, plain.start), (wider, unused)])
    assert next(fits).score == pytest.approx(next(fits).score, abs=5)


def test_the_gradient_of_the_likelihood_with_loops_matches_finite_differences(system):
    likelihood, parents = Unmixing(system, loops=True), with_a_loop(system.plain)
    point = np.random.default_rng(2).uniform(-0.5, 0.5, parents.sum())
    local = _Local(system, likelihood.at(parents, point))

    def value(point):
        return local.value(likelihood.at(parents, point))[0]

    steps = 3e-3 * np.eye(len(point))  # the noises have single precision
    expected = [(value(point + step) - value(point - step)) / 6e-3 for step in steps]
    found = local.gradient(local.value(local.structure)[1])[parents]
    np.testing.assert_allclose(found, expected, atol=3e-3)


def test_the_likelihood_with_loops_is_that_of_the_noises_true_law():
    X, B = make_lingam(20_000, D, k=1, n_loops=1, random_state=0)
    system = system_of(OTLiNGAM(), X)
    B, scale = B[np.ix_(system.columns, system.columns)], system.scale
    likelihood = Unmixing(system, loops=True)
    true = likelihood.at(B != 0, (B * scale / scale[:, None])[B != 0])
    noises = system.residuals(true)
    expected = np.log(abs(np.linalg.det(np.eye(D) - B))) + D * np.log(2 * np.pi * np.e) / 2
    expected += sum(stats.laplace.logpdf(e, scale=np.abs(e).mean()).mean() for e in noises)
    best = likelihood.maximise(true)
    assert sum(likelihood.nats(replace(best, structure=true))) / len(X) == pytest.approx(
        expected, abs=0.02
    )
    np.testing.assert_allclose(best.structure.slopes, true.slopes, atol=0.03)


def test_a_loop_that_is_turned_round_has_the_same_covariance_and_the_inverse_gain(system):
    parents = with_a_loop(system.plain)
    loop = Unmixing(system, loops=True).at(parents, np.full(parents.sum(), 0.5))
    rows, ends = np.arange(D), np.argwhere(parents & parents.T)[0]
    rows[ends] = ends[::-1]
    turned = reassigned(system, loop, rows)
    np.testing.assert_allclose(*(x.mixing * x.variances @ x.mixing.T for x in (loop, turned)))
    assert (loop.loop_gain, turned.loop_gain) == pytest.approx((0.5, 2))
    np.testing.assert_allclose(reassigned(system, turned).slopes, loop.slopes, atol=1e-12)


def test_the_likelihood_of_groups_is_that_of_a_gaussian_mixture():
    rng = np.random.default_rng(3)
    labels = rng.random(N) < 0.3
    rows = rng.standard_normal((3, N)) + 6 * labels
    rows -= rows.mean(axis=1, keepdims=True)
    white = np.linalg.solve(np.linalg.cholesky(np.cov(rows, bias=True)), rows)
    found, posterior = groups._mixture(white, np.array([labels, ~labels], float))
    parts = [white[:, members] for members in (labels, ~labels)]
    within = sum(np.cov(part, bias=True) * part.shape[1] for part in parts) / N
    density = sum(
        part.shape[1] / N * stats.multivariate_normal(part.mean(axis=1), within).pdf(white.T)
        for part in parts
    )
    assert found == pytest.approx(np.log(density).mean() + 1.5 * np.log(2 * np.pi), abs=1e-4)
    np.testing.assert_allclose(posterior[0], labels, atol=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_pruning_by_walds_test_is_backward_selection(seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((60, 8)) @ (np.eye(8) + 0.3 * rng.standard_normal((8, 8)))
    y, kept = X[:, :3] @ [1, -0.5, 0.3] + rng.standard_normal(60), list(range(8))

    def loss(columns):
        return np.linalg.lstsq(X[:, columns], y)[1].sum() / 2

    while True:
        fewer = min(([k for k in kept if k != j] for j in kept), key=loss)
        if loss(fewer) - loss(kept) >= 3:
            break
        kept = fewer
    point = np.linalg.lstsq(X, y)[0]
    dropped = prune(point, np.linalg.inv(X.T @ X), np.ones(8, bool), 3.0)
    assert np.flatnonzero(~dropped).tolist() == kept
    np.testing.assert_allclose(point[kept], np.linalg.lstsq(X[:, kept], y)[0])


@pytest.mark.parametrize("seed", range(5))
def test_reachable_nodes_are_those_of_the_matrix_powers(seed):
    parents = np.random.default_rng(seed).random((9, 9)) < 0.15
    powers = [np.linalg.matrix_power(parents, steps) for steps in range(1, 10)]
    np.testing.assert_array_equal(reachable(parents), np.any(powers, axis=0))
