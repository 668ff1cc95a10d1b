"""The tasks that score `OTICA.reliability`, on estimates whose scores are known."""

import numpy as np
import pytest
from scipy.stats import normaltest

from workflow.methods import ot_ica_reliability
from workflow.tasks import Fit, eeg_reliability, reliability

# It mixes the last two of four sources evenly.
TURNED = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 1], [0, 0, 1, -1]])


def scores(task, truth, values, *unmixings):
    fit = Fit(np.vstack([np.outer(values, np.ones(4)), *unmixings]), None, 0)
    return [metric.measure(truth, fit) for metric in task.METRICS.values()]


def test_the_shares_of_simulated_components():
    mixing = np.random.default_rng(0).normal(size=(4, 4))
    W = TURNED @ np.linalg.inv(mixing)
    assert scores(reliability, mixing, [1, 0.5, 0.9, 0.9], W, W, W) == [1 / 3, 1 / 2, 3]
    assert scores(reliability, mixing, [0.8] * 4, W, W, W) == [None, 0, 0]


def test_the_shares_that_match_under_other_seeds():
    samples, W = np.random.default_rng(0).normal(size=(1000, 4)), np.eye(4)
    assert scores(eeg_reliability, samples, [1, 1, 1, 0], W, -W[::-1], TURNED) == [5 / 6, 1 / 2, 3]


def test_the_method_finds_the_sources_that_are_not_gaussian():
    X, mixing = reliability.simulate(1500, 5, gaussian=4, weak=0, random_state=0)
    gaussian = normaltest(X @ np.linalg.inv(mixing).T).pvalue > 0.001
    assert gaussian.tolist() == [True] * 4 + [False]
    reliability.check(estimate := ot_ica_reliability.fit(X, seed=0, threads=1), 5)
    fit = Fit(estimate.matrix, None, 0)
    assert reliability.METRICS["reliable_right"].measure(mixing, fit) == 1
    with pytest.raises(ValueError, match="more than d"):
        reliability.simulate(100, 3, random_state=0)
