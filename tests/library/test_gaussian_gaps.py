"""Gaps under a Gaussian model, against the conditional law of each row on its own."""

import numpy as np
import pytest

from otlib.causal.prepare import gaussian
from otlib.causal.prepare.gaussian import Gaps, Gaussian, complete


@pytest.mark.parametrize("alone", [1, 200, 10**9])
@pytest.mark.parametrize("batch", [100, 10**6])
def test_means_draws_and_lost_variance_are_each_rows_own(alone, batch, monkeypatch):
    monkeypatch.setattr(gaussian, "_VALUES_ALONE", alone)
    monkeypatch.setattr(gaussian, "_VALUES_PER_BATCH", batch)
    random = np.random.default_rng(0)
    root, (values, draws) = random.normal(size=(7, 12)), random.normal(size=(2, 150, 7))
    covariance, missing = root @ root.T, random.random(values.shape) < 0.25
    missing[:40], missing[40] = np.arange(7) < 4, True  # a skipped block, and an empty row
    model = Gaussian(random.normal(size=7), covariance, np.linalg.inv(covariance))

    means, noise, lost = values - model.mean, np.zeros(values.shape), np.zeros((7, 7))
    for i, gap in enumerate(missing):
        slopes = covariance[np.ix_(gap, ~gap)] @ np.linalg.inv(covariance[np.ix_(~gap, ~gap)])
        left = covariance[np.ix_(gap, gap)] - slopes @ covariance[np.ix_(~gap, gap)]
        means[i, gap] = slopes @ means[i, ~gap]
        noise[i, gap] = np.linalg.cholesky(left) @ draws[i, gap]
        lost[np.ix_(gap, gap)] += left

    values[missing], gaps = np.nan, Gaps(missing)
    np.testing.assert_allclose(complete(values, gaps, model)[0], means, atol=1e-9)
    np.testing.assert_allclose(complete(values, gaps, model)[1], lost, atol=1e-9)
    np.testing.assert_allclose(complete(values, gaps, model, draws)[0], means + noise, atol=1e-9)
