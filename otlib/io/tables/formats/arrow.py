"""Parquet and Feather."""

from pathlib import Path

import pyarrow.parquet as pq
from pyarrow import feather

from otlib.io import limits
from otlib.io.tables.formats.base import Format, head_of, reporting_damage
from otlib.io.tables.formats.frames import typed_columns
from otlib.tables.cells import Cells
from otlib.tables.request import Request


def _read_parquet(path: Path, request: Request) -> Cells:
    with reporting_damage("Parquet file"):
        metadata = pq.read_metadata(path)
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        n_bytes = sum(group.total_byte_size for group in groups)
    limits.check_shape(metadata.num_rows, metadata.num_columns)
    limits.check_bytes(n_bytes, unpacked=True)
    with reporting_damage("Parquet file"), pq.ParquetFile(path) as file:
        table = file.read()
        table.validate(full=True)
    return typed_columns(zip(table.column_names, table.columns, strict=True))


def _read_feather(path: Path, request: Request) -> Cells:
    from pyarrow import dataset

    if not head_of(path).startswith(b"FEA1"):  # the first version is never compressed
        with reporting_damage("Feather file"):
            stored = dataset.dataset(path, format="ipc")
            shape = stored.count_rows(), len(stored.schema)
        limits.check_shape(*shape)
    with reporting_damage("Feather file"):
        table = feather.read_table(path)
        table.validate(full=True)
        names = table.column_names
    return typed_columns(zip(names, table.columns, strict=True))


PARQUET = Format(_read_parquet, rb"PAR1\x15", (".parquet",))
FEATHER = Format(_read_feather, rb"ARROW1\0|FEA1\0", (".feather", ".arrow"))
