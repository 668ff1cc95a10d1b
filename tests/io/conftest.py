import numpy as np
import pandas as pd
import pytest

from otlib.io import read_table
from otlib.io.tables.reading import load_table
from otlib.tables.request import Request


@pytest.fixture
def read(tmp_path):
    def read(content, name="data.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, **options)

    return read


@pytest.fixture
def plants():
    light, water, growth = np.random.default_rng(3).uniform(1, 9, (3, 80))
    return pd.DataFrame({"light": light, "water": water, "growth": growth + light}).round(2)


@pytest.fixture
def read_log(tmp_path):
    def read_log(frame, **options):
        frame.to_csv(tmp_path / "log.csv", index=False)
        return read_table(tmp_path / "log.csv", **{"time": True, "mixed": True} | options)

    return read_log


@pytest.fixture
def load(tmp_path):
    """Read a frame as a file, and give the request too, which holds the doubts."""

    def load(log, **options):
        log.to_csv(tmp_path / "log.csv", index=False)
        request = Request(mixed=True, time=True, **options)
        return load_table(tmp_path / "log.csv", request), request

    return load
