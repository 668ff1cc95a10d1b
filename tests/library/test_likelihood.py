"""The transport likelihood, when it is used, and the price that follows a misfit."""

import numpy as np
import pytest
from scipy import stats

from otlib import OTLiNGAM
from otlib.causal.families.additive import plan_slices
from otlib.causal.families.linear import Linear
from otlib.causal.graph import Graph
from otlib.causal.prepare.ties import spread_ties
from otlib.causal.search.objective import surcharge
from otlib.kernels.likelihood import transport_gains
from otlib.metrics import shd
from otlib.simulate import make_lingam
from tests.library import oracles
from tests.library.test_families import sample_of


def gain(x):
    return transport_gains((x - x.mean())[None], plan_slices(len(x)))[0]


@pytest.mark.parametrize(
    "law",
    [stats.norm(), stats.uniform(), stats.laplace(), stats.expon(), stats.t(5)],
    ids=lambda law: law.dist.name,
)
def test_the_gain_is_the_entropy_that_a_law_lacks_against_the_gaussian(law):
    x = law.ppf(np.arange(0.5, 200_000) / 200_000)
    closed_form = stats.norm(0, law.std()).entropy() - law.entropy()
    assert gain(np.random.default_rng(0).permutation(x)) == pytest.approx(closed_form, abs=1.5e-3)


@pytest.mark.parametrize("n", [10, 33, 100, 1000, 5001])
@pytest.mark.parametrize("law", ["standard_cauchy", "random", "lognormal"])
def test_the_kernel_equals_a_full_sort(law, n):
    x = getattr(np.random.default_rng(n), law)(size=n)
    assert gain(x) == pytest.approx(oracles.transport_gain(x - x.mean()), abs=1e-9)
    assert gain(1000 * x) == pytest.approx(gain(x), abs=1e-9)


@pytest.mark.parametrize("step", [0.01, 0.1, 0.5])
def test_rounding_is_not_taken_for_a_shape(step):
    x = np.random.default_rng(0).normal(size=(2, 5000))
    rounded = np.round(x / step) * step
    spread = spread_ties(rounded)
    assert np.abs(spread - rounded).max() < 2 * step + 0.2
    assert gain(spread[0]) == pytest.approx(gain(x[0]), abs=0.004)


def test_a_spike_earns_a_bounded_gain():
    x = np.random.default_rng(0).normal(size=(2, 5000)).clip(0)
    assert gain(spread_ties(x)[0]) < 1 < gain(x[0])


def test_spreading_follows_content_and_takes_no_repeated_row_for_rounding():
    rng = np.random.default_rng(0)
    rows, shuffle = rng.normal(size=(3, 400)), rng.permutation(400)
    resample = rows[:, rng.integers(400, size=400)]
    np.testing.assert_array_equal(spread_ties(resample), resample)
    rounded = rows.round(1)
    first, second = (sorted(spread_ties(x).T.tolist()) for x in (rounded, rounded[:, shuffle]))
    assert first == second


def true_graph(n, d, seed=0, **options):
    X, B = make_lingam(n, d, random_state=seed, **options)
    return Linear(sample_of(X)), Graph([], B != 0, 0)


@pytest.mark.parametrize(
    ("n", "options", "sharp"),
    [
        (1000, {"noise": "uniform"}, True),
        (100, {"noise": "uniform"}, False),
        (5000, {"noise": "student", "min_df": 5, "max_df": 40}, False),
        (5000, {"noise": "gaussian"}, False),
    ],
)
def test_the_transport_likelihood_takes_over_only_where_the_data_support_it(n, options, sharp):
    family, graph = true_graph(n, 8, **options)
    assert (family.sharpened(graph) is not None) == sharp


def test_a_setting_is_told_from_its_rounded_near_copy():
    right = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        setting = rng.integers(60, size=2000) * 0.9
        reading = np.round(1.37 * setting + rng.normal(0, 1, 2000))
        right += OTLiNGAM().fit(np.column_stack([setting, reading])).causal_order_ == [0, 1]
    assert right >= 19


@pytest.mark.parametrize("noise", ["laplace", "uniform", "student"])
def test_the_misfit_is_about_one_where_the_model_holds(noise):
    ratios = [
        f.misfit(graph) for f, graph in (true_graph(1000, 10, s, noise=noise) for s in range(20))
    ]
    assert 0.6 < np.mean(ratios) < 1.2


def test_a_long_table_that_misfits_pays_more_for_an_edge_and_buys_fewer(monkeypatch):
    assert surcharge(*true_graph(10_000, 8)) == 0
    assert surcharge(*true_graph(600, 8, nonlinearity=1)) == pytest.approx(2)

    def errors():
        sets = [make_lingam(10_000, 6, nonlinearity=0.25, random_state=seed) for seed in range(8)]
        return sum(shd(B, OTLiNGAM().fit(X).adjacency_matrix_) for X, B in sets)

    with_surcharge = errors()
    monkeypatch.setattr("otlib.causal.fitting.searcher.surcharge", lambda *_: 0.0)
    assert with_surcharge < errors()


@pytest.mark.parametrize(
    ("d", "links"), [(7, "linear"), (18, "linear"), (40, "linear"), (6, "curved"), (11, "curved")]
)
def test_units_orders_and_threads_do_not_matter_on_a_rounded_misfitting_table(d, links):
    rng = np.random.default_rng(d)
    X = make_lingam(1000, d, noise="uniform", nonlinearity=0.3, random_state=rng)[0].round(1)
    columns, units = rng.permutation(d), rng.choice([-1, 1], d) * 10 ** rng.uniform(-3, 3, d)
    plain = OTLiNGAM(links=links).fit(X)
    changed = rng.permutation((X + rng.normal(size=d)) * units)[:, columns]
    other = OTLiNGAM(links=links, n_jobs=3).fit(changed)
    expected = (plain.adjacency_matrix_ * units[:, None] / units)[np.ix_(columns, columns)]
    np.testing.assert_allclose(other.adjacency_matrix_, expected, rtol=1e-5)
    assert other.score_ == pytest.approx(plain.score_, abs=1e-6)
