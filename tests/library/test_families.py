"""Each family behind the searches' one interface, against plain regressions and brute force."""

import math
import pickle
import re
from functools import cache
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from otlib import OTLiNGAM, PriorKnowledge
from otlib._parallel import Workers
from otlib._validation import Columns
from otlib.causal.families.base import Family
from otlib.causal.families.curved import Curved
from otlib.causal.families.linear import Linear
from otlib.causal.families.terms import Block, Spline
from otlib.causal.knowledge.constraints import compile_knowledge
from otlib.causal.modelling import FAMILIES
from otlib.causal.prepare.sample import standardize
from otlib.causal.search.exact import exact_search
from otlib.causal.search.objective import PRICES, Objective
from otlib.kernels import moves
from otlib.metrics import shd
from otlib.simulate import make_lingam
from tests.library import oracles


def sample_of(X):
    return standardize(Columns(X, list(range(X.shape[1])), np.full(X.shape[1], 1e-14)))


@pytest.fixture
def toy(monkeypatch):
    """The family of docs/contributing.md."""
    page = (Path(__file__).parents[2] / "docs/contributing.md").read_text(encoding="utf-8")
    monkeypatch.setitem(FAMILIES, "laplace", None)  # so that it is taken out again
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    return FAMILIES["laplace"]


def plain_scores(family):
    """(variable, parents) → its fit and its score, by least squares on explicit terms."""
    rows, n = family.sample.rows, family.sample.n
    terms = [row[:, None] for row in rows]
    if isinstance(family, Curved):
        knots = [block.basis.curves.x for block in family.blocks]
        terms = list(map(oracles.natural_spline_terms, rows, knots))

    @cache
    def scores(j, parents):
        design = np.hstack([np.ones((n, 1)), *(terms[k] for k in parents)])
        residual = rows[j] - design @ np.linalg.lstsq(design, rows[j])[0]
        if not isinstance(family, Linear | Curved):
            return (-n * np.log(np.abs(residual).mean()),) * 2
        fit = -n * np.log(residual.std()) - (design.shape[1] - 1 - len(parents))
        if isinstance(family, Curved) or family.sharp:
            return fit, fit + n * oracles.transport_gain(residual)
        return fit, fit + 3 * n * oracles.w2(residual / residual.std())

    return scores


def brute_force(scores, n, d, surcharge):
    pairs, edge_cost = d * (d - 1) // 2, np.log(n) / 2 + 1 + surcharge

    def best_at(price):
        def value(order):
            chosen = {}
            for t, j in enumerate(order):
                sets = map(frozenset, oracles.subsets(order[:t]))
                chosen[j] = max(sets, key=lambda s, j=j: scores(j, s)[0] - price * len(s))
            edges = {(j, k) for j in chosen for k in chosen[j]}
            return sum(scores(j, s)[1] for j, s in chosen.items()), edges

        total, edges = max(
            map(value, permutations(range(d))), key=lambda v: v[0] - price * len(v[1])
        )
        return total - edge_cost * len(edges) - math.log(math.comb(pairs, len(edges))), edges

    prices = [p + surcharge for p in PRICES if p + surcharge <= edge_cost + np.log(pairs + 1) + 2]
    return max(map(best_at, prices), key=lambda best: best[0])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["linear", "linear, sharp", "curved", "toy"])
def test_the_exact_search_equals_brute_force_for_each_family(kind, seed, toy):
    n, d, surcharge = [150, 6000][seed // 3], 5, 3.0 * (seed == 1)
    X = make_lingam(n, d, k=1 + seed % 2, nonlinearity=0.4, noise="uniform", random_state=seed)[0]
    sample = sample_of(X)
    family = Linear(sample, kind.endswith("sharp")) if "linear" in kind else toy(sample)
    family = Curved(sample, skewed=False) if kind == "curved" else family
    free = compile_knowledge(PriorKnowledge(), sample.names)
    graph = exact_search(Objective(family, free, surcharge), Workers())
    score, edges = brute_force(plain_scores(family), n, d, surcharge)
    assert set(map(tuple, np.argwhere(graph.parents).tolist())) == edges
    assert graph.score == pytest.approx(score, abs=1e-2 if "curved" in kind else 1e-7)


@pytest.mark.parametrize("search", ["exact", "local"])
def test_both_searches_take_a_new_family_unchanged(toy, search):
    X, B = make_lingam(2000, 6, random_state=0)
    model = OTLiNGAM(links="laplace", search=search).fit(X)
    assert shd(B, model.adjacency_matrix_) == 0
    np.testing.assert_allclose(model.adjacency_matrix_, B, atol=0.15)


class PlainlyCurved(Curved):
    best_parents, changes, chooser = Family.best_parents, Family.changes, Family.chooser


@pytest.mark.parametrize(("kind", "sharp"), [(Linear, False), (Linear, True), (Curved, True)])
def test_the_kernels_choose_as_the_plain_interface_does(kind, sharp):
    rng, d = np.random.default_rng(0), 12
    sample = sample_of(make_lingam(300, d, k=3, noise="exponential", random_state=rng)[0])
    family = Linear(sample, sharp) if kind is Linear else Curved(sample)
    slow = family if kind is Linear else PlainlyCurved(sample)
    optional, required = ~np.eye(d, dtype=bool), np.zeros((d, d), bool)
    for price in 1.0, 4.0, 12.0:
        rules, order = moves.Rules(optional, required, required, price, np.inf), rng.permutation(d)
        guesses, boards = rng.random((d, d)) < 0.5, []
        for chooser in family.chooser(), Family.chooser(slow):
            hand, board = moves.new_hand(chooser, d), moves.new_board(order)
            moves.run(moves.refresh, hand, rules, board, order, guesses)
            boards.append(board)
        compiled, plain = boards
        np.testing.assert_array_equal(compiled.parents, plain.parents)
        np.testing.assert_array_equal(compiled.wanted, plain.wanted)
        close = 1e-6 if kind is Linear else 1e-4
        np.testing.assert_allclose(compiled.scores, plain.scores, atol=close if sharp else 1)


def test_a_move_gains_what_it_promised():
    rng, d = np.random.default_rng(1), 15
    family = Linear(sample_of(make_lingam(300, d, random_state=rng)[0]), sharp=True)
    rules = moves.Rules(~np.eye(d, dtype=bool), *np.zeros((2, d, d), bool), 5.0, np.inf)
    hand, board, gains = moves.new_hand(family.chooser(), d), moves.new_board(range(d)), np.zeros(d)
    moves.run(moves.refresh, hand, rules, board, board.order, family.guess_parents(board.order))
    before = board.scores.sum()
    moves.run(moves.improve, hand, rules, board, rng.permutation(d), gains, True)
    moves.drift(rules, board, rng.random(d))
    after = sum(map(family.score, range(d), board.parents)) - 5 * board.parents.sum()
    assert gains.sum() > 50
    assert after - before == pytest.approx(gains.sum())
    assert not np.triu(board.parents[np.ix_(board.order, board.order)]).any()


@pytest.mark.parametrize("parents", [[], [1], [0, 2, 4]])
def test_the_curved_familys_quick_changes_equal_refitting(parents):
    X = make_lingam(400, 5, nonlinearity=0.5, random_state=0)[0]
    X[:, 2] = X[:, 2] > 0
    family, mask = Curved(sample_of(X)), np.isin(range(5), parents)
    np.testing.assert_allclose(family.changes(3, mask), Family.changes(family, 3, mask), atol=1e-4)


@pytest.mark.parametrize(("d", "search"), [(7, "exact"), (12, "local")])
def test_curved_links_recover_a_graph_that_straight_ones_cannot(d, search):
    X, B = make_lingam(1000, d, nonlinearity=1, standardize=True, random_state=0)
    curved, straight = (OTLiNGAM(links=links).fit(X) for links in ("curved", "linear"))
    assert curved.search_ == search
    assert shd(B, curved.adjacency_matrix_) <= 1 < 8 < shd(B, straight.adjacency_matrix_)


def test_a_curves_weight_is_its_mean_slope_and_its_residual_the_noise():
    rng = np.random.default_rng(0)
    dose, noise = rng.uniform(0, 30, 20_000), rng.laplace(size=(20_000, 2))
    table = pd.DataFrame({"peak": 7 - (dose - 15) ** 2 / 20, "dose": -dose, "rise": dose**2 / 30})
    table[["peak", "rise"]] += noise
    model = pickle.loads(pickle.dumps(OTLiNGAM(links="curved").fit(table)))
    weights = model.edges_.set_index(["cause", "effect"])["weight"].to_dict()
    assert weights == pytest.approx({("dose", "peak"): 0, ("dose", "rise"): -1}, abs=0.02)
    residuals = model.residuals(table)
    assert np.abs(residuals[:, [0, 2]] - noise).mean() < 0.05
    np.testing.assert_allclose(residuals.mean(axis=0), 0, atol=1e-9)
    np.testing.assert_allclose(model.residuals(table[:3]), residuals[:3])
    assert model.diagnose(table).messages == []


@pytest.mark.parametrize("search", ["exact", "local"])
@pytest.mark.parametrize("n", [7, 12, 40])
def test_curves_on_few_rows_or_few_levels_invent_few_edges(n, search):
    rng = np.random.default_rng(n)
    X = np.column_stack([rng.normal(size=(n, 4)), np.arange(n) % 2, np.arange(n) == 0])
    model = OTLiNGAM(links="curved", search=search).fit(X)
    assert np.isfinite(model.residuals(X)).all()
    assert len(model.edges_) <= 4


@pytest.mark.parametrize("seed", range(5))
def test_a_spline_whose_knots_all_but_coincide_still_holds_a_straight_line(seed):
    random = np.random.default_rng(seed)
    z = random.integers(3, size=2000) + 1e-8 * random.integers(4, size=2000)
    z[:20] = 30 * random.random(20)
    terms = Block.fitted(Spline.through(z), z, np.ones(2000))(z)
    line = z - z.mean()
    np.testing.assert_allclose(terms.T @ np.linalg.lstsq(terms.T, line)[0], line, atol=1e-4)
