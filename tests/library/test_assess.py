"""Grades, hidden causes, the verdict and the advice."""

import re

import numpy as np
import pandas as pd
import pytest

from otlib import OTLiNGAM, PriorKnowledge, VAROTLiNGAM
from otlib.simulate import corrupt, make_lingam, make_var
from workflow.tasks import confounding

pytestmark = pytest.mark.filterwarnings("ignore::otlib.OutlierWarning")


def assessed(X, **options):
    return OTLiNGAM(**options).fit(X).assess(X)


def graded(X, B):
    edges = assessed(X).edges
    return edges.assign(right=B[edges["effect"], edges["cause"]] != 0)


def first_causes(tables):
    return [next((step.cause for step in assessed(X).steps), None) for X in tables]


def test_where_the_model_holds_the_true_edges_are_firm():
    tables = [make_lingam(1000, 8, random_state=seed) for seed in range(5)]
    firm = pd.concat(graded(X, B) for X, B in tables).query("trust == 'firm'")
    assert firm["right"].all()
    assert len(firm) >= 0.85 * sum(np.count_nonzero(B) for _, B in tables)
    assert first_causes(X for X, _ in tables).count(None) >= 4


@pytest.mark.parametrize("fault", [{"noise": "gaussian"}, {"n_hidden": 3}])
def test_where_it_does_not_the_wrong_edges_are_not_firm(fault):
    edges = pd.concat(graded(*make_lingam(1000, 8, **fault, random_state=s)) for s in range(6))
    right = edges.groupby("trust")["right"].mean()
    assert right.get("firm", 1) >= 0.9 and right["doubtful"] < 0.7


def test_a_table_in_the_order_of_its_design_is_not_taken_for_a_series():
    noise = np.random.default_rng(0).laplace(size=(2, 480))
    arm, week = np.arange(480) // 6 % 2, np.arange(480) % 6
    found = assessed(pd.DataFrame({"arm": arm, "week": week, "gain": arm + week + noise[0]}))
    assert found.diagnostics.autocorrelated
    assert "time order" not in [step.cause for step in found.steps]
    drifting = pd.DataFrame({"arm": arm, "level": np.convolve(noise[1], np.ones(5), "same")})
    assert assessed(drifting).steps[0].cause == "time order"


def test_two_gaussian_variables_have_no_direction_to_trust():
    for seed in range(5):
        X = np.random.default_rng(seed).normal(size=(2000, 2)).cumsum(axis=1)
        found = assessed(X)
        assert found.edges["trust"].tolist() != ["firm"] and found.grade == "poor"
        assert found.steps[0].cause == "Gaussian noise"


@pytest.fixture(scope="module")
def confounded():
    """soil -> yield <- rain -> mould, with the rain unmeasured; and yield -> income."""
    soil, rain, crop, mould, income = np.random.default_rng(0).laplace(size=(5, 5000))
    crop += soil + 1.5 * rain
    columns = {"soil": soil, "yield": crop, "mould": mould + 1.5 * rain, "income": income + crop}
    return pd.DataFrame(columns)


def test_a_hidden_cause_is_listed_and_its_edge_is_doubted(confounded):
    found = assessed(confounded)
    assert [set(pair) for pair in found.confounded.to_numpy()] == [{"yield", "mould"}]
    between = found.edges[found.edges[["cause", "effect"]].isin(["yield", "mould"]).all(axis=1)]
    assert between["trust"].tolist() == ["doubtful"]
    assert "hidden cause" in found.verdict and "↔" in str(found)
    effect = found.effect(*between.iloc[0][["cause", "effect"]])
    assert effect.trust == "doubtful" and "↔" in str(effect)
    assert found.effect("yield", "income").estimate == pytest.approx(1, abs=0.03)


def test_a_remedy_does_not_excuse_confounded_pairs_that_it_leaves_as_they_were():
    X, pairs = confounding.simulate(5000, 10, n_hidden=3, random_state=26)
    assessment = assessed(X)
    assert assessment.steps[0].cause == "measurement noise"  # it passes for that, too
    assert pairs[*assessment.confounded.to_numpy(int).T].sum() >= 2


def test_a_required_edge_is_firm_on_that_ground_alone():
    X = np.random.default_rng(0).normal(size=(300, 2)).cumsum(axis=1)
    edges = assessed(X, prior_knowledge=PriorKnowledge(required=[(1, 0)])).edges
    assert edges[["cause", "trust"]].to_numpy().tolist() == [[1, "firm"]]
    assert "prior knowledge" in edges["reason"][0]


def faulty(cause, seed):
    if cause == "time order":
        return make_var(1000, 5, random_state=seed)[0]
    options = {"curves": {"nonlinearity": 1}, "groups": {"n_groups": 2}}.get(cause, {})
    n = 30 if cause == "too few rows" else 1000
    X = make_lingam(n, 5, **options, standardize=True, random_state=seed)[0]
    damage = {"skew": {"exponentiate": 0.5}, "wrong cells": {"wild_cells": 0.002}}.get(cause, {})
    return corrupt(X, **damage, random_state=seed)


@pytest.mark.parametrize(
    "cause", ["wrong cells", "skew", "curves", "time order", "groups", "too few rows"]
)
def test_the_first_advice_names_the_fault(cause):
    assert first_causes(faulty(cause, seed) for seed in range(3)).count(cause) >= 2


def test_following_the_advice_ends_it():
    X = faulty("skew", 0)
    before = assessed(X)
    assert before.advice[0].endswith("Fit again with log='auto'.")
    after = assessed(X, **before.steps[0].options)
    assert after.advice == [] and after.grade == "good"


def test_misfit_is_judged_by_its_size():
    a, b = np.random.default_rng(0).uniform(-1, 1, (2, 50_000))
    found = assessed(np.column_stack([a, a + b + 0.04 * a**2]))
    assert len(found.diagnostics.dependent)
    assert found.edges["trust"].tolist() == ["firm"]
    assert not re.search("moderate|large", found.verdict)


def test_it_repeats_changes_nothing_and_takes_a_bootstrap(confounded):
    X = confounded.head(300)
    model, before = OTLiNGAM().fit(X), X.copy()
    edges, resampled = model.edges_.copy(), model.bootstrap(X, 10)
    assert str(model.assess(X)) == str(model.set_params(n_jobs=2).assess(X[X.columns[::-1]]))
    assert model.assess(X, bootstrap=resampled).bootstrap is resampled
    pd.testing.assert_frame_equal(model.edges_, edges)
    pd.testing.assert_frame_equal(X, before)
    with pytest.raises(ValueError, match="other columns"):
        model.assess(X, bootstrap=OTLiNGAM().bootstrap(X.add_prefix("x"), 10))


@pytest.mark.parametrize("shape", [(200, 1), (200, 3), (8, 3), (12, 14)])
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.slow
def test_a_table_of_noise_gets_no_firm_edge(shape):
    found = assessed(np.random.default_rng(0).laplace(size=shape))
    assert "firm" not in found.edges["trust"].tolist() and found.confounded.empty


def test_a_series_is_not_praised_for_following_its_own_past():
    X, B = make_var(1500, 4, random_state=0)
    found = VAROTLiNGAM(1).fit(X).assess(X)
    firm = found.edges.query("trust == 'firm'")
    assert B[firm["lag"], firm["effect"], firm["cause"]].all()
    between = (firm["cause"] != firm["effect"]).sum()
    assert 0 < between < len(firm) and f"; {between} of " in found.verdict
