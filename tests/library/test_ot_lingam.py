import math
from functools import cache
from itertools import permutations

import numpy as np
import pytest

from otlib import ExhaustiveOTLiNGAM, OTLiNGAM, PriorKnowledge
from otlib.causal.search.objective import PRICES
from otlib.metrics import shd
from otlib.simulate import make_lingam
from tests.library import oracles


def brute_force(X, tiers=(), forbidden=(), required=()):
    """The score and the edges of the best graph, by trying every order and every parent set."""
    regress, (n, d) = oracles.Regressions(X), X.shape
    before = [
        (a, b)
        for i, early in enumerate(tiers)
        for late in tiers[i + 1 :]
        for a in early
        for b in late
    ]
    orders = [
        order
        for order in permutations(range(d))
        if all(order.index(a) < order.index(b) for a, b in [*before, *required])
    ]
    possible = {(o[a], o[b]) for o in orders for b in range(d) for a in range(b)} - set(forbidden)
    pairs = len(set(map(frozenset, possible))) - len(required)
    edge_cost = np.log(n) / 2 + 1

    @cache
    def parents_of(j, earlier, penalty):
        must = {a for a, b in required if b == j}
        sets = (must | s for s in oracles.subsets([k for k in earlier if (k, j) in possible]))
        return min(sets, key=lambda s: n / 2 * np.log(regress(j, s)[1]) + penalty * len(s))

    def fit(order, penalty):
        families = {j: parents_of(j, frozenset(order[:t]), penalty) for t, j in enumerate(order)}
        terms = [regress(j, parents) for j, parents in families.items()]
        edges = {(k, j) for j, parents in families.items() for k in parents}
        return n * sum(3 * w2 - np.log(variance) / 2 for w2, variance in terms), edges

    graphs = []
    for penalty in [p for p in PRICES if p <= edge_cost + np.log(pairs + 1) + 2]:
        value, edges = max(
            (fit(o, penalty) for o in orders), key=lambda f: f[0] - penalty * len(f[1])
        )
        count = len(edges) - len(required)
        graphs.append(((value - edge_cost * count - math.log(math.comb(pairs, count))) / n, edges))
    return max(graphs, key=lambda graph: graph[0])


def edge_set(model):
    return set(zip(model.edges_.cause, model.edges_.effect, strict=True))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "knowledge",
    [
        {},
        {"tiers": [[4, 2], [0], [1]]},
        {"forbidden": [(0, 1), (1, 0), (2, 3), (4, 1)]},
        {"tiers": [[3], [2]], "required": [(2, 0), (4, 1)], "forbidden": [(3, 0)]},
    ],
)
def test_the_exact_search_equals_brute_force_over_the_allowed_orders(knowledge, seed):
    X = make_lingam([60, 300, 2000][seed % 3], 5, k=1 + seed % 2, random_state=seed)[0]
    model = OTLiNGAM(PriorKnowledge(**knowledge)).fit(X)
    score, edges = brute_force(X, **knowledge)
    assert model.score_ == pytest.approx(score, abs=1e-10)
    assert edge_set(model) == edges


def test_local_search_finds_the_exact_optimum():
    hits = 0
    for seed in range(20):
        X = make_lingam(500, 10, k=1 + seed % 5, standardize=True, random_state=seed)[0]
        hits += edge_set(OTLiNGAM(search="local").fit(X)) == edge_set(OTLiNGAM().fit(X))
    assert hits >= 18


def test_sparsity_helps_where_noise_is_nearly_gaussian():
    errors = np.zeros(2)
    for seed in range(15):
        X, B = make_lingam(1000, 9, noise="student", max_df=40, standardize=True, random_state=seed)
        errors += [shd(B, e().fit(X).adjacency_matrix_) for e in (OTLiNGAM, ExhaustiveOTLiNGAM)]
    assert errors[0] <= errors[1] / 2


@pytest.mark.parametrize(
    ("d", "k", "search"), [(8, 4, "exact"), (18, 9, "local"), (60, 2, "local")]
)
def test_complete_and_large_graphs_are_recovered(d, k, search):
    X, B = make_lingam(2000, d, k=k, standardize=True, random_state=0)
    model = OTLiNGAM().fit(X)
    assert model.search_ == search
    assert shd(B, model.adjacency_matrix_) <= 2


@pytest.mark.parametrize("d", [7, 35])
@pytest.mark.parametrize("seed", range(3))
def test_units_offsets_and_column_order_do_not_matter_even_where_the_answer_is_unsure(d, seed):
    rng = np.random.default_rng(seed)
    X = make_lingam(150, d, noise="student", max_df=60, random_state=rng)[0]
    columns, units = rng.permutation(d), rng.choice([-1, 1], d) * 10 ** rng.uniform(-3, 3, d)
    plain, other = OTLiNGAM().fit(X), OTLiNGAM().fit(((X + rng.normal(size=d)) * units)[:, columns])
    assert {(columns[a], columns[b]) for a, b in edge_set(other)} == edge_set(plain)
    assert columns[other.causal_order_].tolist() == plain.causal_order_


def test_total_effects_sum_over_paths_in_the_datas_units():
    noise = np.random.default_rng(0).uniform(size=(4, 50_000))
    a = 10 * noise[0]
    b = 2 * a + 5 * noise[1]
    c = -3 * b + a + 20 * noise[2]
    effects = OTLiNGAM().fit(np.array([a, b, c, noise[3]]).T).total_effects()
    found = {(cause, effect): weight for cause, effect, weight in effects.itertuples(index=False)}
    assert found == pytest.approx({(0, 1): 2, (0, 2): -5, (1, 2): -3}, abs=0.06)


def test_a_forced_exact_search_refuses_too_many_variables():
    with pytest.raises(ValueError, match="at most 20 variables"):
        OTLiNGAM(search="exact").fit(np.random.default_rng(0).normal(size=(100, 21)))
