"""The tasks that judge `assess` and `effect`."""

import numpy as np
import pytest

from otlib.simulate import make_lingam
from workflow.metrics import evaluate
from workflow.tasks import confounding

CONFIG = """
only: [grades, pairs, advice, effects]
experiments:
  grades:
    {task: trust, runs: 2, methods: [ot_lingam_trust], metrics: [firm_right], fixed: {d: 4},
     vary: {n: [1000]}}
  pairs:
    {task: confounding, runs: 1, methods: [ot_lingam_confounded, fci], metrics: [false_pairs],
     fixed: {d: 3}, vary: {n: [1000]}}
  advice:
    {task: advice, runs: 1, methods: [ot_lingam_advice], metrics: [named], fixed: {d: 3, n: 1000},
     settings: {ordered: {cause: time order}}}
  effects:
    {task: effects, runs: 2, methods: [ot_lingam_effect], metrics: [effects_held], fixed: {d: 4},
     vary: {n: [500]}}
"""
CHAIN = np.diag([2.0, 3.0], -1)


def scores(task, true, matrix, metrics):
    row = {"error": None, "matrix": np.array(matrix, float), "order": None, "seconds": 0}
    return {metric: evaluate(task, metric, true, row)["score"] for metric in metrics}


def test_grades_by_hand():
    expected = {"firm": 2, "firm_right": 0.5, "doubtful_right": 1, "true_and_firm": 0.5}
    assert scores("trust", CHAIN, [[0, 0, 0], [3, 0, 0], [3, 1, 0]], expected) == expected


def test_pairs_by_hand():
    true, found = np.eye(3)[::-1] - np.diag([0, 1, 0]), [[0, 1, 1], [1, 0, 0], [1, 0, 0]]
    expected = {"pairs_f1": 2 / 3, "false_pairs": 1}
    assert scores("confounding", true, found, expected) == pytest.approx(expected)


def test_coverage_by_hand():
    lower, upper, flagged = np.zeros((3, 3)), np.full((3, 3), 4), np.eye(3, k=-2)
    lower[0, 1] = 1
    expected = {"effects_held": 2 / 3, "unflagged_held": 1, "zeros_held": 2 / 3}
    found = scores("effects", CHAIN, np.vstack([lower, upper, flagged]), expected)
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
def test_the_true_pairs_are_those_whose_noises_correlate(seed):
    pairs = confounding.simulate(20_000, 8, n_hidden=3, random_state=seed)[1]
    X, B = make_lingam(20_000, 8, n_hidden=3, random_state=seed)
    correlation = np.corrcoef((X - X @ B.T).T) - np.eye(8)
    np.testing.assert_array_equal(pairs, np.abs(correlation) > 0.04)


@pytest.mark.slow
def test_the_tasks_run(fresh):
    fresh.write("mine.yaml", CONFIG)
    fresh.run("--configfile", "mine.yaml")
    assert fresh.metrics("grades").query("metric == 'firm_right'")["score"].tolist() == [1, 1]
    assert fresh.metrics("pairs").query("metric == 'false_pairs'")["score"].tolist() == [0, 0]
    assert fresh.metrics("advice").query("metric == 'named'")["score"].tolist() == [1]
    assert fresh.metrics("effects").query("metric == 'effects_held'")["score"].mean() > 0.6
