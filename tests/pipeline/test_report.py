"""The verdicts and the agreement rule, on made-up results whose answer is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from workflow.report.agreement import PUBLISHED, compare
from workflow.report.claims import CAUSAL, ICA, SOURCES, judge
from workflow.report.evidence import Check, mean_check, verdict

GRAPHS = ["ER2", "ER4", "SF2", "SF4"]


def made_up(experiment, metric, methods, settings, varied, values, mean, runs=20):
    """Scores within a few percent of mean(method, setting, value)."""
    rng = np.random.default_rng(0)
    rows = [
        (method, setting, value, run, mean(method, setting, value) * rng.lognormal(sigma=0.01))
        for method in methods
        for setting in settings
        for value in values
        for run in range(runs)
    ]
    table = pd.DataFrame(rows, columns=["method", "setting", "value", "run", "score"])
    return table.assign(experiment=experiment, metric=metric, varied=varied, n=1000)


def as_the_paper_says(runs=20):
    def amari(method, source, value):
        if value == 1:
            return 0.4
        return 0.02 if method == "ot_ica" else {"laplace": 0.022, "mixture": 0.3}.get(source, 0.04)

    def population(method, source, angle):
        return 50 + (abs(angle) if method == "log_cosh" else -abs(angle))

    def by_n(method, graph, n):
        return 1 if method == "dagma" else 100 / n

    def by_df(method, graph, df):
        return df if method == "greedy_ot_lingam" else 1 + CAUSAL.index(method)

    def each(default, **own):
        return lambda method, *_: own.get(method, default)

    times = each(5, greedy_ot_lingam=1, ica_lingam=2, dagma=50)
    experiments = [
        ("ica_size", "amari", ICA, SOURCES, "n", [500, 1000], amari),
        ("ica_gaussianity", "amari", ICA, SOURCES, "epsilon", [0, 0.5, 1], amari),
        ("ica_runtime", "seconds", ICA, ["uniform"], "n", [250, 500], each(1, ot_ica=10)),
        ("causal_size", "disorder", CAUSAL, GRAPHS, "n", [100, 1000], by_n),
        ("causal_heterogeneity", "disorder", CAUSAL, GRAPHS, "max_df", [5, 40], by_df),
        ("causal_density", "f1", CAUSAL, ["ER"], "k", [1, 2], each(0.98, dagma=0.9)),
        ("causal_density", "shd", CAUSAL, ["ER"], "k", [1, 2], each(1, dagma=3)),
        ("causal_runtime", "seconds", CAUSAL, ["ER2"], "d", [6, 8], times),
    ]
    rotation = "ica_rotation", "population", ["w2", "log_cosh"], SOURCES, "angle", [-45, 0, 45]
    tables = [made_up(*experiment, runs=runs) for experiment in experiments]
    return pd.concat([*tables, made_up(*rotation, population, runs=1)], ignore_index=True)


def verdicts(scores):
    return [finding.verdict for finding in judge(scores)]


def test_results_as_the_paper_says_confirm_every_claim():
    assert verdicts(as_the_paper_says()) == ["holds"] * 10


@pytest.mark.parametrize(
    ("claim", "rows", "factor", "expected"),
    [
        (1, "experiment == 'ica_size' & setting == 'laplace' & method == 'fastica'", 2, "not"),
        (2, "experiment == 'ica_size' & setting == 'uniform' & method == 'ot_ica'", 3, "part"),
        (3, "experiment == 'ica_size' & setting == 'mixture' & method == 'fastica'", 0.1, "part"),
        (4, "experiment == 'ica_gaussianity' & value == 1", 0.5, "part"),
        (5, "experiment == 'ica_rotation'", -1, "not"),
        (6, "experiment == 'ica_runtime' & method == 'ot_ica'", 0.1, "not"),
        (7, "experiment == 'causal_size' & method == 'dagma' & value == 1000", 0.1, "part"),
        (8, "experiment == 'causal_heterogeneity' & method == 'ot_ica_lingam'", 2, "part"),
        (9, "metric == 'f1' & method == 'ica_lingam' & value == 2", 0.9, "part"),
        (10, "experiment == 'causal_runtime' & method == 'direct_lingam'", 0.1, "part"),
    ],
)
def test_contrary_results_change_one_verdict(claim, rows, factor, expected):
    scores = as_the_paper_says()
    scores.loc[scores.query(rows).index, "score"] *= factor
    wanted = ["holds"] * 10
    wanted[claim - 1] = {"not": "does not hold", "part": "holds in part"}[expected]
    assert verdicts(scores) == wanted


def test_too_few_runs_or_a_missing_method_cannot_tell():
    small = "too small to tell"
    assert verdicts(as_the_paper_says(runs=9)) == [small] * 4 + ["holds"] + [small] * 5
    assert verdicts(as_the_paper_says().query("method != 'dagma'")) == ["holds"] * 6 + [small] * 4


def test_a_method_that_always_fails_cannot_tell():
    scores = as_the_paper_says()
    scores.loc[scores["method"] == "dagma", "score"] = np.nan
    assert verdicts(scores)[6:] == ["too small to tell"] * 4


def test_methods_are_paired_by_data_set():
    scores = as_the_paper_says()
    # Data sets differ a hundredfold in difficulty, which only pairing sees through.
    scores["score"] *= np.where(scores["run"] % 2, 100, 1)
    assert verdicts(scores.sample(frac=1, random_state=0))[:2] == ["holds", "holds"]


def test_the_interval_is_that_of_the_paired_t_test():
    first, second = np.random.default_rng(0).normal(size=(2, 15))
    check = mean_check("", pd.Series(first - second))
    expected = stats.ttest_rel(first, second).confidence_interval()
    assert (check.low, check.high) == pytest.approx(tuple(expected))


def test_an_interval_across_the_limit_decides_nothing():
    across, inside = Check("", 0, -1, 1, below=0), Check("", -2, -3, -1, below=0)
    assert verdict([across]) == "too small to tell"
    assert verdict([across, inside]) == "holds in part"


@pytest.mark.parametrize(("gap", "agrees"), [(0.099, True), (0.101, False)])
def test_the_agreement_rule(gap, agrees):
    ours = pd.read_csv(PUBLISHED).query("metric == 'disorder' and sd > 1").head(1)
    error = np.sqrt(ours["sd"] ** 2 / 20 + 2**2 / 5)
    rows = compare(ours.assign(mean=ours["mean"] - 3 * error - gap, sd=2, runs=5))
    assert len(rows) == 604
    assert rows[rows["measured"]]["agrees"].tolist() == [agrees]
