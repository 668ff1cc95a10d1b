"""`otlib discover --lags` on a sensor log."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from otlib.simulate import make_var

QUICK = ("--out", "out", "--bootstrap", 0)
NAMES = ["<script>alert(1)</script>", "flow", "a -> b", 'say "x"']


@pytest.fixture
def log(otlib):
    """log.csv: newest first, with a gap, and a typo on line 102."""
    X, B = make_var(1200, 4, lags=2, autocorrelation=0.6, random_state=0)
    frame = pd.DataFrame(X.round(4), columns=NAMES)
    times = pd.date_range("2024-01-10", periods=1200, freq="10min")
    frame.insert(0, "Zeit", times.strftime("%d.%m.%Y %H:%M"))
    frame = frame.drop(range(500, 520))[::-1].reset_index(drop=True)
    frame.loc[100, "flow"] = 9000
    frame.to_csv("log.csv", index=False, sep=";", decimal=",")
    return {(NAMES[cause], NAMES[effect], lag) for lag, effect, cause in np.argwhere(B).tolist()}


def test_from_a_log_to_a_graph(otlib, log, result):
    run = otlib("discover", "log.csv", "--lags", "auto", "--out", "out", "--bootstrap", 5)
    for said in "10 minutes", "Sorted the rows", "1 gap in time", "order 2":
        assert said in run.stdout
    assert {(edge["cause"], edge["effect"], edge["lag"]) for edge in result()["edges"]} == log
    assert result()["outliers"] == [{"row": 102, "column": "flow", "value": 9000}]
    assert result()["series"].items() >= {"lags": 2, "time": "Zeit", "group": None}.items()
    for name in "edges", "total_effects":
        columns = list(pd.read_csv(f"out/{name}.csv"))
        released = [column for column in columns if column != "direction"]
        assert released[:3] + released[-1:] == ["cause", "effect", "weight", "lag"]
        assert columns[: len(released)] == released
    assert set(nx.read_graphml("out/graph.graphml").edges(data="lag")) == log
    page = Path("out/report.html").read_text("utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;" in page


def test_without_lags_the_flag_is_named(otlib, log, result):
    assert "--lags auto" in otlib("discover", "log.csv", *QUICK).stderr
    assert result()["diagnostics"]["autocorrelated"]
    assert "series" not in result()


def test_several_machines(otlib, result):
    X, B = make_var(1200, 3, random_state=1)
    frame = pd.DataFrame(X).add_prefix("x").assign(unit=np.repeat(list("PQRS"), 300))
    frame.assign(cycle=np.tile(range(300), 4)).sort_values("cycle").to_csv("fleet.csv", index=False)
    otlib("discover", "fleet.csv", "--time", "cycle", "--group", "unit", *QUICK)
    assert result()["input"]["columns"] == ["x0", "x1", "x2"]
    found = {(e["lag"], int(e["effect"][1]), int(e["cause"][1])) for e in result()["edges"]}
    assert found == set(map(tuple, np.argwhere(B).tolist()))


def test_knowledge_with_lags(otlib, result):
    X = make_var(600, 3, k=0, k_lagged=0, random_state=0)[0]
    pd.DataFrame(X, columns=list("abc")).to_csv("abc.csv", index=False)
    Path("known.txt").write_text("/knowledge\nforbiddirect\na:1 a\nrequiredirect\nb:2 c\n")
    otlib("discover", "abc.csv", "--lags", 2, "--knowledge", "known.txt", *QUICK)
    found = {(edge["cause"], edge["effect"], edge["lag"]) for edge in result()["edges"]}
    assert found == {("b", "b", 1), ("c", "c", 1), ("b", "c", 2)}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--lags", "two"), "neither auto nor"),
        (("--lags", 5000), "fewer lags"),
        (("--lags", 1, "--method", "greedy_ot_lingam"), "cannot use --lags"),
        (("--time", "when"), "no column"),
    ],
)
def test_errors(otlib, log, flags, cause):
    assert cause in otlib("discover", "log.csv", *flags, *QUICK, status=2).stderr
    assert not Path("out").exists()
