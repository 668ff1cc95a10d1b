"""`otlib discover --treatment` opens with the effect, and writes it down."""

import json

import numpy as np
import pandas as pd

HOSTILE = "=<b>x</b>"


def test_from_a_file_to_a_sentence(otlib, tmp_path):
    rng = np.random.default_rng(0)
    risk, noise = rng.uniform(-2, 2, (2, 150))
    treated = risk + rng.logistic(size=150) > 0
    arm = np.where(treated, HOSTILE, "control")
    pd.DataFrame({HOSTILE: risk, "arm": arm, "y": 2 * treated + risk + noise}).to_csv("a.csv")
    flags = ["--treatment", "arm", "--outcome", "y", "--bootstrap", "10"]
    printed = otlib("discover", "a.csv", "--out", "out", *flags).output
    effect = json.loads((tmp_path / "out/result.json").read_text())["treatment"]
    assert effect["lower"] < 2 < effect["upper"] and effect["sentence"] in printed
    (row,) = pd.read_csv("out/treatment.csv").to_dict("records")
    assert (row["level"], row["reference"]) == ("'" + HOSTILE, "control")
    assert "arm" not in set(pd.read_csv("out/effects.csv")["cause"])
    page = (tmp_path / "out/report.html").read_text()
    assert "<b>" not in page and page.index("on average") < page.index("Balance") < page.index(
        "<svg"
    )
