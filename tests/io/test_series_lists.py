"""A list of frames or arrays, as several series."""

import numpy as np
import pandas as pd
import pytest

from otlib import VAROTLiNGAM, discover
from tests.io.plant_logs import (
    DAYS,
    QUICK,
    plant,
)


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame,
        lambda frame: frame.to_numpy(),
        lambda frame: frame.set_axis(DAYS[: len(frame)])[::-1],
        lambda frame: frame.assign(day=DAYS.date[: len(frame)])[::-1].reset_index(drop=True),
    ],
    ids=["frames", "arrays", "dated indexes", "dated columns"],
)
def test_a_list_is_several_series(form):
    lengths = [100, 60, 80]
    frames = [plant(n, seed) for seed, n in enumerate(lengths)]
    expected = VAROTLiNGAM(1).fit(pd.concat(frames), groups=np.repeat(range(3), lengths))
    X = list(map(form, frames))
    estimator, result = VAROTLiNGAM(1).fit(X), discover(X, **QUICK)
    for model in estimator.model_, result.model:
        np.testing.assert_allclose(model.weights, expected.adjacency_matrices_)
        assert model.noises(X).iloc[:, 1].isna().sum() == 3
    assert np.isnan(estimator.residuals(X)[:, 1]).sum() == 3
    assert len(estimator.as_fitted(X)) == 240
    assert len(estimator.assess(X, bootstrap=estimator.bootstrap(X, 10)).edges) >= 3


def test_without_lags_a_list_is_pooled():
    result = discover([plant(), plant(seed=1)], **QUICK | {"lags": None})
    assert "Pooled the rows" in " ".join(result.notes)


def test_the_series_of_a_list_must_match():
    with pytest.raises(ValueError, match="same columns"):
        VAROTLiNGAM(1).fit([plant(), plant().drop(columns="heat")])
    with pytest.raises(ValueError, match="same kind of index"):
        VAROTLiNGAM(1).fit([plant(), plant().set_axis(DAYS)])


def test_rows_that_were_dropped_from_a_listed_frame_leave_a_gap():
    X = [plant().drop(index=[50, 51]), plant(seed=1)]
    for model in VAROTLiNGAM(1).fit(X).model_, discover(X, **QUICK).model:
        assert "1 gap in time" in " ".join(model.notes)
