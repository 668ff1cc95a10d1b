"""Collinearity that rounding hides, and the limits on size."""

import tracemalloc

import numpy as np
import openpyxl
import pandas as pd
import pytest

from otlib.io import limits, read_table


def columns(seed, n_rows=300):
    values = np.random.default_rng(seed).laplace(50, 10, size=(n_rows, 4))
    return pd.DataFrame(values, columns=[*"abcd"])


@pytest.mark.parametrize("style", ["%.0f", "%.1f", "%.3f", "%.3g", "%.6g", "%.4e", None])
@pytest.mark.parametrize("seed", range(5))
def test_a_sum_is_found_after_rounding(tmp_path, style, seed):
    frame = columns(seed)
    frame.insert(seed, "total", frame.a + frame.c)
    frame.to_csv(path := tmp_path / "data.csv", index=False, float_format=style)
    with pytest.raises(ValueError, match=r"weighted sum.*--exclude") as error:
        read_table(path)
    assert {name for name in frame if repr(name) in str(error.value)} == {"a", "c", "total"}


@pytest.mark.parametrize(
    ("first", "goes"),
    [(name, True) for name in ("TotalSales", "totexp", "hhtotal", "score (sum)", "age_diff")]
    + [(name, False) for name in ("consumption", "exchange rate", "difficulty", "prototype")],
)
def test_which_column_of_a_sum_goes(tmp_path, first, goes):
    frame = columns(0).rename(columns={"a": first})
    frame.assign(last=frame[first] + frame.b).to_csv(path := tmp_path / "data.csv", index=False)
    assert list(read_table(path, drop_redundant=True).left_out) == [first if goes else "last"]


def test_a_change_of_units_is_found_in_single_precision(tmp_path):
    frame = columns(0).assign(fahrenheit=lambda frame: 1.8 * frame.b + 32)
    frame.astype("float32").to_parquet(path := tmp_path / "data.parquet")
    with pytest.raises(ValueError, match=r"'fahrenheit' is.*rescaling of 'b'\."):
        read_table(path)


@pytest.mark.parametrize("seed", range(10))
def test_close_relations_with_real_noise_are_kept(tmp_path, seed):
    rng, frame = np.random.default_rng(seed), columns(seed).round(3)
    frame["near"] = (frame.a + frame.c + rng.uniform(-0.01, 0.01, 300)).round(3)
    frame["setting"] = rng.choice([10, 20, 30, 40], 300)
    frame["reading"] = (2 * frame.setting + rng.uniform(-0.3, 0.3, 300)).round(3)
    frame["score"] = rng.integers(0, 20, 300)
    frame["retest"] = frame.score + (rng.random(300) < 0.3)
    frame["rare"] = (np.arange(300) % 97 == 5).astype(int)
    frame.to_csv(path := tmp_path / "data.csv", index=False)
    assert read_table(path).data.shape == frame.shape


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_ROWS", "MAX_COLUMNS", "MAX_CELLS"])
@pytest.mark.parametrize("save", ["to_csv", "to_excel", "to_parquet"])
def test_limits(tmp_path, monkeypatch, limit, save):
    getattr(columns(0, 20), save)(path := tmp_path / ("a.xlsx" if save == "to_excel" else "a"))
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(ValueError, match="the limit is 3"):
        read_table(path)


def test_too_many_rows_are_refused_before_they_are_loaded(tmp_path, monkeypatch):
    (path := tmp_path / "data.csv").write_text("a,b\n" + "1.5,2.5\n" * 3_000_000)
    monkeypatch.setattr(limits, "MAX_ROWS", 2_000_000)
    tracemalloc.start()
    with pytest.raises(ValueError, match="3,000,001 rows"):
        read_table(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 3


def test_one_far_cell_does_not_fill_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZZ1000000"] = 1, 2
    book.save(path := tmp_path / "data.xlsx")
    with pytest.raises(ValueError, match="18,278 columns"):
        read_table(path)


def test_a_file_without_line_ends(tmp_path):
    (path := tmp_path / "data.csv").write_text("1," * limits.MAX_LINE)
    with pytest.raises(ValueError, match="one row a line"):
        read_table(path)
