"""The budget counts work, cuts it short alike on any machine, and the verdict says so."""

import numpy as np
import pandas as pd
import pytest

from otlib import OTLiNGAM, discover
from otlib._budget import MILLISECOND, Budget, OverBudgetError, spend
from otlib._parallel import Workers
from otlib.causal.assess import assessment
from otlib.causal.families.linear import Linear
from otlib.causal.fitting import searcher
from otlib.causal.fitting.bootstrap import Thrift
from otlib.causal.fitting.latent import unmixing
from otlib.causal.search.local import FULL, RESAMPLE, Search, local_steps
from otlib.causal.search.objective import Objective
from otlib.simulate import make_lingam, make_var


def test_budgets_nest_reach_into_threads_and_stop_at_their_limit():
    with Budget() as outer, Workers(2) as workers:
        with Budget() as inner:
            list(workers.map(spend, range(101)))
        with pytest.raises(OverBudgetError), Budget(10):
            list(workers.map(spend, [6, 6]))
    spend(1000)
    assert (inner.spent, outer.spent) == (5050, 5062)


@pytest.mark.parametrize("table", [{"n_features": 40}, {"n_features": 9, "n_binary": 2}])
def test_the_count_and_the_grades_do_not_depend_on_the_threads(table):
    X, runs = make_lingam(400, **table, random_state=0)[0], []
    for jobs in 1, 2:
        with Budget() as work:
            runs.append((OTLiNGAM(n_jobs=jobs).fit(X).assess(X).edges, work.spent))
    pd.testing.assert_frame_equal(runs[0][0], runs[1][0])
    assert runs[0][1] == runs[1][1] > 0


def test_a_paused_search_ends_where_an_unpaused_one_does(monkeypatch):
    objectives, begin = [], searcher.Searcher._begin

    def spy(self, objective, start):
        objectives.append(objective)
        return begin(self, objective, start)

    monkeypatch.setattr(searcher.Searcher, "_begin", spy)
    OTLiNGAM().fit(make_lingam(200, 40, k=4, random_state=0)[0])

    def search():
        objective = Objective(Linear(objectives[0].family.sample), objectives[0].constraints)
        steps = local_steps(objective, np.random.RandomState(0), Workers(1), None, False, FULL)
        return Search(objective, steps)

    with Budget() as work:
        whole = search().within(np.inf)
    paused = search()
    for share in 0, 0.3, 0.6:
        paused.within(share * work.spent)
        assert not paused.best.last
    np.testing.assert_array_equal(paused.within(np.inf).parents, whole.parents)


def test_the_verdict_names_each_saving_and_none_that_was_not_made(monkeypatch):
    X = make_lingam(500, 11, nonlinearity=1, standardize=True, random_state=0)[0]
    model = OTLiNGAM().fit(X)
    savings = "only 12 resamples", "searches were cut short", "taken long to try"
    whole = model.assess(X)
    assert not any(saving in whole.verdict for saving in savings)
    assert whole.bootstrap.n_sampling == 20 and whole.steps[0].options == {"links": "curved"}

    monkeypatch.setattr(assessment, "_THRIFT", Thrift(12, 0))
    monkeypatch.setattr(assessment, "RESAMPLE", RESAMPLE.at_most(0))
    monkeypatch.setattr(assessment, "ADVISED", 0)
    short = model.assess(X)
    assert not [saving for saving in savings if saving not in short.verdict]
    assert short.bootstrap.n_sampling == 12
    assert not any("links" in step.options for step in short.steps)


def test_a_fit_is_never_cut_short_and_resamples_that_are_asked_for_are_all_drawn():
    X = make_lingam(500, 10, n_binary=1, standardize=True, random_state=0)[0]
    with Budget() as work:
        result = discover(X, bootstrap=30, assess=False)
    assert result.bootstrap.n_sampling == 30 and not work.cut_short


def test_the_count_follows_the_terms_that_a_logit_crosses():
    random = np.random.default_rng(0)

    def work(levels):
        groups = random.integers(levels, size=(2000, 3))
        odds = (groups % 2).sum(axis=1) - 1.5
        table = pd.DataFrame(groups).astype(str).add_prefix("group")
        for name in "abc":
            table[name] = odds + random.logistic(size=2000) > 0
        with Budget() as budget:
            OTLiNGAM(search="local").fit("level " + table.astype(str))
        return budget.spent

    assert work(16) > 5 * work(4)


def test_a_search_for_loops_counts_its_density_fits(monkeypatch):
    fitted, fit = [], unmixing.rough_densities
    monkeypatch.setattr(
        unmixing,
        "rough_densities",
        lambda rows, knots: fitted.append(len(rows)) or fit(rows, knots),
    )
    with Budget() as work:
        OTLiNGAM(loops=True).fit(make_lingam(1000, 20, n_loops=2, random_state=0)[0])
    with Budget() as plain:
        OTLiNGAM().fit(make_lingam(1000, 20, n_loops=2, random_state=0)[0])
    assert work.spent - plain.spent > sum(fitted) * MILLISECOND / 8 > 0


@pytest.mark.parametrize("assess", [True, False])
def test_unasked_resamples_are_cut_short_aloud(monkeypatch, assess):
    monkeypatch.setattr("otlib.api.discovery._UNASKED", Thrift(20, 0, RESAMPLE.at_most(0)))
    result = discover(make_var(300, 4, random_state=0)[0], lags=1, assess=assess)
    said = result.assessment.verdict if assess else " ".join(result.warnings)
    assert result.bootstrap.n_sampling == 20 and "searches were cut short" in said
