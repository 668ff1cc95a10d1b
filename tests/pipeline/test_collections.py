"""Collections of real tables, whose truth may be known in part."""

import numpy as np
import pandas as pd
import pytest

from workflow.metrics import evaluate
from workflow.plan.code import file_digest
from workflow.real_tables import load_tables
from workflow.scores import read_scores
from workflow.scripts import collection, fit, load_collection


@pytest.fixture
def folders(tmp_path):
    """Two rivers with the chain a → b → c, and a survey in which the ward comes first."""
    for seed, name in enumerate(["river_1", "river_2", "survey"]):
        (folder := tmp_path / name).mkdir()
        rng = np.random.default_rng(seed)
        data = pd.DataFrame(rng.uniform(size=(600, 3)).cumsum(axis=1), columns=list("abc"))
        if name == "survey":
            ward = rng.integers(3, size=600)
            data = pd.DataFrame({"ward": np.array(list("xyz"))[ward], "a": data["a"] + ward % 2})
            (folder / "tiers.csv").write_text("variable,tier\nward,1\na,2\n")
        else:  # the second river's list has one edge the wrong way round
            (folder / "edges.csv").write_text("cause,effect\na,b\n" + ["b,c", "c,b"][seed])
        data.to_csv(folder / "data.csv", index=False)
    return sorted(tmp_path.iterdir())


def test_the_truth_marks_true_and_impossible_edges(folders):
    river, _, survey = load_tables(folders)
    assert (river.kind, survey.kind) == ("river", "survey")
    assert river.truth.tolist() == [[0, -1, 0], [1, 0, -1], [0, 1, 0]]
    assert survey.truth.tolist() == [[0, -1], [0, 0]]


def test_a_collection_is_scored_by_kind_and_together(folders, tmp_path):
    data, job = str(tmp_path / "data.parquet"), {"seed": 0, "machine": "here"}
    inputs = {"inputs": list(map(file_digest, folders)), "parameters": {}}
    load_collection.main(job | inputs, tables=list(map(str, folders)), data=data)
    methods, task = ["ot_discover", "random_directions"], {"task": "real_graphs"}
    for method in methods:
        parameters = task | {"method": method, "threads": 1, "timed": False}
        files = {"cells": [str(tmp_path / f"{method}.cell")], "fits": str(tmp_path / method)}
        fit.main(job | {"parameters": parameters}, data=[data], **files)
    outputs = {name: str(tmp_path / name) for name in ("metrics", "estimates", "csv")}
    parameters = task | {
        "experiment": "e",
        "methods": methods,
        "metrics": ["right", "checkable", "f1"],
    }
    fits = [str(tmp_path / method) for method in methods]
    collection.main(job | {"parameters": parameters}, data=data, fits=fits, **outputs)
    means = (
        read_scores([outputs["metrics"]]).groupby(["method", "metric", "setting"])["score"].mean()
    )
    assert means["ot_discover", "right"].to_dict() == {"river": 0.75, "survey": 1, "together": 0.8}
    assert means["ot_discover", "checkable", "together"] == 5
    assert means["ot_discover", "f1", "together"] == means["ot_discover", "f1", "river"] / 2 > 0
    assert means["random_directions", "right", "together"] == 0.5
    assert ["survey", "ward", "a"] in pd.read_csv(outputs["csv"]).iloc[:, 1:4].to_numpy().tolist()


def test_only_an_arrow_can_be_impossible():
    truth = np.array([[0, -1, -1], [1, 0, -1], [0, 0, 0]])
    row = {"error": None, "matrix": [[0, 1, 3], [0, 0, 0], [0, 2, 0]], "order": None, "seconds": 0}
    names = "impossible", "found", "found_right", "open_right", "given_right"
    assert [evaluate("directions", name, truth, row)["score"] for name in names] == [1, 1, 1, 0, 0]
