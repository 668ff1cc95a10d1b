"""The task of several environments, and its methods."""

from importlib import import_module

import numpy as np
import pytest

from workflow.metrics import evaluate
from workflow.tasks import environments

PEERS = {"gies": "gies", "ut_igsp": "causaldag"}


def scores(truth, matrix, order):
    row = {"error": None, "matrix": matrix, "order": order, "seconds": 0}
    return [evaluate("environments", name, truth, row)["score"] for name in environments.METRICS]


def test_the_metrics_count_edges_and_targets():
    truth = np.array([[0, 0], [1, 0], [0, 0], [0, 1]])
    assert scores(truth, np.array([[0, 0], [2, 0], [0, 0], [1, 1]]), [0, 1]) == [1, 0.5, 1]
    assert scores(truth, np.array([[0, 2], [0, 0]]), [1, 0]) == [0, None, None]


@pytest.mark.parametrize("method", ["ot_lingam_environments", "gies", "ut_igsp"])
def test_a_method_finds_a_small_graph_from_hard_changes(method):
    if method in PEERS:
        pytest.importorskip(PEERS[method], reason="only `make environments` installs it")
    X, truth = environments.simulate(1000, 4, k=1, experiments=4, random_state=0)
    estimate = import_module(f"workflow.methods.{method}").fit(X, seed=0, threads=1)
    environments.check(estimate, X.shape[1])
    assert scores(truth, *estimate) == ([1, None, None] if method == "gies" else [1, 1, 1])


@pytest.mark.parametrize(("method", "slope"), [("reference", 1), ("pooled", 2)])
def test_the_plain_fits_take_their_own_rows(method, slope):
    cause, noise = np.random.default_rng(0).uniform(-1, 1, (2, 2000))
    label = np.arange(2000) % 2
    X = np.column_stack([cause, (1 + 2 * label) * cause + 3 * noise, label, 2 * label - 1])
    matrix = import_module(f"workflow.methods.ot_lingam_{method}").fit(X, seed=0, threads=1).matrix
    assert matrix[1, 0] == pytest.approx(slope, abs=0.2)
