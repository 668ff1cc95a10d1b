"""`OTICA.reliability`, against sources that are known."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from sklearn.exceptions import NotFittedError

from otlib import OTICA
from otlib.ica.reliability import RELIABLE
from otlib.simulate import make_ica


def mixed(sources, seed=0):
    return sources @ np.random.default_rng(seed).normal(size=(sources.shape[1],) * 2)


def correlations(model, X, sources):
    """A row for each component, and a column for each true source."""
    d = len(model.components_)
    return np.abs(np.corrcoef(model.transform(X).T, sources.T)[:d, d:])


@pytest.mark.parametrize("algorithm", ["fast", "adaptive"])
def test_gaussian_sources_are_unreliable_and_the_others_reliable(algorithm):
    rng = np.random.default_rng(0)
    sources = np.c_[rng.exponential(size=(1500, 3)), rng.normal(size=(1500, 4))]
    model = OTICA(algorithm=algorithm).fit(X := mixed(sources))
    shaped = correlations(model, X, sources)[:, :3].max(axis=1) > 0.95
    assert shaped.sum() == 3 and np.array_equal(model.reliability(X) >= RELIABLE, shaped)


def test_slow_gaussian_sources_do_not_pass_by_their_repeated_rows():
    sources = np.random.default_rng(0).normal(size=(300, 6)).repeat(30, axis=0)
    model, shuffled = OTICA().fit(X := mixed(sources)), np.random.default_rng(0).permutation(X)
    assert model.reliability(X).mean() < model.reliability(shuffled).mean() - 0.05


def test_it_is_seeded_ignores_threads_and_leaves_the_estimator_alone():
    X = make_ica(600, 4, epsilon=0.6, random_state=0)[0]
    model = OTICA(algorithm="adaptive", random_state=np.random.RandomState(0)).fit(X)
    before, first = pickle.dumps(model), model.reliability(X)
    assert pickle.dumps(model) == before
    assert np.array_equal(first, model.set_params(n_jobs=2).reliability(X))
    assert not np.array_equal(first, model.set_params(random_state=1).reliability(X))


def test_glitches_are_set_aside_as_in_the_fit():
    X = make_ica(3000, 4, random_state=0)[0]
    X[[400, 1500, 2600], [0, 1, 2]] += 60 * X.std()
    model = OTICA(outliers="auto").fit(X)
    assert model.reliability(X).min() > 0.97
    assert model.set_params(outliers="keep").reliability(X).min() < RELIABLE


def test_the_refits_use_the_prefilter():
    sources = lfilter([1], [1, -0.98], np.random.default_rng(0).laplace(size=(4000, 4)), axis=0)
    X = mixed(sources)
    assert OTICA(prefilter=2).fit(X).reliability(X).min() > 0.97
    assert OTICA().fit(X).reliability(X).min() < RELIABLE


def test_a_source_of_one_stretch_is_unreliable_and_spoils_no_other():
    sources = np.random.default_rng(0).laplace(size=(6400, 3))
    sources[50:, 0] = 0
    model = OTICA(algorithm="adaptive").fit(X := mixed(sources))
    brief = correlations(model, X, sources)[:, 0] > 0.95
    assert brief.sum() == 1 and np.array_equal(model.reliability(X) < RELIABLE, brief)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("options", [{}, {"algorithm": "adaptive"}, {"algorithm": "paper"}])
@pytest.mark.parametrize(("n", "d", "kept"), [(2, 1, 1), (4, 3, 3), (12, 5, 2), (200, 3, 1)])
def test_few_rows_and_few_components(n, d, kept, options):
    X = make_ica(n, d, random_state=0)[0]
    values = OTICA(kept, outliers="auto", **options).fit(X).reliability(X)
    assert values.shape == (kept,) and ((values >= 0) & (values <= 1)).all()


def test_a_component_that_is_an_arbitrary_principal_axis_is_unreliable():
    X = np.random.default_rng(0).laplace(size=(2000, 8))
    assert OTICA(1).fit(X).reliability(X) < RELIABLE
    X[:, 0] *= 3
    assert OTICA(1).fit(X).reliability(X) > RELIABLE


def test_a_channel_that_is_silent_in_a_half_spoils_no_other_source():
    X = np.random.default_rng(0).laplace(size=(6400, 3))
    X[50:, 0] = 0
    model = OTICA().fit(X)
    brief = correlations(model, X, X)[:, 0] > 0.95
    assert brief.sum() == 1 and np.array_equal(model.reliability(X) < RELIABLE, brief)


def test_a_refit_takes_no_more_values_than_its_cap(monkeypatch):
    X, sizes, separate = make_ica(20_000, 3, random_state=0)[0], [], OTICA._separate
    model = OTICA().fit(X)
    monkeypatch.setattr("otlib.ica.reliability._MOST_VALUES", 6000)
    monkeypatch.setattr(OTICA, "_separate", lambda *a: sizes.append(a[1].size) or separate(*a))
    assert model.reliability(X).min() > RELIABLE and 5000 < min(sizes) <= max(sizes) <= 6000


def test_columns_are_read_by_name_and_bad_input_is_refused():
    frame = pd.DataFrame(make_ica(300, 3, random_state=0)[0], columns=[*"abc"])
    with pytest.raises(NotFittedError):
        OTICA().reliability(frame)
    model = OTICA().fit(frame)
    assert np.allclose(model.reliability(frame), model.reliability(frame[[*"cab"]]))
    with pytest.raises(ValueError, match="too few"):
        model.reliability(frame[:3])
    with pytest.raises(ValueError, match="constant"):
        model.reliability(frame.assign(b=1.0))
