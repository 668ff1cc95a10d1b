"""The refinement, the screening of glitches, and the prefilter."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.signal import lfilter

from otlib import OTICA
from otlib._parallel import Workers
from otlib.ica.density import fit_densities, sorted_with_blur
from otlib.ica.refinement import SourceLikelihood
from otlib.kernels.density import apply_scores
from otlib.metrics import amari_index
from otlib.simulate import make_ica

EVERYTHING = {"algorithm": "adaptive", "outliers": "auto", "prefilter": "auto"}


def error(X, mixing, **options):
    return amari_index(mixing, OTICA(**options).fit(X).components_)


def densities_of(sources):
    return fit_densities(sorted_with_blur(sources.astype(np.float32)))


def mixed(sources, seed=0):
    mixing = np.random.default_rng(seed).normal(size=(sources.shape[1],) * 2)
    return sources / sources.std(axis=0) @ mixing.T, mixing


def test_the_fitted_score_is_that_of_the_law():
    scale, points = np.sqrt(3) / np.pi, np.linspace(-2, 2, 9)
    (density,) = densities_of(np.random.default_rng(0).logistic(0, scale, (1, 200_000)))
    found = np.interp(points, density.knots, density.heights)
    np.testing.assert_allclose(found, np.tanh(points / scale / 2) / scale, atol=0.12)
    assert density.information == pytest.approx(np.pi**2 / 9, abs=0.02)


def test_the_kernel_interpolates_and_integrates():
    (density,) = densities_of(np.random.default_rng(0).exponential(size=(1, 2000)) - 1)
    pieces, centre = density.pieces(), density.knots[len(density.knots) // 2]
    grid = np.linspace(*density.knots[[0, -1]], 3001, dtype=np.float32)
    total = apply_scores(
        grid[None], pieces, np.array([0, len(pieces)]), scores := np.empty_like(grid[None])
    )
    np.testing.assert_allclose(scores[0], np.interp(grid, *density[:2]), atol=0.02)
    fine = np.linspace(grid[0], grid[-1], 200_001, dtype=float)
    area = cumulative_trapezoid(np.interp(fine, *density[:2]), fine, initial=0)
    expected = np.interp(grid, fine, area) - np.interp(centre, fine, area)
    assert total == pytest.approx(expected.sum(), rel=1e-3)


def test_the_gradient_by_finite_differences():
    rng = np.random.default_rng(0)
    Z = rng.gamma(4, size=(4, 5000)).astype(np.float32) / 2 - 2
    W = np.eye(4) + 0.1 * rng.normal(size=(4, 4))
    likelihood = SourceLikelihood(Z, W, densities_of(Z), Workers())
    steps = 1e-3 * np.eye(16).reshape(16, 4, 4)
    slopes = [(likelihood(W + E @ W).value - likelihood(W - E @ W).value) / 2e-3 for E in steps]
    assert np.abs(slopes).max() > 0.3
    np.testing.assert_allclose(likelihood(W).gradient.ravel(), slopes, atol=3e-3)


@pytest.mark.parametrize(
    ("source", "n", "ratio"),
    [
        ("uniform", 1000, 0.65),
        ("exponential", 1000, 0.65),
        ("laplace", 1000, 1.05),
        ("mixture", 10_000, 0.5),
    ],
)
def test_refining_pays(source, n, ratio):
    sets = [make_ica(n, 5, source=source, random_state=seed) for seed in range(5)]
    refined, plain = (sum(error(*own, algorithm=a) for own in sets) for a in ("adaptive", "fast"))
    assert refined < ratio * plain


def test_nearly_gaussian_sources_are_left_as_they_were():
    X, _ = make_ica(5000, 4, epsilon=0.5, random_state=0)
    model = OTICA(algorithm="adaptive").fit(X)
    assert not model.refined_
    np.testing.assert_array_equal(model.components_, OTICA().fit(X).components_)


@pytest.mark.parametrize("law", ["silence", "binary", "counts"])
def test_ties_do_not_lead_it_astray(law):
    rng = np.random.default_rng(0)
    sources = {
        "silence": rng.normal(size=(2000, 4)) * (rng.random((2000, 4)) < 0.1),
        "binary": rng.integers(2, size=(2000, 4)),
        "counts": rng.poisson(2, (2000, 4)),
    }[law]
    assert error(*mixed(sources), **EVERYTHING) < 0.003


@pytest.mark.parametrize("length", [1, 12])
@pytest.mark.parametrize("seed", range(5))
def test_a_glitch_costs_no_source(seed, length):
    X, mixing = make_ica(1000, 6, random_state=seed)
    X[300 : 300 + length, seed] += 40 * X[:, seed].std()
    model = OTICA(outliers="auto").fit(X)
    assert model.outliers_.tolist() == list(range(300, 300 + length))
    assert amari_index(mixing, model.components_) < 0.05 < error(X, mixing)
    np.testing.assert_allclose(model.inverse_transform(model.transform(X)), X, atol=1e-8)


@pytest.mark.parametrize(("count", "width"), [(1, 8), (2, 8), (12, 8), (50, 1), (10, 0.1)])
@pytest.mark.parametrize("baseline", [0, 0.02])
def test_blinks_and_heartbeats_are_no_glitches(count, width, baseline):
    rng, times = np.random.default_rng(0), np.arange(6000)
    peaks = np.linspace(200, 5800, count).round()
    sources = rng.laplace(size=(6000, 6))
    sources[:, 0] *= baseline
    sources[:, 0] += np.exp(-(((times[:, None] - peaks) / width) ** 2) / 2).sum(axis=1)
    assert OTICA(outliers="auto").fit(mixed(sources)[0]).outliers_.size == 0


def test_the_prefilter_finds_what_an_echo_hides():
    X, mixing = mixed(lfilter([1], [1, -0.95], np.random.default_rng(0).laplace(size=(5000, 4)), 0))
    assert error(X, mixing, prefilter=2) < 0.03 and error(X, mixing) > 0.1
    X[1000, 1] += 50 * X[:, 1].std()
    model = OTICA(**EVERYTHING).fit(X)
    assert model.prefilter_ > 0 and amari_index(mixing, model.components_) < 0.03
    assert np.delete(model.transform(X), 1000, 0).std(axis=0) == pytest.approx(1, abs=1e-4)
    np.testing.assert_allclose(model.components_ @ model.mixing_, np.eye(4), atol=1e-9)


def test_auto_leaves_independent_rows_and_noisy_sensors_unfiltered():
    assert OTICA(prefilter="auto").fit(make_ica(3000, 3, random_state=0)[0]).prefilter_ == 0
    rng = np.random.default_rng(0)
    slow = np.sin(np.arange(20_000)[:, None] / [37.0, 59.3, 83.1])
    noisy = mixed(slow)[0] + 0.03 * rng.normal(size=slow.shape)
    assert OTICA(prefilter="auto").fit(noisy).prefilter_ == 0


def test_threads_and_options_change_neither_the_result_nor_the_data():
    X, _ = make_ica(40_000, 8, source="uniform", random_state=0)
    X.flags.writeable = False
    one, two = (OTICA(**EVERYTHING, n_jobs=n_jobs).fit(X).components_ for n_jobs in (1, 2))
    np.testing.assert_array_equal(one, two)


@pytest.mark.parametrize(("n", "d", "k"), [(3, 2, 2), (12, 3, 3), (50, 1, 1), (40, 100, 3)])
def test_tiny_and_wide_tables(n, d, k):
    X = np.random.default_rng(0).laplace(size=(n, d))
    assert OTICA(k, **EVERYTHING).fit_transform(X).std(axis=0) == pytest.approx(
        np.ones(k), abs=1e-4
    )


def test_a_filter_longer_than_the_data():
    with pytest.raises(ValueError, match="lower prefilter"):
        OTICA(prefilter=60).fit(make_ica(100, 3, random_state=0)[0])
