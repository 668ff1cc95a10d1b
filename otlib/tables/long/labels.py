"""Columns as whole numbers, with which the rows of a big log are compared and counted quickly."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from otlib.tables.names import tidy


class Codes(NamedTuple):
    """Each row's number among the `n` different values, which count from 0."""

    rows: np.ndarray
    n: int

    @classmethod
    def same(cls, n_rows: int) -> "Codes":
        return cls(np.zeros(n_rows, np.int64), 1)

    @classmethod
    def of(cls, values: np.ndarray) -> "Codes":
        rows, distinct = pd.factorize(values, use_na_sentinel=False)
        return cls(rows, len(distinct))

    def split(self, *others: "Codes") -> "Codes":
        """Tell apart the rows that differ in these codes or in any of the others."""
        codes = self
        for other in others:
            if other.n > 1:
                codes = other if codes.n == 1 else Codes.of(codes.rows * other.n + other.rows)
        return codes

    def determines(self, other: "Codes") -> bool:
        example = np.empty(self.n, np.int64)
        example[self.rows] = other.rows
        return bool((example[self.rows] == other.rows).all())

    def first_rows(self) -> np.ndarray:
        first = np.full(self.n, len(self.rows))
        np.minimum.at(first, self.rows, np.arange(len(self.rows)))
        return first


def plain_cells(cells: pa.Array) -> pa.Array:
    """Give the cells a type that Arrow can pick rows from and count."""
    if pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    if pa.types.is_nested(cells.type):
        return pa.array(list(map(str, cells.to_pylist())), pa.large_string())
    if pa.types.is_float16(cells.type):
        return cells.cast(pa.float32())
    as_text = pa.types.is_string_view(cells.type) or pa.types.is_null(cells.type)
    return cells.cast(pa.large_string()) if as_text else cells


def encode(cells: pa.Array) -> Codes:
    coded = plain_cells(cells).dictionary_encode(null_encoding="encode")
    return Codes(coded.indices.to_numpy().astype(np.int64), len(coded.dictionary))


def read_labels(cells: pa.Array, codes: Codes) -> list[str]:
    """Spell the label of each code. That of an empty cell is empty."""
    labels = plain_cells(cells).take(codes.first_rows()).to_pylist()
    return [
        "" if label is None else f"{label:.15g}" if isinstance(label, float) else tidy(str(label))
        for label in labels
    ]
