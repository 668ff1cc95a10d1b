"""The parts of result.json, and the tables that go with them."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from otlib._text import count
from otlib.causal.fitting.account import shift_table
from otlib.causal.fitting.bootstrap import BootstrapResult
from otlib.causal.model.model import CausalModel
from otlib.causal.model.variables import modelled_as
from otlib.report import series
from otlib.report.assessment import Assessment
from otlib.report.diagnostics import Diagnostics
from otlib.report.effects import Effect
from otlib.tables.messages import listing
from otlib.tables.table import Table

_EFFECT_COLUMNS = ["cause", "outcome", "estimate", "lower", "upper", "trust", "adjust_for"]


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


def fit_record(
    model: CausalModel,
    edges: pd.DataFrame,
    diagnostics: Diagnostics,
    bootstrap: BootstrapResult | None,
) -> dict[str, Any]:
    names = model.names
    return {
        "score": float(model.equations.graph.score),
        "causal_order": [names[j] for j in model.order],
        "edges": edges.to_dict("records"),
        "intercepts": dict(zip(names, model.equations.intercept.tolist(), strict=False)),
        "diagnostics": {
            "gaussian": diagnostics.gaussian,
            "dependent": diagnostics.dependent.to_dict("records"),
            "few_levels": diagnostics.few_levels,
            "unoriented": [{"cause": cause, "effect": to} for cause, to in diagnostics.unoriented],
            "skewed": diagnostics.skewed,
            "autocorrelated": diagnostics.autocorrelated,
        },
        "bootstrap": bootstrap
        and {name: getattr(bootstrap, name) for name in ("n_sampling", "n_failed", "confidence")},
    }


def modelling_record(model: CausalModel, outliers: pd.DataFrame) -> dict[str, Any]:
    """Record how the columns were modelled, and what was set aside."""
    return {
        **modelled_as(model.variables),
        "outliers": rows_of(outliers),
        "shifts": rows_of(shift_table(model)),
    }


def assessment_record(
    assessment: Assessment, command: Callable[[dict[str, Any]], str]
) -> dict[str, Any]:
    """`command` writes the run again with other options."""
    return {
        "verdict": assessment.verdict,
        "grade": assessment.grade,
        "confounded": assessment.confounded.to_dict("records"),
        "advice": [
            {
                "cause": step.cause,
                "text": step.text,
                "command": command(step.options) if step.options else None,
            }
            for step in assessment.steps
        ],
        "misfit": assessment.misfit.to_dict(),
    }


def outcome_record(assessment: Assessment, outcome: str, treatment: str | None) -> dict[str, Any]:
    """A treatment has an estimate of its own, so the graph's is left out."""
    edges = assessment.edges[assessment.edges["cause"] != assessment.edges["effect"]]
    at_it = edges[(edges["cause"] == outcome) | (edges["effect"] == outcome)]
    follow = at_it[(at_it["cause"] == outcome) & (at_it["direction"] != "open")]
    return {
        "name": outcome,
        "effects": [
            _effect_record(x) for x in assessment.effects_on(outcome) if x.cause != treatment
        ],
        "follows": follow.drop_duplicates("effect")[["effect", "trust"]].to_dict("records"),
        "open": [
            {"name": edge.effect if edge.cause == outcome else edge.cause, "trust": edge.trust}
            for edge in at_it[at_it["direction"] == "open"].itertuples()
        ],
    }


def _effect_record(effect: Effect) -> dict[str, Any]:
    fields = {name: value for name, value in asdict(effect).items() if not name.startswith("_")}
    return fields | dict(zip(series.LONG_RUN, effect.long_run or [None] * 3, strict=True))


def effects_table(outcome: dict[str, Any], edges: pd.DataFrame) -> pd.DataFrame:
    rows = [
        effect
        | {"adjust_for": "; ".join(map(series.adjusted_column, effect["adjust_for"]))}
        | {"caveats": " ".join(effect["caveats"])}
        for effect in outcome["effects"]
    ]
    lag = series.lag_columns(edges)
    long_run = dict.fromkeys(series.LONG_RUN if lag else (), float)
    columns = [*_EFFECT_COLUMNS, "caveats", *lag, "direction", *long_run, *series.CHECK]
    return pd.DataFrame(rows, columns=columns).astype(long_run | {"regression": float})


def columns_table(
    table: Table, model: CausalModel, outliers: pd.DataFrame, fixed: list[str]
) -> pd.DataFrame:
    """Give each column of the input its kind, and say why it is left out or what was guessed."""
    assert model.recipe
    variables, rows = {variable.name: variable for variable in model.variables}, []
    roles = dict.fromkeys(model.recipe.time, ("time", "it gives each row's time"))
    roles[model.recipe.group or ""] = "group", "it tells the series apart"
    set_aside = outliers["column"].value_counts()
    for column in model.recipe.columns:
        if variable := variables.get(column.name):
            spellings = [f"{x:g}" if isinstance(x, float) else x for x in column.missing]
            guesses = {
                f"in {column.unit}": column.unit,
                f"{listing(spellings)} taken for a gap": spellings,
                f"levels {listing(map(str, variable.labels))}": variable.labels,
                "no causes, going by its name": column.name in fixed,
                "on a log scale": variable.log_offset is not None,
                f"{count(set_aside.get(column.name, 0), 'value')} set aside": column.name
                in set_aside,
            }
            kind, reason = str(variable.kind), "; ".join(text for text in guesses if guesses[text])
        elif column.name in roles:
            kind, reason = roles[column.name]
        else:
            kind, reason = "left out", table.left_out.get(column.name, "no values")
        rows.append((column.name, kind, kind != "left out", reason, column.gaps))
    return pd.DataFrame(rows, columns=["name", "kind", "used", "reason", "gaps"])


def rows_of(table: pd.DataFrame) -> list[dict[str, Any]]:
    """JSON has null for a gap."""
    table = table.astype(object)
    return table.where(table.notna(), None).to_dict("records")
