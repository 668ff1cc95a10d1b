import numpy as np
import pytest
from numba import njit
from scipy.stats import norm

from otlib._parallel import Workers
from otlib._validation import Columns
from otlib.causal import screening
from otlib.causal.prepare.factors import factor
from otlib.causal.prepare.sample import standardize
from otlib.causal.screening import NETWORK_ROWS, bound_all_scores
from otlib.kernels import block_sweep, blocks
from otlib.kernels.buckets import ROUNDING, deflate_and_bound, transport
from otlib.wasserstein import cumulative_targets
from tests.library import hard_data, oracles


def bound_errors(X):
    """Each bound minus the exact score that it bounds."""
    d = X.shape[1]
    sample = factor(standardize(Columns(X, list(range(d)), np.full(d, 1e-14))))
    bounds = np.hstack([run for _, run in bound_all_scores(sample, Workers())])
    exact = oracles.Regressions(X)
    return np.array(
        [
            bounds[j, sum(1 << k for k in causes)] - exact(j, causes)[0]
            for causes in oracles.subsets(range(d))
            for j in set(range(d)) - causes
        ]
    )


@pytest.mark.parametrize(
    "n", [6, 15, 16, 17, 31, 33, 64, 65, 127, 200, 256, 257, 513, 1000, 1025, NETWORK_ROWS]
)
def test_the_network_scores_any_number_of_rows(n):
    errors = bound_errors(np.random.default_rng(n).exponential(size=(n, 5)))
    np.testing.assert_allclose(errors, ROUNDING, atol=ROUNDING / 5)


@pytest.mark.parametrize("kind", hard_data.KINDS)
@pytest.mark.parametrize("n", [300, NETWORK_ROWS + 1, 9000])
def test_bounds_are_above_the_scores_and_close(kind, n):
    errors = bound_errors(kind(n, 6, np.random.default_rng(n)))
    assert errors.min() > ROUNDING / 2
    assert errors.max() < 5e-3


def test_a_thread_makes_its_buffers_once(monkeypatch):
    made, make = [], screening.new_buffer
    monkeypatch.setattr(screening, "new_buffer", lambda network: made.append(1) or make(network))
    X = np.random.default_rng(0).normal(size=(100, 9))
    factors = factor(standardize(Columns(X, list(range(9)), np.full(9, 1e-14))))
    assert len(list(bound_all_scores(factors, Workers()))) > len(made) == 1


def test_a_tally_does_not_overflow_on_one_huge_outlier_or_two_values():
    n = 1 << 20
    rows = oracles.standardize(np.array([np.arange(n) == 0, np.arange(n) % 2], float).T).T.copy()
    bounds = deflate_and_bound(rows, np.zeros(n), cumulative_targets(n))
    np.testing.assert_allclose(bounds, [oracles.w2(row) for row in rows], atol=2e-5)


def test_transport_maps_a_uniform_sample_to_gaussian_quantiles():
    u = np.random.default_rng(0).permutation(np.arange(0.5, 20_000) / 20_000)
    rows = (np.sqrt(12) * (u - 0.5)).astype(np.float32)[None]
    score, _ = transport(rows, cumulative_targets(len(u)), 32)
    assert score == pytest.approx(2 - 2 * np.sqrt(3 / np.pi), abs=1e-4)
    assert np.abs(rows[0] - norm.ppf(u)).mean() < 5e-3


def test_the_map_of_a_gaussian_sample_has_slope_one():
    rows = np.random.default_rng(0).normal(size=(1, 50_000)).astype(np.float32)
    assert transport(rows, cumulative_targets(50_000), 32)[1] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("seed", range(5))
def test_a_survey_of_parents_matches_one_regression_for_each_change(seed):
    rng = np.random.default_rng(seed)
    sizes, parents = rng.integers(1, 4, 7), rng.random(7) < 0.5
    values = rng.normal(size=(sizes.sum() + 1,) * 2) @ rng.normal(size=(sizes.sum() + 1, 60))
    effect, values = values[0], values[1:]

    def explained(chosen):
        terms = values[np.repeat(chosen, sizes)].T
        return np.mean((terms @ np.linalg.lstsq(terms, effect)[0]) ** 2)

    terms = blocks.Terms(values, values @ values.T / 60, np.append(0, sizes.cumsum()))
    for leaving in -1, *np.flatnonzero(parents):
        others, changes = np.arange(7) != leaving, np.empty(7)
        total = _explained_changes(terms, values @ effect / 60, parents, leaving, changes)
        left = parents & others
        expected = [
            explained(left ^ one) - explained(left) for one in np.eye(7, dtype=bool)[others]
        ]
        assert [total, *changes[others]] == pytest.approx([explained(left), *expected], abs=1e-7)


@njit
def _explained_changes(terms, covariances, parents, leaving, changes):
    swept = block_sweep.sweep_in(terms, covariances, parents)
    if leaving >= 0:
        swept = block_sweep.sweep_out(terms, swept, parents, leaving)
    block_sweep.explained_changes(terms, swept, parents, changes)
    return swept.explained
