"""The JSON with which Prometheus answers a query over a range of time."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from otlib.io import limits
from otlib.tables.cells import Cells


def series_in(document: Any) -> list[dict[str, Any]]:
    """Find the series of an answer, of a part of one, or of several. Other JSON has none."""
    if isinstance(document, list):
        is_answer = document and series_in(document[0])
        return [series for part in document for series in series_in(part)] if is_answer else []
    if not isinstance(document, dict):
        return []
    if document.get("status") == "error" and "errorType" in document:
        raise ValueError(f"Prometheus' query failed: {document.get('error')}. Export it again.")
    if "resultType" in document and document["resultType"] != "matrix":
        raise ValueError("this is Prometheus' answer for one instant. Ask its query_range instead.")
    if document.get("resultType") == "matrix" and not document.get("result"):
        raise ValueError("Prometheus' answer holds no series. Check the query and its range.")
    if isinstance(document.get("metric"), dict):
        return [document] if {"values", "histograms"} & {*document} else []
    return series_in(document.get("result" if "resultType" in document else "data"))


def read_series(series: list[dict[str, Any]], notes: list[str]) -> Cells:
    """Give a row to each reading, with its labels, its time and its value."""
    if n_histograms := sum("values" not in one for one in series):
        notes.append(f"Skipped {n_histograms:,} of {len(series):,} series: they hold histograms.")
    series = [one for one in series if "values" in one]
    labels = list(dict.fromkeys(label for one in series for label in one["metric"]))
    try:
        lengths = [len(one["values"]) for one in series]
        limits.check_shape(sum(lengths), len(labels) + 2)
        readings = [
            pa.array([pair[k] for one in series for pair in one["values"]], pa.large_string())
            for k in (0, 1)
        ]
    except (TypeError, LookupError, pa.ArrowException):
        raise ValueError("each of a series' values must be a pair of a time and a value.") from None
    described = {
        f"{label}_label" if label in ("timestamp", "value") else label: [
            str(one["metric"].get(label) or "") for one in series
        ]
        for label in labels
    }
    # The answers to rate(a) and rate(b) have no names, and can have the same labels.
    starts = pd.Series(
        [str((one["metric"], one["values"][:1] and one["values"][0][0])) for one in series]
    )
    if starts.duplicated().any():
        described["query"] = list(map(str, starts.groupby(starts).cumcount() + 1))
    owners = np.repeat(np.arange(len(series)), lengths)
    columns = [pa.array(words, pa.large_string()).take(owners) for words in described.values()]
    rows = np.arange(1, len(owners) + 1)
    return Cells([*described, "timestamp", "value"], [*columns, *readings], rows)
