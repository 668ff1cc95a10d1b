"""Who wins, on made-up scores whose answer is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from workflow.report import manual
from workflow.report.scoreboard import scoreboard
from workflow.scores import write_scores

FAILED = [np.nan] * 3
RUNS = {
    "easy": {"ot_lingam": [0, 0, 1], "flop": [4, 5, 7], "boss": [9, 9, 9]},
    "even": {"ot_lingam": [1, 2, 3], "flop": [9, 9, 9], "boss": [3, 2, 1]},
    "close": {"ot_lingam": [5, 6, 7], "flop": [5, 5, 5], "boss": FAILED},
    "hard": {"ot_lingam": [9, 9, 9], "flop": [1, 2, 3], "boss": [5, 5, 5]},
    "refused": {"ot_lingam": FAILED, "flop": [9, 9, 9], "boss": FAILED},
    "flaky": {"ot_lingam": [0, 0, np.nan], "flop": [9, 9, 9], "boss": [9, 9, 9]},
    "alone": {"ot_lingam": [9, 9, 9], "flop": FAILED, "boss": FAILED},
}
SCORES = pd.DataFrame(
    {"setting": case, "method": method, "run": run, "score": score}
    for case, methods in RUNS.items()
    for method, scores in methods.items()
    for run, score in enumerate(scores)
).assign(experiment="x", varied="n", value=9.0, n=9, d=2, metric="shd")
ENTRY = {"name": "x", "metric": "shd", "higher_is_better": False, "labels": {"shd": "SHD"}}


def contests(scores=SCORES, **entry):
    return {c.case: c for c in scoreboard(scores, [ENTRY | entry], ["ot_lingam"])}


@pytest.mark.parametrize("sign", [1, -1])
def test_losses_come_first_and_a_failed_fit_is_one(sign):
    found = contests(SCORES.assign(score=sign * SCORES["score"]), higher_is_better=sign < 0)
    assert [(case, c.outcome, c.rival) for case, c in found.items()] == [
        ("refused", "loss", "flop"),
        ("hard", "loss", "flop"),
        ("close", "loss", "flop"),
        ("flaky", "loss", "flop"),
        ("even", "tie", "boss"),
        ("easy", "win", "flop"),
        ("alone", "win", ""),
    ]


def test_the_lead_has_the_interval_of_the_paired_t_test():
    easy = contests()["easy"]
    expected = stats.ttest_rel(
        RUNS["easy"]["flop"], RUNS["easy"]["ot_lingam"]
    ).confidence_interval()
    assert (easy.lead - easy.margin, easy.lead + easy.margin) == pytest.approx(tuple(expected))
    assert easy.clear and not contests()["close"].clear


def test_a_target_follows_the_best_of_the_named_methods():
    found = contests(target={"of": ["flop", "boss"], "times": 1.1, "plus": 0.5})
    assert found["close"].target == pytest.approx(6)
    assert {case for case, contest in found.items() if contest.met} == {"easy", "even", "close"}
    assert contests(target={"plus": 1.5})["even"].met is False


def test_the_manuals_table_marks_the_best_mean_and_keeps_its_cases(tmp_path):
    scores = SCORES[SCORES["setting"].isin(["easy", "close"])]
    scores = scores.assign(error=np.where(scores["score"].isna(), "It failed.", None))
    unscored = scores[scores["method"] == "flop"].assign(method="pc", score=np.nan)
    scores = pd.concat([scores, unscored]).astype(object).replace(np.nan, None)
    write_scores(tmp_path / "metrics/x.parquet", scores.to_dict("records"), {})
    entry = {"task": "causal", "metrics": ["shd"], "target": {"plus": 1}}
    config = {"results": tmp_path, "compare": ["ot_lingam"], "experiments": {"x": entry}}
    config["datasets"] = {}
    lines = manual.table(config, ["x"]).splitlines()
    assert lines == [
        "| Case | OTLiNGAM | FLOP | BOSS |",
        "| --- | --- | --- | --- |",
        "| easy | **0.33** | 5.33 | 9.00 |",
        "| close | 6.00 | **5.00** | – (3 failed) |",
    ]
    assert manual.table(config, ["x"], cases=["easy"]).splitlines() == lines[:3]
