"""Parquet files that are written whole or not at all, and say where they came from."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from otlib._atomic import atomic

FORMAT_VERSION = 1
MATRIX = pa.list_(pa.list_(pa.float64()))

Provenance = dict[str, Any]

_METADATA_KEY = b"otlib"


def write_table(path: str | Path, stage: str, table: pa.Table, provenance: Provenance) -> None:
    header = provenance | {"stage": stage, "format_version": FORMAT_VERSION}
    with atomic(path) as partial:
        table = table.replace_schema_metadata({_METADATA_KEY: json.dumps(header)})
        pq.write_table(table, partial, use_dictionary=False)


def read_table(path: str | Path, stage: str, columns: list[str] | None = None) -> pa.Table:
    read_provenance(path, stage)
    with pq.ParquetFile(path) as file:
        return file.read(columns, use_threads=False)


def read_provenance(path: str | Path, stage: str) -> Provenance:
    """The header of a file, which must come from `stage` and be of a format that we know."""
    cure = "Delete it and run the pipeline again."
    try:
        metadata = pq.read_schema(path).metadata or {}
    except pa.ArrowInvalid as error:
        raise ValueError(f"{path} is damaged or is not a Parquet file. {cure}") from error
    header = json.loads(metadata.get(_METADATA_KEY, "{}"))
    if header.get("stage") != stage:
        raise ValueError(f"{path} was not written by the pipeline's {stage} stage. {cure}")
    if (version := header.get("format_version")) != FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, but this otlib reads version {FORMAT_VERSION}. "
            "Upgrade otlib, or delete the file and run the pipeline again."
        )
    return header


def to_matrix(cell: pa.ListScalar) -> np.ndarray:
    """A writable copy of one value of a MATRIX column."""
    return cell.values.flatten().to_numpy().reshape(len(cell), -1).copy()
