"""The parts of result.json."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import otlib
from otlib.io import Table


def input_record(files: Sequence[Path], table: Table) -> dict[str, Any]:
    return {
        "files": [path.name for path in files],
        "n_rows_read": table.n_rows_read,
        "n_rows_used": len(table.data),
        "columns": list(table.data.columns),
        "left_out": table.left_out,
        "missing": table.missing,
        "notes": table.notes,
    }


def table_options(options: dict[str, Any]) -> dict[str, Any]:
    """The reader's arguments, in one order however they were typed."""
    lists = {"columns": options["columns"] or None, "missing": list(options["missing"])}
    return dict(sorted(options.items())) | lists


def fit_record(
    model: Any,
    names: list[str],
    edges: pd.DataFrame,
    diagnostics: "otlib.Diagnostics",
    resampled: "otlib.BootstrapResult | None",
) -> dict[str, Any]:
    return {
        "search": getattr(model, "search_", None),
        "score": float(model.score_),
        "causal_order": [names[index] for index in model.causal_order_],
        "edges": edges.to_dict("records"),
        "intercepts": dict(zip(names, model.intercept_.tolist(), strict=True)),
        "diagnostics": {
            "gaussian": diagnostics.gaussian,
            "dependent": diagnostics.dependent.to_dict("records"),
            "few_levels": diagnostics.few_levels,
            "unoriented": [{"cause": cause, "effect": to} for cause, to in diagnostics.unoriented],
            "skewed": diagnostics.skewed,
            "autocorrelated": diagnostics.autocorrelated,
        },
        "bootstrap": resampled
        and {
            "n_sampling": resampled.n_sampling,
            "n_failed": resampled.n_failed,
            "confidence": resampled.confidence,
        },
    }


def series_record(model: Any, table: Table, diagnostics: "otlib.Diagnostics") -> dict[str, Any]:
    return {
        "series": {
            "lags": model.lags_,
            "time": None if table.times is None else table.times.name,
            "group": None if table.groups is None else table.groups.name,
            "step": model.step_,
            "trending": diagnostics.trending,
            "unit_root": diagnostics.unit_root,
            "seasonal": diagnostics.seasonal,
            "delayed": [
                {"cause": cause, "effect": effect, "lag": lag}
                for cause, effect, lag in diagnostics.delayed
            ],
        }
    }


def treatment_record(model: Any, names: list[str]) -> dict[str, Any]:
    """What the fit did to the table. The paper's estimators do nothing to it."""

    def records(attribute: str) -> list[dict[str, Any]]:
        table = getattr(model, attribute, pd.DataFrame()).astype(object)
        return table.where(table.notna(), None).to_dict("records")

    return {
        "kinds": getattr(model, "kinds_", dict.fromkeys(names, "continuous")),
        "levels": getattr(model, "levels_", {}),
        "logged": getattr(model, "logged_", []),
        "outliers": records("outliers_"),
        "shifts": records("shifts_"),
        "notes": getattr(model, "notes_", []),
    }
