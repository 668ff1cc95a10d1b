"""Rows from several environments. All noises are Gaussian, so only the changes orient edges."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from otlib import CausalModel, OTLiNGAM, PriorKnowledge, VAROTLiNGAM
from otlib.causal.families.changing import Changing
from otlib.causal.families.mixed import Mixed
from otlib.causal.fitting.searcher import sample_of
from otlib.causal.search.local import FULL

CHAIN = {("a", "b"), ("b", "c")}


def chain(seed, n=400, shift=0.0, spread=1.0, slope=2.0, held=None):
    """Draw a → b → c. The options change b's mechanism."""
    a, noise, c = np.random.default_rng(seed).normal(size=(3, n))
    b = 5 + shift + slope * a + spread * noise if held is None else np.full(n, held)
    return pd.DataFrame({"a": a, "b": b, "c": c - b})


def runs(**changes):
    parts = {"first": chain(0), "second": chain(1), "changed": chain(2, **changes)}
    return pd.concat([x.assign(run=name) for name, x in parts.items()], ignore_index=True)


def edges(model):
    return set(zip(model.edges_["cause"], model.edges_["effect"], strict=True))


def targets(model):
    return model.targets_.to_numpy().tolist()


@pytest.mark.parametrize(
    ("change", "changes"),
    [
        ("level", {"shift": 3}),
        ("spread", {"spread": 3}),
        ("cut", {"slope": 0}),
        ("slopes", {"slope": 4}),
        ("constant", {"held": -9.0}),
    ],
)
def test_a_change_is_named_and_the_model_is_that_of_the_other_rows(change, changes, tmp_path):
    model = OTLiNGAM().fit(runs(**changes), environments="run")
    assert edges(model) == CHAIN
    assert targets(model) == [["changed", "b", change]]
    assert model.kinds_["b"] == "continuous"
    assert model.environments_ == ["first", "second", "changed"]
    own = 0 if "held" in changes else changes.get("slope", 2)
    np.testing.assert_allclose(model.adjacency_matrices_[:, 1, 0], [2, 2, own], atol=0.15)
    model.model_.save(tmp_path / "model.json")
    drawn = CausalModel.load(tmp_path / "model.json").simulate(20_000, do={"a": 1})["b"]
    np.testing.assert_allclose([drawn.mean(), drawn.std()], [7, 1], atol=0.15)


def test_the_fit_is_the_likelihood_of_separate_regressions_less_their_price():
    data = runs(slope=4)
    model = OTLiNGAM().fit(data, environments="run")
    family = Changing(Mixed(sample_of(model._read(data, None)[0])))
    b, likelihood = data["b"] / data["b"].std(ddof=0), 0
    for rows in data["run"] == "changed", data["run"] != "changed":
        squares = np.polyfit(data["a"][rows], b[rows], 1, full=True)[1][0]
        likelihood -= rows.sum() * np.log(squares / rows.sum()) / 2
    price = np.log(400 * 3 * 3) + 0.1 * 400 + np.log(400) / 2
    assert family.fit(1, np.array([True, False, False])) == pytest.approx(likelihood - price)


def test_only_a_declared_change_that_shows_gives_a_direction():
    data = runs(shift=3).assign(z=np.random.default_rng(5).normal(size=1200))
    data["w"] = data["z"] + np.random.default_rng(6).normal(size=1200)

    def directions(declared):
        model = OTLiNGAM().fit(data, environments="run", targets=declared)
        table = model.assess(data).edges
        ends = ("".join(sorted(pair)) for pair in zip(table["cause"], table["effect"], strict=True))
        return model, dict(zip(ends, table["direction"], strict=True))

    assert directions(None)[1] == {"ab": "found", "bc": "found", "wz": "open"}
    model, found = directions({"changed": ["b", "z"]})
    assert found == {"ab": "given", "bc": "given", "wz": "open"}
    assert targets(model) == [["changed", "b", "level"], ["changed", "z", "none"]]


def test_the_first_of_two_is_the_reference_unless_another_is_declared():
    tables = [chain(0, n=200), chain(1, n=900, shift=3)]
    assert targets(model := OTLiNGAM().fit(tables)) == [[1, "b", "level"]]
    assert model.residuals(tables).shape == (1100, 3)
    assert targets(model.fit(tables, targets={1: []})) == [[0, "b", "level"]]
    assert model.fit(tables[0]).targets_.empty and not hasattr(model, "environments_")
    assert OTLiNGAM().fit([chain(0), chain(1)]).targets_.empty


def test_gaps_knowledge_and_a_small_far_environment():
    data = runs(n=25, shift=40)
    labels, random = data.pop("run"), np.random.default_rng(0)
    data = data.mask(random.random(data.shape) < 0.1)
    model = OTLiNGAM().fit(data, environments=labels)
    assert edges(model) == CHAIN
    assert [row[:2] for row in targets(model)] == [["changed", "b"]]
    assert model.outliers_.empty
    known = OTLiNGAM(PriorKnowledge(no_causes=["b"])).fit(data, environments=labels)
    assert "b" not in set(known.edges_["effect"])


@pytest.mark.parametrize(("change", "odds", "slope"), [("cut", 0, 0), ("level", 3, 2)])
def test_a_yes_no_column_changes_its_odds_and_not_by_following_its_cause(change, odds, slope):
    random, parts = np.random.default_rng(0), []
    for age, own_odds, own_slope in (0, 0, 2), (0, 0, 2), (1.5, 0, 2), (0, odds, slope):
        x, site = age + random.normal(size=500), random.choice(["p", "q", "r"], 500)
        treated = random.random(500) < expit(own_odds + own_slope * x)
        y = 2 * treated + 2 * (site == "q") + random.normal(size=500)
        parts.append(pd.DataFrame({"x": x, "treated": treated, "y": y, "site": site}))
    model = OTLiNGAM().fit(parts)
    assert edges(model) == {("x", "treated"), ("treated", "y"), ("site", "y")}
    assert targets(model) == [[2, "x", "level"], [3, "treated", change]]
    share = model.model_.simulate(20_000, do={"x": 0.5})["treated"].mean()
    assert share == pytest.approx(expit(1), abs=0.04)


def test_a_setting_of_each_environment_explains_what_follows_it():
    doses = [0, 1, 2.5, 4]
    tables = [chain(e, shift=2 * dose).assign(dose=dose) for e, dose in enumerate(doses)]
    model = OTLiNGAM().fit(tables)
    assert ("dose", "b") in edges(model)
    assert set(model.targets_["variable"]) <= {"dose"}


def test_each_resample_keeps_the_environments_sizes():
    data = runs(n=12, shift=3)
    model = OTLiNGAM().fit(data, environments="run")
    rows = model._resampler(data, None, None, FULL)._resample(0)
    assert data["run"].iloc[rows].value_counts().to_dict() == data["run"].value_counts().to_dict()
    assert len(set(rows)) < len(rows)
    with pytest.raises(ValueError, match="differ in their environments"):
        model.assess(data, bootstrap=OTLiNGAM().bootstrap(data.drop(columns="run"), 2))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"environments": "site"}, "no column of X"),
        ({"environments": [0, 1]}, "a label for each of X's 400 rows"),
        ({"environments": [0] * 400}, "one environment"),
        ({"environments": [0] * 397 + [1] * 3}, "Environment 1 has 3 rows"),
        ({"environments": [0, 1, None, 1] * 100}, "missing in 100 rows"),
        ({"targets": {0: ["a"]}}, "needs environments"),
        ({"environments": [0, 1] * 200, "targets": ["a"]}, "must be a dict"),
        ({"environments": [0, 1] * 200, "targets": {2: ["a"]}}, "the environment 2"),
        ({"environments": [0, 1] * 200, "targets": {1: ["x"]}}, "not one of the columns"),
        ({"environments": [0, 1] * 200, "targets": {0: "a", 1: "a"}}, "in every environment"),
        ({"y": "run"}, "environments='run'"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        OTLiNGAM().fit(chain(0), **arguments)


def test_a_series_takes_no_environments():
    with pytest.raises(ValueError, match="cannot fit environments"):
        VAROTLiNGAM().fit(runs(), environments="run")
