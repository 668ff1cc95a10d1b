"""Total effects, what to adjust for, and partial residuals."""

from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from otlib import GreedyOTLiNGAM, OTLiNGAM, PriorKnowledge, VAROTLiNGAM
from otlib.causal.graph import backdoor_set
from otlib.causal.model.variables import Variable
from otlib.report.units import effect_sentence
from otlib.simulate import make_lingam, random_dag
from otlib.tables.levels import Levels


@pytest.fixture(scope="module")
def trial():
    age, dose, level, response, height = np.random.default_rng(0).uniform(-1, 1, (5, 2000))
    dose += 2 * age
    level += 0.5 * dose
    response += 1.5 * age - 2 * level
    return pd.DataFrame(
        {"response": response, "age": age, "dose": dose, "level": level, "height": height}
    )


@pytest.fixture(scope="module")
def assessment(trial):
    return OTLiNGAM().fit(trial).assess(trial)


def test_an_effect_runs_along_all_paths(trial):
    effect = OTLiNGAM().fit(trial).effect("dose", "response", trial, n_sampling=40)
    assert effect.estimate == pytest.approx(-1, abs=0.07)
    assert effect.lower < effect.estimate < effect.upper < effect.lower + 0.2
    assert (effect.adjust_for, effect.trust, effect.caveats) == (["age"], "firm", [])
    assert str(effect).startswith("One unit more of 'dose' lowers 'response' by ")


def test_effects_are_ranked_by_a_usual_change(assessment):
    ranked = [effect.cause for effect in assessment.effects_on("response")]
    assert ranked == ["level", "dose", "age"]


def test_no_path_is_no_proof_of_no_effect(assessment):
    effect = assessment.effect("height", "response")
    assert effect.lower < effect.estimate == 0 < effect.upper
    assert effect.trust != "firm" and "No path" in str(effect)


def test_an_open_direction_widens_the_interval_to_zero():
    caveats = []
    for X in np.random.default_rng(0).normal(size=(4, 500, 2)).cumsum(axis=2):
        model = OTLiNGAM().fit(X)
        effect = model.effect(*model.causal_order_, X)
        assert effect.lower == 0 < effect.estimate < effect.upper and effect.trust != "firm"
        caveats += effect.caveats
        assert effect.direction == "open" and "goes with a rise" in effect.sentence
    assert "do not tell if" in caveats[0]


@pytest.mark.parametrize(
    ("pair", "words"), [(("dosis", "age"), "dosis"), (("age", "age"), "both 'age'")]
)
def test_bad_questions(trial, pair, words):
    with pytest.raises(ValueError, match=words):
        OTLiNGAM().fit(trial).effect(*pair, trial)


@pytest.mark.parametrize("seed", range(10))
def test_regression_on_the_adjustment_set_gives_the_total_effect(seed):
    B = random_dag(7, random_state=seed)
    total = np.linalg.inv(np.eye(7) - B)
    covariance = total @ total.T
    for cause, outcome in nx.transitive_closure(nx.DiGraph(B.T)).edges:
        own = [cause, *backdoor_set(B != 0, cause, outcome)]
        slopes = np.linalg.solve(covariance[np.ix_(own, own)], covariance[own, outcome])
        assert slopes[0] == pytest.approx(total[outcome, cause])


def test_dowhy_takes_the_graph_and_agrees(trial, assessment):
    dowhy = pytest.importorskip("dowhy", reason="`make peers-causal` installs it")
    model = dowhy.CausalModel(trial, "dose", "response", graph=OTLiNGAM().fit(trial).to_networkx())
    estimand, ours = model.identify_effect(), assessment.effect("dose", "response")
    assert estimand.get_backdoor_variables() == ours.adjust_for
    assert (
        ours.lower
        < model.estimate_effect(estimand, "backdoor.linear_regression").value
        < ours.upper
    )


def test_a_response_in_time_decays():
    X = np.random.default_rng(0).uniform(-1, 1, (3000, 2))
    for t in range(2, len(X)):
        X[t] += 0.6 * X[t - 1, 0], 0.8 * X[t - 2, 0]
    found = VAROTLiNGAM(2).fit(X).assess(X)
    assert found.effect(0, 1).lag == 2 and "2 steps later" in str(found.effect(0, 1))
    responses = [found.effect(0, 1, lag=lag).estimate for lag in range(5)]
    assert responses == pytest.approx([0, 0, 0.8, 0.48, 0.288], abs=0.05)
    assert found.effect(0, 1).adjust_for == [(0, 1)]


@pytest.mark.parametrize(
    ("cause", "outcome", "weight", "words"),
    [
        ("price", "wage", 0.5, "raises 'wage' by 64.9%"),
        ("price", "wage", -0.5, "lowers 'wage' by 39.3%"),
        ("wage", "price", 200, "1% more of 'wage' raises 'price' by 1.99 "),
        ("visits", "wage", 2, "1% more of (1 + 'visits') raises 'wage' by 2.01%"),
        ("arm", "price", 0.5, "Changing 'arm' from 10 to 30 raises 'price' by 10 "),
        ("price", "ill", -0.1, "lowers the chance that 'ill' is 'yes' by 10 percentage points"),
        ("arm", "price", -0.05, "by 1 (95% interval from a rise of 1 to a fall of 3)"),
        ("arm", "price", -0.5, "lowers 'price' by 10 (95% interval 8 to 12)"),
        ("price", "arm", 2, "raises the chance that 'arm' is 30 by 10 percentage points"),
    ],
)
def test_sentences_are_in_the_units_of_the_data(cause, outcome, weight, words):
    variables = {
        "price": Variable("price", "continuous", 0, 9, 4, 2),
        "wage": Variable("wage", "continuous", 0, 9, 4, 2, log_offset=0),
        "visits": Variable("visits", "continuous", 0, 9, 4, 2, log_offset=1),
        "arm": Variable("arm", "binary", 10, 30, 20, 10),
        "ill": Variable("ill", "binary", 0, 1, 0.5, 0.5, Levels(("no", "yes"), ordered=True)),
    }
    effect = SimpleNamespace(
        estimate=weight, lower=weight - 0.1, upper=weight + 0.1, lag=None, direction="found"
    )
    assert words in effect_sentence(effect, variables[cause], variables[outcome], 0.95)


@pytest.mark.parametrize("estimator", [OTLiNGAM, GreedyOTLiNGAM])
def test_partial_residuals_have_the_slope_of_their_edge(estimator):
    X, _ = make_lingam(800, 5, noise="uniform", random_state=0)
    model = estimator().fit(X)
    by_edge = model.partial_residuals(X).groupby("edge")
    slopes = [np.polyfit(own["cause"], own["effect"], 1)[0] for _, own in by_edge]
    assert slopes == pytest.approx(model.edges_["weight"].tolist(), abs=0.05)


def test_partial_residuals_show_the_curve_that_a_line_misses():
    a, b, noise = np.random.default_rng(0).uniform(-1, 1, (3, 900))
    X = np.column_stack([a, b, 3 * a + a**2 + 2 * b + 0.3 * noise])
    model = OTLiNGAM(PriorKnowledge(no_causes=[0, 1])).fit(X)
    (edge,) = model.edges_.query("cause == 0").index
    own = model.partial_residuals(X).query(f"edge == {edge}")
    assert np.polyfit(own["cause"], own["effect"], 2)[:2] == pytest.approx([1, 3], abs=0.1)
