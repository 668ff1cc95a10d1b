"""`otlib discover --environment`."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import otlib
from otlib.cli import main

HOSTILE = "=<script>1"


@pytest.fixture
def data():
    random = np.random.default_rng(0)
    run, (a, b, c) = np.repeat(["plain", "again", HOSTILE], 300), random.normal(size=(3, 900))
    b += a + 3 * (run == HOSTILE)
    return pd.DataFrame({"run": run, "a": a, "b": b, "c": b + c})


def test_the_terminal_the_files_and_the_report_say_what_changed(data, tmp_path):
    data.to_csv(table := tmp_path / "runs.csv", index=False)
    flags = ["--environment", "run", "--target", f"{HOSTILE}=b,plain=", "--bootstrap", "10"]
    done = CliRunner().invoke(main, ["discover", str(table), "--out", str(tmp_path / "o"), *flags])
    assert done.exit_code == 0, done.output
    assert f"In {HOSTILE}, b has another level than its causes predict (declared)." in done.output
    edges = pd.read_csv(tmp_path / "o/edges.csv")[["cause", "effect", "direction"]]
    assert edges.to_numpy().tolist() == [["a", "b", "given"], ["b", "c", "given"]]
    targets = pd.read_csv(tmp_path / "o/targets.csv")
    assert targets.to_numpy().tolist() == [[f"'{HOSTILE}", "b", "level", True]]
    record = json.loads((tmp_path / "o/result.json").read_text("utf-8"))
    assert record["environments"] == ["plain", "again", HOSTILE]
    page = (tmp_path / "o/report.html").read_text("utf-8")
    assert "<bdi>=&lt;script&gt;1</bdi>" in page and HOSTILE not in page


def test_a_frame_with_numbers_for_labels_and_the_command_that_repeats_a_run(data, tmp_path):
    data["run"] = pd.factorize(data["run"])[0] * 1.0
    options = {"environment": "run", "targets": {0: [], 2: ["b"]}, "assess": False, "bootstrap": 0}
    result = otlib.discover(data, **options)
    assert result.targets.to_numpy().tolist() == [["2", "b", "level", True]]
    assert result.model.noises(data).shape == (900, 3)
    data.astype({"run": int}).to_csv(table := tmp_path / "runs.csv", index=False)
    command = otlib.discover(table, auto=True, **options)._command(
        tmp_path / "o", {}, portable=False
    )
    done = CliRunner().invoke(main, shlex.split(command)[1:])
    assert "In 2" in done.output and "(declared)" in done.output


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"environment": "runs"}, "Did you mean 'run'"),
        ({"target": "plain=a"}, "needs --environment"),
        ({"environment": "run", "target": "a"}, "ENVIRONMENT=COLUMN"),
        ({"environment": "run", "lags": 1}, "cannot go with --lags"),
        ({"environment": "run", "method": "greedy_ot_lingam"}, "cannot use --environment"),
        ({"environment": "run", "outcome": "run"}, "left out"),
    ],
)
def test_what_does_not_go_together_is_refused(data, options, message):
    with pytest.raises(ValueError, match=message):
        otlib.discover(data, **options)
