"""Queries of models with a hidden part or a loop, against a simulator that can be intervened on."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from otlib import CausalModel, OTLiNGAM

NAMES = list("abcdefg")
EDGES = {"ab": 0.8, "bc": 0.7, "dc": -0.6, "ce": 0.9, "ef": 0.7, "af": 0.5, "dg": 0.8}
KINDS = pytest.mark.parametrize("kind", ["noise", "groups", "factors", "loops"])


def weights(kind):
    B = pd.DataFrame(0.0, NAMES, NAMES)
    for (cause, effect), weight in (EDGES | ({"eb": -0.6} if kind == "loops" else {})).items():
        B.loc[effect, cause] = weight
    return B.to_numpy(copy=True)


def sample(kind, n=3000, seed=0, do=None, fault=None):
    rng, B = np.random.default_rng(seed), weights(kind)
    noises, errors = rng.exponential(size=(2, n, 7)) - 1
    hidden = {"groups": 3 * (rng.random(n) < 0.4), "factors": rng.laplace(size=n)}.get(kind, 0)
    noises += np.multiply.outer(hidden, [1, -1, 1, 1, -1, 0.7, 1]) + 2 * (np.array(NAMES) == fault)
    for name, value in (do or {}).items():
        B[NAMES.index(name)], noises[:, NAMES.index(name)] = 0, value
    errors = 0.4 * rng.standard_normal((n, 7)) * (kind == "noise")
    return pd.DataFrame(np.linalg.solve(np.eye(7) - B, noises.T).T + errors, columns=NAMES)


@cache
def fitted(kind):
    options = {"loops": True} if kind == "loops" else {"latent": kind}
    return OTLiNGAM(**options).fit(sample(kind))


@KINDS
def test_total_effects_count_every_round_of_a_loop(kind):
    found = fitted(kind).model_.total_effects().pivot(index="effect", columns="cause")["weight"]
    mixing = np.linalg.inv(np.eye(7) - weights(kind))
    # A cause that is held gets no feedback itself.
    expected = mixing / mixing.diagonal() - np.eye(7)
    np.testing.assert_allclose(
        found.reindex(index=NAMES, columns=NAMES).fillna(0), expected, atol=0.1
    )


@KINDS
@pytest.mark.parametrize("do", [None, {"c": 3.0}, {"a": -2.0}])
def test_simulated_rows_are_like_the_systems_own(kind, do):
    found, true = fitted(kind).model_.simulate(20_000, do=do), sample(kind, 20_000, 1, do)
    free = [name for name in NAMES if name not in (do or {})]
    spread = true[free].std()
    np.testing.assert_allclose((found.mean() - true.mean())[free] / spread, 0, atol=0.15)
    np.testing.assert_allclose(found[free].std(), spread, rtol=0.1)
    np.testing.assert_allclose(found[free].corr(), true[free].corr(), atol=0.08)


@KINDS
def test_counterfactuals_keep_each_rows_noises(kind):
    found = fitted(kind).model_.counterfactual(sample(kind, 300, 1), {"a": 2.0})
    misses = (found - sample(kind, 300, 1, {"a": 2.0})).drop(columns="a")
    assert misses.std().max() < (0.4 if kind == "noise" else 0.15)


@KINDS
def test_the_root_cause_is_ranked_first(kind):
    found = fitted(kind).model_.root_causes(sample(kind, 200, 1, fault="c"))
    assert found["variable"][0] == "c"


@KINDS
def test_a_loaded_model_gives_the_same_answers(kind, tmp_path):
    model, rows = fitted(kind).model_, sample(kind, 50, 1)
    model.save(tmp_path / "model.json")
    loaded = CausalModel.load(tmp_path / "model.json")
    assert loaded.loops == ([["b", "c", "e"]] if kind == "loops" else [])
    for query in (
        lambda x: x.simulate(20, do={"d": 1}),
        lambda x: x.noises(rows),
        lambda x: x.counterfactual(rows, {"b": 0}),
        lambda x: x.predict(rows, "e").to_frame(),
    ):
        assert_frame_equal(query(loaded), query(model), check_exact=True)


@KINDS
def test_true_edges_are_trusted(kind):
    model, X = fitted(kind), sample(kind)
    edges = model.assess(X).edges
    pairs = (edges["cause"] + edges["effect"])[edges["trust"] != "doubtful"]
    assert set(pairs) <= {*EDGES, "eb"} and len(pairs) >= 5
