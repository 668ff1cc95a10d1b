"""Which directions count as found, what is asked about the rest, and signs of time order."""

import numpy as np
import pandas as pd
import pytest

from otlib import OTLiNGAM, PriorKnowledge, VAROTLiNGAM
from otlib.causal.assess.questions import best_questions
from otlib.causal.series.signs import in_time_order
from otlib.simulate import make_lingam, make_var
from tests.library.test_assess import assessed

pytestmark = pytest.mark.filterwarnings("ignore::otlib.OutlierWarning")


@pytest.mark.parametrize("noise", ["laplace", "uniform", "exponential"])
def test_where_the_model_holds_directions_are_found(noise):
    found = true = 0
    for seed in range(3):
        X, B = make_lingam(1000, 6, noise=noise, random_state=seed)
        edges = assessed(X).edges.query("direction == 'found'")
        assert B[edges["effect"], edges["cause"]].all()
        found, true = found + len(edges), true + np.count_nonzero(B)
    assert found >= 0.85 * true


def test_a_gaussian_chain_is_open_and_one_answer_would_settle_it():
    a, b, c = np.random.default_rng(0).normal(size=(3, 2000))
    chain = assessed(pd.DataFrame({"a": a, "b": a + b, "c": a + b + c}))
    assert set(chain.edges["direction"]) == {"open"} and "firm" not in set(chain.edges["trust"])
    assert chain.advice[0].startswith("Which comes first") and len(chain.questions) == 1
    assert "do not tell which moves which" in str(
        chain.effect(*chain.edges.iloc[0][["effect", "cause"]])
    )


def test_noise_that_grows_with_the_cause_seldom_gives_a_wrong_arrow():
    """Heaps at round values make this the hardest case known: nearly every fit is backwards."""
    wrong = 0
    for seed in range(16):
        rng = np.random.default_rng(seed)
        bill = rng.lognormal(3, 0.4, 400)
        tip = bill * rng.gamma(9, 0.15 / 9, 400)
        tip = np.where(rng.random(400) < 0.4, tip.round(), tip)
        edges = assessed(pd.DataFrame({"bill": bill, "tip": tip})).edges
        wrong += len(edges.query("cause == 'tip' and direction != 'open'"))
    assert wrong <= 3


def test_knowledge_and_time_give_directions_but_a_category_does_not():
    rng = np.random.default_rng(0)
    ward = rng.integers(3, size=600)
    data = pd.DataFrame({"ward": np.array(list("xyz"))[ward], "stay": ward + rng.normal(size=600)})
    assert assessed(data).edges["direction"].tolist() == ["open"]
    told = assessed(data, prior_knowledge=PriorKnowledge(tiers=[["ward"], ["stay"]]))
    assert told.edges[["trust", "direction"]].to_numpy().tolist() == [["firm", "given"]]
    X = make_var(1000, 3, random_state=0)[0]
    edges = VAROTLiNGAM(1).fit(X).assess(X).edges
    assert ((edges["direction"] == "given") == (edges["lag"] > 0)).all()


def test_columns_without_causes_may_go_together():
    a, b, c = np.random.default_rng(0).laplace(size=(3, 2000))
    data = pd.DataFrame({"lat": a, "long": a + b, "heat": a + c})
    found = assessed(data, prior_knowledge=PriorKnowledge(no_causes=["lat", "long"]))
    assert found.diagnostics.dependent.empty and found.grade == "good"


def test_a_sign_that_rests_on_a_doubtful_cause_is_not_firm():
    """The light raises both sensors. Beside the first, its weight on the second turns negative."""
    light, hidden, first, second = np.random.default_rng(0).laplace(size=(4, 5000))
    sensors = {"first": 3 * light + 2 * hidden + first, "second": light + 2 * hidden + second}
    tiers = PriorKnowledge(tiers=[["light"], ["first"], ["second"]])
    edges = assessed(pd.DataFrame({"light": light, **sensors}), prior_knowledge=tiers).edges
    edge = edges.set_index(["cause", "effect"]).loc["light", "second"]
    assert edge["weight"] < 0 and edge["trust"] == "likely" and "its sign turns" in edge["reason"]


def test_the_questions_leave_out_what_an_earlier_answer_would_settle():
    chain, apart = [("a", "b"), ("b", "c"), ("c", "d")], [("x", "y")]
    assert best_questions(apart + chain, apart + chain) == [("a", "b"), ("x", "y")]
    triangle = [("a", "b"), ("b", "c"), ("a", "c")]
    assert best_questions(triangle, triangle) == triangle


@pytest.mark.parametrize("seed", range(5))
def test_time_order_is_told_from_sorting_and_grouping(seed):
    def timed(X):
        return in_time_order(X, OTLiNGAM().fit(X).residuals(X), ["continuous"] * X.shape[1])

    assert timed(make_var(500, 5, random_state=seed)[0])
    X, rng = (
        make_lingam(600, 5, standardize=True, random_state=seed)[0],
        np.random.default_rng(seed),
    )
    assert not timed(X[np.argsort(X[:, 0])])
    assert not timed(X + np.repeat(rng.normal(size=(30, 1)), 20, axis=0))


@pytest.mark.parametrize("seed", range(5))
def test_smooth_columns_show_time_order_only_if_they_rise_and_fall(seed):
    def timed(smooth):
        X = np.column_stack([smooth, rng.laplace(size=600)])
        return in_time_order(X, X, ["continuous"] * 3)

    rng = np.random.default_rng(seed)
    assert timed(rng.laplace(size=(600, 2)).cumsum(axis=0))
    of_groups = np.repeat(rng.normal(size=(30, 2)), 20, axis=0)
    assert not timed(of_groups)
    sorted_in_groups = np.sort(rng.normal(size=(3, 200))).ravel()
    assert not timed(np.column_stack([np.arange(600) // 200, sorted_in_groups]))
