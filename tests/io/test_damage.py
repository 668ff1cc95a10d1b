"""A damaged file is read or refused with a message, never with another exception."""

import numpy as np
import pandas as pd
import pytest

from otlib.io import read_table


@pytest.mark.parametrize(
    ("suffix", "writer"), [("csv", "to_csv"), ("xlsx", "to_excel"), ("parquet", "to_parquet")]
)
def test_overwritten_bytes(tmp_path, suffix, writer):
    rng, path = np.random.default_rng(0), tmp_path / f"table.{suffix}"
    table = pd.DataFrame(rng.normal(size=(20, 3)), columns=["a", "b", "c"]).assign(site="north")
    getattr(table, writer)(path, index=False)
    whole, refused = np.frombuffer(path.read_bytes(), np.uint8), 0
    for _ in range(200):
        damaged = whole.copy()
        damaged[rng.integers(len(whole), size=3)] = rng.integers(256, size=3)
        path.write_bytes(damaged.tobytes())
        try:
            read_table(path)
        except ValueError as error:
            assert path.name in str(error)
            refused += 1
    assert refused > 20
