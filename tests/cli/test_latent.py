"""`--latent` and `--loops`: from a table to a report, and the commands that read its model."""

from pathlib import Path

import pandas as pd
import pytest

from otlib import discover
from otlib.simulate import corrupt, make_lingam

QUICK = "--bootstrap", "3", "--out", "out"


def write(noise=0, **options):
    X = make_lingam(1000, 8, noise="exponential", **options, random_state=0)[0]
    frame = pd.DataFrame(corrupt(X, measurement_noise=noise, random_state=1)).add_prefix("x")
    frame.to_csv("data.csv", index=False)
    return frame


@pytest.mark.parametrize(
    ("kind", "options", "heading"),
    [
        ("noise", {"noise": 0.15, "weights": "gentle"}, "Measurement noise"),
        ("groups", {"n_groups": 2}, "Unlabelled groups"),
        ("factors", {"n_factors": 1, "k": 1}, "Hidden factors"),
    ],
)
def test_the_advice_names_the_flag_and_the_flag_writes_what_it_found(
    otlib, result, kind, options, heading
):
    frame = write(**options)
    assert f"--latent {kind}" in otlib("discover", "data.csv", *QUICK).output
    assert result()["latent"] is None and not Path("out/latent.csv").exists()
    otlib("discover", "data.csv", "--latent", *QUICK)
    assert result()["latent"]["kind"] == kind
    assert f">{heading}</h2>" in Path("out/report.html").read_text("utf-8")
    assert pd.read_csv("out/latent.csv")["column"].tolist() == list(frame)
    if kind != "noise":
        assert len(pd.read_csv("out/latent_rows.csv")) == len(frame)
        assert "[latent]" in Path("out/graph.dagitty").read_text("utf-8")
    frame[:50].to_csv("new.csv", index=False)
    otlib("explain", "new.csv", "--model", "out", "--out", "why")
    otlib("whatif", "new.csv", "--model", "out", "--set", "x0=1", "--out", "then")
    assert (pd.read_csv("then/counterfactual.csv")["x0"] == 1).all()


def test_auto_includes_loops_and_every_export_reads_back(otlib, result):
    write(n_loops=1, k=1)
    otlib("discover", "data.csv", "--auto", *QUICK)
    assert len(result()["loops"]) == 1
    edges = pd.read_csv("out/edges.csv")[["cause", "effect"]]
    for name in "edges.csv", "graph.dot", "graph.dagitty", "graph.tetrad.txt", "graph.graphml":
        given = "discover", "data.csv", "--graph", f"out/{name}", "--no-assess", "--out", "again"
        assert "--loops" in otlib(*given, status=2).output
        otlib(*given, "--loops", "--bootstrap", "0")
        again = pd.read_csv("again/edges.csv")[["cause", "effect"]]
        assert set(again.itertuples(False)) == set(edges.itertuples(False))


def test_none_keeps_auto_from_trying(otlib, result):
    write(n_groups=2)
    otlib("discover", "data.csv", "--auto", "--latent", "none", "--loops", "no", *QUICK)
    assert (result()["latent"], result()["loops"]) == (None, [])


@pytest.mark.parametrize(
    ("options", "seed", "expected"),
    [
        ({"n_factors": 1, "k": 1, "noise": "exponential"}, 1004, ("factors", "linear")),
        ({"nonlinearity": 1, "noise": "exponential"}, 1004, (None, "curved")),
    ],
)
def test_auto_tells_a_factor_from_curves_though_each_can_feign_the_other(options, seed, expected):
    X = make_lingam(1000, 8, **options, random_state=seed)[0]
    estimator = discover(X, auto=True, assess=False, bootstrap=0)._estimator
    assert (estimator.latent, estimator.links) == expected
