"""Other libraries' frames, and labels that are numbers."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from otlib import OTICA, GreedyOTLiNGAM, OTLiNGAM
from otlib.simulate import make_lingam

every_library = pytest.mark.parametrize("frame", [pl.DataFrame, pa.table], ids=["polars", "arrow"])


@pytest.fixture
def columns():
    a, b, c = np.random.default_rng(0).uniform(-1, 1, (300, 3)).cumsum(axis=1).T
    return {"a": a.tolist(), "b": b.tolist(), "c": c.tolist()}


@every_library
def test_a_frame_gives_what_pandas_gives(frame, columns):
    columns["flag"] = [a + b / 2 > c for a, b, c in zip(*columns.values(), strict=True)]
    columns["site"] = [None, *["north", "south", "west"] * 100][:300]
    columns["a"][5] = None
    model, expected = OTLiNGAM().fit(frame(columns)), OTLiNGAM().fit(pd.DataFrame(columns))
    assert model.kinds_ == expected.kinds_
    pd.testing.assert_frame_equal(model.edges_, expected.edges_)
    reordered = frame(dict(reversed(columns.items())))
    np.testing.assert_array_equal(
        model.residuals(reordered)[:, ::-1], expected.residuals(pd.DataFrame(columns))
    )


@every_library
@pytest.mark.parametrize("estimator", [OTICA, GreedyOTLiNGAM, OTLiNGAM])
def test_a_date_column_is_refused_by_name(frame, estimator, columns):
    columns["day"] = [datetime.date(2020, 1, 1) + datetime.timedelta(day) for day in range(300)]
    with pytest.raises(ValueError, match="'day' holds dates"):
        estimator().fit(frame(columns))


def test_a_knowledge_frame_is_matched_by_integer_labels(columns):
    table = pd.DataFrame(columns).set_axis([2, 0, 1], axis=1)
    knowledge = pd.DataFrame(-1, index=range(3), columns=range(3))
    knowledge.loc[2, 1] = 1  # against the data: a path from the last column to the first
    effects = OTLiNGAM(knowledge).fit(table).total_effects()
    assert [1, 2] in effects[["cause", "effect"]].to_numpy().tolist()


@pytest.mark.parametrize("estimator", [GreedyOTLiNGAM, OTLiNGAM])
def test_a_reordered_frame_is_matched_by_integer_labels(estimator):
    table = pd.DataFrame(make_lingam(1000, 5, random_state=0)[0])
    model, reordered = estimator().fit(table), table[[3, 1, 4, 0, 2]]
    assert model.diagnose(reordered).messages == []
    np.testing.assert_allclose(
        model.residuals(reordered), model.residuals(table)[:, [3, 1, 4, 0, 2]]
    )


def test_messages_print_plain_numbers():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(500, 3)), columns=np.arange(3) + 7)
    assert "of 7, 8, 9 look" in str(OTLiNGAM().fit(table).diagnose(table))
