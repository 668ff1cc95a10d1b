"""A tank's signals as a wide table and as a long log, for the tests of long logs."""

import numpy as np
import pandas as pd

from otlib.api.inputs import read_inputs
from otlib.api.options import DiscoveryOptions

START = pd.Timestamp("2025-03-03 08:00")


def tank(n=120, seed=0, step="min"):
    noise = np.random.default_rng(seed).uniform(-1, 1, (n, 3))
    valve, flow, level = noise.T
    flow[1:] += 0.8 * valve[:-1]
    level += 0.8 * flow
    times = pd.date_range(START, periods=n, freq=step, name="time")
    return pd.DataFrame({"valve": 40 + valve, "flow": 7 + flow, "level": level}, times).round(4)


def melted(wide, tag="tag", value="value"):
    return wide.melt(var_name=tag, value_name=value, ignore_index=False).reset_index()


def seconds(amounts):
    return pd.to_timedelta(np.round(amounts, 3), unit="s")


def read_frame(frame, **options):
    return read_inputs(frame, DiscoveryOptions.read(options, of_file=False)).table


def assert_holds(table, wide):
    assert sorted(table.data) == sorted(wide)
    np.testing.assert_allclose(table.data[list(wide)], wide)


def said(table):
    return " ".join(table.notes)
