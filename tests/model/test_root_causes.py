"""`root_causes` names the variable whose mechanism changed, and no other."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from otlib import CausalModel, OTLiNGAM, OutlierWarning, VAROTLiNGAM
from otlib.causal.model.queries import surprises
from otlib.causal.model.queries.incidents import find_incidents
from otlib.causal.model.queries.root_causes import _distance
from otlib.causal.model.queries.surprises import normal_noises
from otlib.causal.series.timeline import Timeline
from otlib.simulate import make_lingam, make_var

CHAIN = [("load", "db"), ("db", "api"), ("api", "page")]


def shop(n, seed=0, shift=0, scale=1, slope=2):
    noise = np.random.default_rng(seed).laplace(size=(5, n))
    db = slope * noise[0] + scale * noise[1] + shift
    api = 3 * db + noise[2]
    columns = {"load": noise[0], "db": db, "api": api, "page": api + noise[3], "other": noise[4]}
    return pd.DataFrame(columns)


@pytest.fixture(scope="module")
def model():
    return OTLiNGAM().fit(shop(1000)).model_


def changed(table):
    return dict(table.loc[table["changed"], ["variable", "how"]].to_numpy())


@pytest.mark.parametrize(
    ("n", "fault", "how"),
    [
        (1, {"shift": 20}, "level"),
        (50, {"shift": -4}, "level"),
        (50, {"shift": 5000}, "level"),
        (100, {"scale": 4}, "spread"),
        (2000, {"scale": 0.1}, "spread"),
        (100, {"slope": -1}, "dependence on load"),
    ],
)
def test_each_kind_of_change(model, n, fault, how):
    table = model.root_causes(shop(n, 1, **fault))
    assert list(table) == ["variable", "score", "changed", "how"]
    assert changed(table) == {"db": how} and table["variable"][0] == "db"
    if "shift" in fault:
        assert set(table["variable"][table["how"] == "followed"]) == {"api", "page"}


def test_two_causes_from_a_saved_model(model, tmp_path):
    model.save(tmp_path / "model.json")
    X = shop(60, 2, shift=4).eval("page = page + 6")
    table = CausalModel.load(tmp_path / "model.json").root_causes(before := X.copy())
    assert changed(table) == {"db": "level", "page": "level"} and X.equals(before)


@pytest.mark.parametrize("size", [1, 5, 60])
def test_normal_windows_raise_few_alarms(size):
    alarms = []
    for seed in range(4):
        X = make_lingam(4000, 10, noise="exponential", random_state=seed)[0]
        fitted = OTLiNGAM().fit(X[:1000]).model_
        windows = X[1000 : 1000 + 40 * size].reshape(40, size, -1)
        alarms += [fitted.root_causes(window)["changed"].any() for window in windows]
    assert np.mean(alarms) <= 0.05


def test_the_score_is_the_wasserstein_distance(model):
    noise, sample = normal_noises(model)[0], np.random.default_rng(0).normal(1, 2, 50)
    normal = np.sort(shop(1000)["load"].to_numpy())
    exact = np.sqrt(np.mean((np.repeat(np.sort(sample), 20) - stats.zscore(normal)) ** 2))
    assert _distance(sample, noise) == pytest.approx(exact, rel=0.02)


def test_gaps_and_columns_that_are_new_or_gone(model):
    X = shop(80, 3).eval("page = page + 8").assign(fresh=1.0).drop(columns="load")
    X.loc[::3, "api"] = np.nan
    table = model.root_causes(X).set_index("variable")
    assert list(table.index[table["changed"]]) == ["page"]
    assert list(table["how"][["load", "fresh"]]) == ["no data", "new column"]
    assert not model.root_causes(shop(500, 4).drop(columns="db"))["changed"].any()
    with pytest.raises(ValueError, match="none of the model's columns"):
        model.root_causes(pd.DataFrame({"a": [1.0]}))


def test_a_false_edge_blames_no_bystander():
    data = shop(1000).eval("other = other + 2 * load")
    wrong = CausalModel.from_graph([*CHAIN, ("db", "other")], data)
    X = shop(50, 1, shift=10).eval("other = other + 2 * load")
    assert changed(wrong.root_causes(X)) == {"db": "level"}


@pytest.mark.parametrize(
    ("column", "value"), [("up", 80), ("errors", 3), ("state", "down"), ("rare", 50)]
)
def test_columns_that_the_graph_leaves_out(column, value):
    rare = np.where(np.arange(1000) % 10, np.nan, np.random.default_rng(0).normal(5, 1, 1000))
    data = shop(1000).assign(up=100, errors=0, state="ok", rare=rare)
    fitted = CausalModel.from_graph(CHAIN, data)
    assert not changed(fitted.root_causes(data[:20]))
    assert changed(fitted.root_causes(data[:20].assign(**{column: value}))) == {column: "level"}


def test_discrete_and_logged_columns():
    rng, data = np.random.default_rng(0), shop(1000)[["load", "db"]]
    data["alarm"] = rng.random(1000) < 1 / (1 + np.exp(-3 * data["load"]))
    data["zone"], data["bytes"] = rng.choice(list("abc"), 1000), np.exp(rng.laplace(size=1000))
    fitted = CausalModel.from_graph([("load", "db"), ("load", "alarm")], data, log=["bytes"])
    X = data[:60]
    assert not changed(fitted.root_causes(X))
    for column, value in ("alarm", ~X["alarm"]), ("zone", "new"), ("bytes", 0):
        assert list(changed(fitted.root_causes(X.assign(**{column: value})))) == [column]


def test_an_outcome_favours_what_came_with_it(model):
    X = shop(20, 5, shift=20 * (np.arange(20) >= 10)).eval("other = other + 40")
    assert model.root_causes(X)["variable"][0] == "other"
    assert model.root_causes(X, outcome="page")["variable"][0] == "db"
    inside = shop(20, 5, shift=8).eval("other = other + 20")
    given = CausalModel.from_graph(CHAIN, shop(1000))
    assert given.root_causes(inside, outcome="page")["variable"][0] == "db"
    with pytest.raises(ValueError, match="outcome"):
        model.root_causes(X, outcome="pge")


@pytest.mark.parametrize("seed", range(3))
def test_a_series(seed):
    X, B = make_var(1060, 5, random_state=seed)
    fitted = VAROTLiNGAM(lags=1).fit(X[:1000]).model_
    assert not changed(fitted.root_causes(X[1000:]))
    moved = np.zeros((61, 5))
    for t in range(5, 61):
        moved[t] = np.linalg.solve(np.eye(5) - B[0], B[1] @ moved[t - 1] + 8 * np.eye(5)[seed])
    assert list(changed(fitted.root_causes(X[1000:] + moved[1:]))) == [seed]


@pytest.mark.parametrize(("start", "stop", "size"), [(300, 330, 6), (700, 1000, 3), (50, 51, 40)])
def test_an_incident_is_found_in_time(start, stop, size):
    scores = np.random.default_rng(0).laplace(size=(1000, 8)) / 2**0.5
    assert find_incidents(scores) == []
    scores[start:stop, 2] += size
    [(rows, column, _)] = find_incidents(scores)
    assert column == 2 and abs(rows.start - start) <= 3 and abs(rows.stop - stop) <= 3


def test_spikes_like_those_of_normal_times_raise_no_alarm(model):
    normal, window = shop(1000), shop(5, 1)
    normal.loc[::100, "api"] += 200
    with pytest.warns(OutlierWarning):
        spiky = OTLiNGAM().fit(normal)
    assert len(spiky.outliers_) >= 10
    window.loc[2, "other"] += 30
    assert changed(model.root_causes(window)) == {"other": "level"}
    assert not changed(spiky.model_.root_causes(window))
    assert "other" in changed(spiky.model_.root_causes(window.eval("other = other + 30")))
    assert "other" in changed(spiky.model_.root_causes(window.eval("other = other * 30")))


def test_a_slight_change_of_slope_is_scored_by_its_size(model):
    table = model.root_causes(shop(4000, 1, slope=1.5))
    assert changed(table) == {"db": "dependence on load"}
    assert table["score"][0] == pytest.approx(0.5, abs=0.08)


def test_the_law_of_peaks_is_the_same_in_blocks_and_takes_less_memory(model, monkeypatch):
    def law_and_memory():
        tracemalloc.start()
        law = surprises.peak_law(model, values, Timeline.in_order(len(values)))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return law.means, peak

    values = shop(20_000).to_numpy()
    whole, most = law_and_memory()
    monkeypatch.setattr(surprises, "_BLOCK_CELLS", 10_000)
    in_blocks, least = law_and_memory()
    np.testing.assert_allclose(in_blocks, whole)
    assert least < most / 2
