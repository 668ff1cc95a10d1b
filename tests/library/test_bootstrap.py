from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from otlib import GreedyOTLiNGAM, OTLiNGAM, PriorKnowledge
from otlib.causal.fitting.bootstrap import _table


def chain(n, noise="uniform"):
    values = getattr(np.random.default_rng(0), noise)(size=(n, 3))
    return pd.DataFrame(values @ [[1, 2, -2], [0, 1, -1], [0, 0, 1]], columns=["a", "b", "c"])


def test_intervals_match_the_standard_error_of_least_squares():
    result = OTLiNGAM().bootstrap(chain(1000), 300)
    edge = result.edges.set_index(["cause", "effect"]).loc["a", "b"]
    assert (edge.frequency, edge.reverse_frequency) == (1, 0)
    assert edge.upper - edge.lower == pytest.approx(2 * 1.96 / np.sqrt(1000), rel=0.2)
    total = result.total_effects.set_index(["cause", "effect"]).loc["a", "c"]
    assert total.frequency == 1 and total.weight == pytest.approx(-2, abs=0.15)


def test_gaussian_noise_shows_as_an_unsure_direction_unless_knowledge_settles_it():
    table = chain(300, "normal")
    unsure = OTLiNGAM().bootstrap(table, 60).edges
    assert unsure.reverse_frequency[unsure.frequency > 0.3].max() > 0.1
    sure = OTLiNGAM(PriorKnowledge(tiers=[["a"], ["b"], ["c"]])).bootstrap(table, 60).edges
    assert sure.reverse_frequency.max() == 0


def test_the_seed_alone_decides_the_result_and_the_estimator_is_untouched():
    table, model = chain(200), GreedyOTLiNGAM()
    first = model.bootstrap(table, 20, random_state=1).edges
    pd.testing.assert_frame_equal(first, model.bootstrap(table, 20, random_state=1, n_jobs=3).edges)
    assert not first.equals(model.bootstrap(table, 20, random_state=2).edges)
    assert vars(model) == vars(GreedyOTLiNGAM())


def test_a_column_that_turns_constant_does_not_end_the_run():
    table = chain(200).assign(rare=np.arange(200) == 0)
    with pytest.warns(UserWarning, match="of 100 resamples were left out.*'rare' is constant"):
        result = OTLiNGAM().bootstrap(table, 100)
    assert result.n_failed == pytest.approx(100 / np.e, abs=15)


@pytest.mark.parametrize("option", [{"n_sampling": 0}, {"confidence": 95}])
def test_bad_options_are_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        OTLiNGAM().bootstrap(chain(50), **option)


@pytest.mark.parametrize(("resamples", "held"), [(20, 19 / 21), (100, 0.95)])
def test_an_interval_holds_its_share_of_further_resamples(resamples, held):
    draws = np.random.default_rng(0).uniform(1, 2, size=(resamples, 1, 60, 60))
    time = OTLiNGAM().fit(chain(100)).model_.time
    table = _table(draws, SimpleNamespace(time=time, names=list(range(60))), 0.95)
    assert np.mean(table["upper"] - table["lower"]) == pytest.approx(held, abs=0.004)
