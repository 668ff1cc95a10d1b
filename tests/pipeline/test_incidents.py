"""The tasks of root causes and false alarms, and their methods."""

from importlib import import_module

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.preprocessing import RobustScaler

from workflow.incidents import Incidents
from workflow.methods import baro, circa, z_score
from workflow.metrics import evaluate
from workflow.plan.code import ROOT, file_digest
from workflow.plan.config import checked, merged
from workflow.scores import read_scores
from workflow.scripts import collection, fit, load_collection
from workflow.tasks import false_alarms, root_causes

CHAIN = np.eye(3, k=-1, dtype=bool)[None]


def chain(n, shift=0, seed=0):
    """a → b → c, where the fault is b's."""
    noise = np.random.default_rng(seed).uniform(size=(n, 3)) + np.array([0, shift, 0])
    return pd.DataFrame(noise.cumsum(axis=1), columns=list("abc"))


def mechanisms(rows, graph):
    """Each variable's intercept, deviation of noise and slopes, by least squares."""
    lags = len(graph) - 1
    past = np.hstack([rows[lags - k : len(rows) - k] for k in range(lags + 1)])
    for j, values in enumerate(rows[lags:].T):
        design = np.c_[np.ones(len(past)), past[:, graph[:, j].ravel()]]
        weights = np.linalg.lstsq(design, values)[0]
        yield weights[0], np.std(values - design @ weights), weights[1:]


@pytest.mark.parametrize("lags", [0, 2])
@pytest.mark.parametrize("fault", ["shift", "spread", "slope", "none"])
def test_only_the_true_causes_change_their_mechanisms(fault, lags):
    options = {"fault": fault, "size": 1, "causes": 2, "lags": lags, "rows": 10_000, "windows": 1}
    X, (truth,) = root_causes.simulate(10_000, 5, **options, random_state=1)
    normal, (window,), graph, _ = Incidents.unpacked(X)
    assert truth.sum() == (0 if fault == "none" else 2)
    for cause, old, new in zip(
        truth, mechanisms(normal, graph), mechanisms(window, graph), strict=True
    ):
        change = fault if cause else "none"
        assert abs(new[0] - old[0]) / old[1] == pytest.approx(int(change == "shift"), abs=0.15)
        assert new[1] / old[1] == pytest.approx(1 + (change == "spread"), rel=0.1)
        assert np.sum(abs(new[2]) < abs(old[2]) / 2) == (change == "slope")


def test_ties_count_against_a_method_and_normal_windows_are_not_ranked():
    truth = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [1, 0, 0, 1], [1, 1, 0, 0], [0, 0, 0, 0]])
    matrix = [[4, 3, 2, 1, 1], [5, 5, 0, 0, 1], [9, 3, 2, 1, 1], [2, 9, 3, 1, 0], [1, 2, 3, 4, 0]]
    row = {"error": None, "matrix": matrix, "order": None, "seconds": 0}
    scores = [evaluate("root_causes", name, truth, row)["score"] for name in root_causes.METRICS]
    assert scores == [1 / 4, 3 / 4, 3 / 5]


def test_the_peers_follow_their_formulas():
    normal, window = chain(200).to_numpy(), chain(5, 3, seed=1).to_numpy()
    X = Incidents(normal, [window], CHAIN, [None]).packed()
    line = LinearRegression().fit(normal[:, :1], normal[:, 1])
    usual, errors = (x[:, 1] - line.predict(x[:, :1]) for x in (normal, window))
    plain, robust, regressed = (
        m.fit(X, seed=0, threads=1).matrix[0] for m in (z_score, baro, circa)
    )
    shifts = (window.mean(axis=0) - normal.mean(axis=0)) / normal.std(axis=0, ddof=1)
    assert plain[:3] == pytest.approx(abs(shifts))
    assert robust[:3] == pytest.approx(
        abs(RobustScaler().fit(normal).transform(window)).max(axis=0)
    )
    assert regressed[1] == pytest.approx(abs(errors).max() / usual.std())


@pytest.mark.parametrize("peer", [z_score, baro, circa])
def test_a_peer_takes_gaps_and_constant_columns(peer):
    normal, window = chain(200).assign(b=0.1, c=np.nan), chain(5).assign(b=9)
    normal.iloc[::3, 0] = window.iloc[0, 0] = np.nan
    X = Incidents(normal.to_numpy(), [window.to_numpy()], CHAIN, [None]).packed()
    a, b, c, _ = peer.fit(X, seed=0, threads=1).matrix[0]
    assert c < 0 < a < 3 and b == pytest.approx(8.9)


@pytest.mark.parametrize("method", ["ot_root_causes", "ot_root_causes_graph", "dowhy_anomalies"])
def test_a_causal_method_blames_the_cause_and_not_its_effect(method):
    if method == "dowhy_anomalies":
        pytest.importorskip("dowhy", reason="`make peers-causal` installs it")
    windows = [chain(1, 5, seed=1).to_numpy()]
    X = Incidents(chain(300).to_numpy(), windows, CHAIN, [2]).packed()
    estimate = import_module(f"workflow.methods.{method}").fit(X, seed=0, threads=1)
    root_causes.check(estimate, 4)
    assert estimate.matrix[0, :3].argmax() == estimate.matrix[0, 3] == 1


@pytest.fixture
def shop(tmp_path):
    (folder := tmp_path / "shop").mkdir()
    chain(300).rename_axis("timestamp").to_csv(folder / "normal.csv")
    cases = [chain(10, 5, seed).assign(case=f"case {seed}") for seed in (1, 2)]
    pd.concat(cases).iloc[:, ::-1].to_csv(folder / "incidents.csv", index=False)
    (folder / "key.csv").write_text("case,cause\ncase 1,b\ncase 2,a\n")  # the second is wrong
    (folder / "edges.csv").write_text("cause,effect\na,b\nb,c\n")
    return folder


def test_a_folder_of_incidents_is_scored(shop, tmp_path):
    data, fits, task = str(tmp_path / "data.parquet"), str(tmp_path / "fits"), "root_causes"
    job = {"seed": 0, "machine": "here", "inputs": [file_digest(shop)]}
    load_collection.main(job | {"parameters": {"task": task}}, tables=[str(shop)], data=data)
    parameters = {"task": task, "method": "ot_root_causes", "threads": 1, "timed": False}
    fit.main(job | {"parameters": parameters}, data=[data], cells=[f"{fits}.cell"], fits=fits)
    outputs = {name: str(tmp_path / name) for name in ("metrics", "estimates", "csv")}
    parameters |= {"experiment": "e", "methods": ["ot_root_causes"], "metrics": ["top_1"]}
    collection.main(job | {"parameters": parameters}, data=data, fits=[fits], **outputs)
    scores = read_scores([outputs["metrics"]]).set_index("setting")["score"].to_dict()
    assert scores == {"shop, windows of 1": 0.5, "shop, windows of 5": 0.5, "together": 0.5}
    assert pd.read_csv(outputs["csv"]).empty


def test_a_case_with_an_outcome_is_one_window(shop):
    (shop / "key.csv").write_text("case,cause,outcome\ncase 2,b,c\n")
    (table,) = root_causes.load_tables([shop])
    _, windows, graph, outcomes = Incidents.unpacked(table.data.to_numpy())
    np.testing.assert_allclose(windows, [chain(10, 5, 2)])
    assert (table.truth.tolist(), outcomes) == ([[0, 1, 0]], [2]) and (graph == CHAIN).all()


def test_every_normal_row_is_held_out_once(shop):
    held = []
    for table in false_alarms.load_tables([shop]):
        normal, windows, _, _ = Incidents.unpacked(table.data.to_numpy())
        assert len(normal) == 200 and not np.isin(np.vstack(windows), normal).any()
        held += windows if table.kind == "shop, windows of 5" else []
    np.testing.assert_allclose(np.vstack(held), chain(300))


def test_the_config_is_valid():
    config = checked(merged([ROOT / "config/incidents.yaml"]), with_files=False)
    assert {entry["task"] for entry in config["datasets"].values()} == {
        "root_causes",
        "false_alarms",
    }
