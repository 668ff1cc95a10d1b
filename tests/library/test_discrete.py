"""Yes/no, ordered and category columns, against independent fits and known effects."""

from functools import cache

import numba
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import expit

from otlib import OTLiNGAM, PriorKnowledge
from otlib._parallel import Workers
from otlib._validation import Columns
from otlib.causal.families.mixed import Mixed
from otlib.causal.knowledge.constraints import compile_knowledge
from otlib.causal.prepare.sample import standardize
from otlib.causal.search.exact import exact_search
from otlib.causal.search.objective import Objective
from otlib.kernels.elementary import log_product, quick_exp
from otlib.metrics import shd
from otlib.simulate import make_lingam
from otlib.tables.kinds import looks_like_codes
from tests.library import oracles
from tests.library.test_families import brute_force


def weights(model):
    return model.edges_.set_index(["cause", "effect"])["weight"].to_dict()


def mixed_family(X, kinds):
    columns = Columns(X, list(range(len(kinds))), np.full(len(kinds), 1e-14))
    return Mixed(standardize(columns, kinds), skewed=False)


def cumulative_logit(outcome, causes):
    """The largest log-likelihood, under the same faint prior, by a general optimiser."""
    codes, count = np.unique(outcome, return_inverse=True)[1], causes.shape[1]

    def loss(point):
        slopes, first, steps = np.split(point, [count, count + 1])
        cuts = np.r_[-np.inf, first + np.r_[0, np.exp(steps).cumsum()], np.inf]
        index = causes @ slopes
        chances = expit(cuts[codes + 1] - index) - expit(cuts[codes] - index)
        return 0.005 * slopes @ slopes - np.log(chances + 1e-300).sum()

    return -minimize(loss, np.zeros(count + codes.max())).fun


@pytest.mark.parametrize("levels", [2, 3, 6])
@pytest.mark.parametrize("strength", [0, 1, 8])
def test_the_logit_equals_a_general_optimiser(levels, strength):
    rng = np.random.default_rng(levels)
    causes = oracles.standardize(rng.laplace(size=(300, 3)) @ np.triu(np.ones((3, 3))))
    latent = strength * causes @ [1, -1, 0.5] + rng.logistic(size=300)
    outcome = pd.qcut(latent, levels, labels=False)
    family = mixed_family(np.column_stack([causes, outcome]), ["continuous"] * 3 + ["ordinal"])
    found = family.fit(3, np.arange(4) < 3)
    assert found == pytest.approx(cumulative_logit(outcome, causes), abs=5e-3)


def test_the_logits_own_exp_and_log():
    values = np.random.default_rng(0).uniform(-69, 69, 2500)
    found, total = numba.njit(lambda x: ([quick_exp(v) for v in x], log_product(np.exp(x))))(values)
    np.testing.assert_allclose(found, np.exp(values), rtol=1e-13)
    assert total == pytest.approx(values.sum(), abs=1e-9)


@pytest.mark.parametrize("start", [[], [0, 1, 2, 3, 4]])
def test_a_logits_parents_equal_those_of_brute_force(start):
    rng = np.random.default_rng(0)
    causes = oracles.standardize(rng.laplace(size=(400, 5)))
    outcome = np.digitize(causes @ [1, 0, -0.7, 0, 0.05] + rng.logistic(size=400), [-1, 1])
    family = mixed_family(np.column_stack([causes, outcome]), ["continuous"] * 5 + ["ordinal"])
    found = family.best_parents(5, np.arange(6) < 5, np.isin(range(6), start), 4.0)
    sets = map(list, oracles.subsets(range(5)))
    best = max(sets, key=lambda own: cumulative_logit(outcome, causes[:, own]) - 4 * len(own))
    assert np.flatnonzero(found).tolist() == best


@pytest.mark.parametrize("seed", range(3))
def test_the_exact_search_of_a_mixed_table_equals_brute_force(seed):
    X = make_lingam(200, 5, n_binary=2, standardize=True, random_state=seed)[0]
    kinds = ["binary" if len(set(column)) == 2 else "continuous" for column in X.T]
    regress = oracles.Regressions(X)

    @cache
    def scores(j, parents):
        if kinds[j] == "binary":
            return (cumulative_logit(X[:, j], regress.X[:, sorted(parents)]),) * 2
        causes, effect = regress.X[:, sorted(parents)], regress.X[:, j]
        residual = effect - causes @ np.linalg.lstsq(causes, effect)[0]
        fit = -100 * np.log(residual.var())
        return fit, fit + 200 * oracles.transport_gain(residual)

    family = mixed_family(X, kinds)
    free = compile_knowledge(PriorKnowledge(), family.sample.names)
    graph = exact_search(Objective(family, free), Workers())
    score, edges = brute_force(scores, 200, 5, 0)
    assert graph.score == pytest.approx(score, abs=2e-2)
    assert set(map(frozenset, np.argwhere(graph.parents).tolist())) == set(map(frozenset, edges))


@pytest.mark.parametrize(("d", "n_binary", "search"), [(8, 3, "exact"), (20, 6, "local")])
def test_graphs_with_binary_columns_are_recovered(d, n_binary, search):
    errors = []
    for seed in range(4):
        X, B = make_lingam(1000, d, n_binary=n_binary, standardize=True, random_state=seed)
        model = OTLiNGAM().fit(X)
        errors.append(shd(B, model.adjacency_matrix_))
    assert model.search_ == search
    assert np.mean(errors) <= d / 4


@pytest.fixture
def trial():
    """site → age → treated → response ← age, site; response → rating."""
    rng, n = np.random.default_rng(0), 3000
    site = rng.choice(3, n, p=[0.5, 0.3, 0.2])
    age = np.array([0, 1, -1])[site] + rng.laplace(size=n)
    treated = rng.random(n) < expit(age)
    response = 2 * treated - age + np.array([0, -2, 3])[site] + rng.laplace(size=n)
    rating = np.digitize(response + rng.logistic(size=n), [-2, 0, 2, 4])
    return pd.DataFrame(
        {
            "site": np.array(["north", "south", "west"])[site],
            "age": age,
            "treated": treated,
            "response": response,
            "rating": rating,
        }
    )


def test_weights_are_changes_in_probability_and_level(trial):
    model = OTLiNGAM().fit(trial)
    assert list(model.kinds_.values()) == [
        "category",
        "continuous",
        "binary",
        "continuous",
        "ordinal",
    ]
    slope = lambda index: np.mean(expit(index) * expit(-index))  # noqa: E731
    site = trial["site"].map
    expected = {
        ("site", "age"): site({"north": 0, "south": 1, "west": -1}).std(),
        ("site", "response"): site({"north": 0, "south": -2, "west": 3}).std(),
        ("age", "treated"): slope(trial["age"]),
        ("age", "response"): -1,
        ("treated", "response"): 2,
        ("response", "rating"): sum(slope(trial["response"] - cut) for cut in (-2, 0, 2, 4)),
    }
    assert weights(model) == pytest.approx(expected, rel=0.08)
    shifts = model.shifts_.set_index(["effect", "level"])["shift"]["response"]
    assert (shifts - shifts["north"]).tolist() == pytest.approx([0, -2, 3], abs=0.2)
    total = model.total_effects().set_index(["cause", "effect"])["weight"]
    assert total["site", "response"] == pytest.approx(
        site({"north": 0, "south": -2.7, "west": 3.7}).std(), rel=0.08
    )
    assert model.diagnose(trial).messages == []
    assert "True counts as 1" in " ".join(model.notes_)


@pytest.mark.parametrize(
    ("recode", "sign"),
    [
        (lambda t: t.astype(int), 1),
        (lambda t: t + 1, 1),
        (lambda t: 2 - t, -1),
        (lambda t: t.astype("boolean"), 1),
        (lambda t: t.map({True: "Yes", False: "no"}), 1),
        (lambda t: t.map({True: "drug", False: "placebo"}), -1),
        (lambda t: pd.Categorical(t.map({True: "a", False: "b"}), ["b", "a"], ordered=True), 1),
    ],
)
@pytest.mark.parametrize("gaps", [False, True])
def test_recoding_a_two_level_column_changes_at_most_a_sign(trial, recode, sign, gaps):
    trial = trial[:150].assign(age=trial["age"].mask(gaps & (trial.index % 7 == 0)))
    plain, other = (OTLiNGAM().fit(t) for t in (trial, trial.assign(treated=recode(trial.treated))))
    expected = {
        pair: weight * (sign if "treated" in pair and "site" not in pair else 1)
        for pair, weight in weights(plain).items()
    }
    assert weights(other) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_renaming_levels_and_shuffling_rows_change_nothing(trial, seed):
    rng = np.random.default_rng(seed)
    table = trial.sample(120, random_state=seed)
    table = table.mask(rng.random(table.shape) < 0.03 * (seed % 2))
    names = dict(zip(["north", "south", "west"], rng.permutation(["x", "y", "z"]), strict=True))
    other = table.assign(site=table["site"].map(names)).sample(frac=1, random_state=seed)
    assert weights(OTLiNGAM().fit(other)) == pytest.approx(weights(OTLiNGAM().fit(table)), rel=1e-4)


def test_an_ordered_categorical_and_a_worded_scale_keep_their_order(trial):
    words = np.array(["never", "Rarely", "sometimes", "often", "always"])
    letters = pd.Categorical.from_codes(trial["rating"], list("qazws"), ordered=True)
    expected = weights(OTLiNGAM().fit(trial))
    for rating in words[trial["rating"]], letters:
        assert weights(OTLiNGAM().fit(trial.assign(rating=rating))) == pytest.approx(expected)


@pytest.mark.parametrize("label", ["words", "codes"])
def test_a_group_label_causes_what_it_shifts(label):
    X, B = make_lingam(1000, 8, n_groups=3, group_label=True, standardize=True, random_state=0)
    table = pd.DataFrame(X)
    if label == "words":
        table[8] = table[8].map({0: "a", 1: "b", 2: "c"})
    model = OTLiNGAM().fit(table)
    assert model.kinds_[8] == "category"
    assert shd(B, model.adjacency_matrix_) <= 1


def test_codes_are_told_from_a_scale_however_deep_the_graph():
    for seed in range(30):
        X = make_lingam(1000, 10, n_groups=3, group_label=True, random_state=seed)[0]
        assert looks_like_codes(X[:, -1], X[:, :-1])
        X = make_lingam(1000, 10, noise="uniform", random_state=seed)[0]
        scale = np.searchsorted(np.quantile(X[:, 0], [0.2, 0.5, 0.8]), X[:, 0])
        assert not looks_like_codes(scale.astype(float), X[:, 1:])


@pytest.mark.parametrize(
    ("measure", "kind"),
    [
        (lambda index, rng: rng.poisson(np.exp(index / 2)), "ordinal"),
        (lambda index, rng: np.maximum(index + rng.logistic(size=len(index)), 0), "semicontinuous"),
        (lambda index, rng: np.minimum(index + rng.logistic(size=len(index)), 1), "semicontinuous"),
    ],
    ids=["count", "spike at zero", "limit"],
)
def test_counts_and_spikes_are_not_taken_for_causes(measure, kind):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        causes = rng.uniform(-2, 2, (1000, 2))
        model = OTLiNGAM().fit(np.column_stack([causes, measure(causes.sum(axis=1), rng)]))
        assert model.kinds_[2] == kind
        assert set(weights(model)) == {(0, 2), (1, 2)}


def test_a_direction_that_nothing_decides_is_called_a_guess():
    rng = np.random.default_rng(0)
    smokes = rng.random(2000) < 0.4
    table = pd.DataFrame({"smokes": smokes, "coughs": rng.random(2000) < 0.2 + 0.5 * smokes})
    assert "is a guess" in str(OTLiNGAM().fit(table).diagnose(table))
    told = OTLiNGAM(PriorKnowledge(no_causes=["smokes"])).fit(table)
    assert weights(told) == pytest.approx({("smokes", "coughs"): 0.5}, abs=0.04)
    assert told.diagnose(table).messages == []


def test_the_factors_of_a_balanced_design_have_no_causes():
    for seed in range(5):
        rng = np.random.default_rng(seed)
        table = pd.DataFrame({"dose": [0.5, 1, 2] * 20, "juice": [0, 1] * 30})
        table["length"] = 9 * np.log2(table["dose"]) + 4 * table["juice"] + rng.normal(0, 3, 60)
        model = OTLiNGAM().fit(table)
        assert set(weights(model)) == {("dose", "length"), ("juice", "length")}
    assert "Gave 'dose', 'juice' no causes" in model.notes_[-1]
    assert "no causes" not in str(OTLiNGAM().fit(table[1:]).notes_)
    told = OTLiNGAM(PriorKnowledge(required=[("length", "dose")])).fit(table)
    assert ("length", "dose") in weights(told)


def test_a_category_cannot_be_made_an_effect(trial):
    with pytest.raises(ValueError, match="'site', which is a category"):
        OTLiNGAM(PriorKnowledge(required=[("age", "site")])).fit(trial)


def test_a_level_that_the_fit_did_not_see_is_named(trial):
    with pytest.raises(ValueError, match="'site' holds 'east'"):
        OTLiNGAM().fit(trial).residuals(trial.assign(site="east"))
