"""The format of the metrics stage: a row per point, run, method and metric."""

from collections.abc import Iterable
from typing import Any

import pandas as pd
import pyarrow as pa

from workflow.store import Provenance, read_table, write_table

SCHEMA = pa.schema(
    {
        "experiment": pa.string(),
        "setting": pa.string(),
        "varied": pa.string(),
        "value": pa.float64(),
        "n": pa.int64(),
        "d": pa.int64(),
        "method": pa.string(),
        "metric": pa.string(),
        "run": pa.int64(),
        "score": pa.float64(),
        "threads": pa.int64(),
        "warnings": pa.list_(pa.string()),
        "error": pa.string(),
    }
)

TOGETHER = "together"  # the setting that stands for all the tables of a collection
POINT = ["experiment", "setting", "varied", "value", "n", "d"]


def write_scores(path: str, rows: Iterable[dict[str, Any]], provenance: Provenance) -> None:
    """Keys of a row that are not in the schema are left out, and missing ones are null."""
    write_table(path, "metrics", pa.Table.from_pylist(list(rows), SCHEMA), provenance)


def read_scores(paths: Iterable[str]) -> pd.DataFrame:
    return pa.concat_tables(read_table(path, "metrics") for path in paths).to_pandas()


def failed_fits(scores: pd.DataFrame) -> pd.DataFrame:
    """A row for each fit that has no score, however many metrics it was meant for."""
    return scores[scores["error"].notna()].drop_duplicates([*POINT, "method", "run"])
