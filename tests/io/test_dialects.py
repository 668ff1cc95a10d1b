"""Seeded tables written in random dialects read back exactly."""

import numpy as np
import pytest

from otlib.io import read_table

NAMES = ["age", "größe", "dose (mg)", "a, b", "x;y", 'say "hi"', "=1+1", "$x$", "<b>", "p38", "é"]


def write_number(value, decimals, decimal, thousands):
    return f"{value:,.{decimals}f}".translate({ord(","): thousands, ord("."): decimal})


@pytest.mark.parametrize("seed", range(300))
def test_round_trip(tmp_path, seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    n_rows, n_columns = rng.integers(20, 60), rng.integers(2, 7)
    separator, decimal = pick(",", ";", "\t", "|", " "), pick(".", ",")
    thousands = pick("", "", "." if decimal == "," else ",", "\u202f" if separator != " " else "'")
    decimals = [pick(1, 2, 4), *rng.integers(0, 6, n_columns - 1)]  # the first shows the mark
    raw = rng.laplace(size=(n_rows, n_columns)) * 10.0 ** rng.integers(1, 7, n_columns)
    expected = np.array(
        [[float(f"{x:.{k}f}") for x, k in zip(r, decimals, strict=True)] for r in raw]
    )
    names = [str(name) for name in rng.choice(NAMES, n_columns, replace=False)]
    rows = [
        [write_number(x, k, decimal, thousands) for x, k in zip(row, decimals, strict=True)]
        for row in expected
    ]
    gaps = rng.choice(n_rows, pick(0, 0, 3), replace=False)
    for gap in gaps:
        rows[gap][rng.integers(n_columns)] = pick("NA", "n/a", "NaN", "null")

    has_header = pick(True, True, False)
    above = [list(names)] if has_header else []
    if has_header and pick(True, False):
        above.append([pick("kg", "m/s", "[a.u.]") for _ in names])
    if has_header and pick(True, False):
        label, cell = pick(("", "{}"), ("date", "2024-01-{:02}"), ("who", "P{}"))
        above = [[label if k == 0 else "", *row] for k, row in enumerate(above)]
        rows = [[cell.format(k + 1), *row] for k, row in enumerate(rows)]

    quote_all, pad, tail = pick(True, False, False), pick("", "", " "), pick("", "", separator)

    def write_cell(text):
        if quote_all or separator in text or '"' in text or not text:
            text = '"' + text.replace('"', '""') + '"'
        return pad + text

    lines = [separator.join(map(write_cell, row)) + tail for row in above + rows]
    lines.insert(rng.integers(len(lines)), "")
    lines = pick([], [], ["Results"], ["# exported: today", "# by: me"]) + lines
    end = pick("\n", "\r\n", "\r")
    text = end.join(lines) + pick("", end, 3 * end)
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-8" if "\u202f" in text else "cp1252")
    path = tmp_path / pick("a.csv", "a.TXT", "a.dat")
    path.write_bytes(text.encode(encoding))

    data = read_table(path).data
    np.testing.assert_array_equal(data, np.delete(expected, gaps, axis=0))
    assert list(data) == (names if has_header else [f"x{j + 1}" for j in range(n_columns)])
