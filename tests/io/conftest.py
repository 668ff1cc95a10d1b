import numpy as np
import pandas as pd
import pytest

from otlib.io import read_table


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
