"""Results, models and assessments in a notebook."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pandas as pd

from otlib._text import count
from otlib.causal.model.model import CausalModel
from otlib.report import series
from otlib.report.graph import Drawing, described_edges, draw
from otlib.report.latent import hidden_edges
from otlib.report.rendering import render

if TYPE_CHECKING:
    from otlib.report.assessment import Assessment

_MOST_ROWS, _MOST_DRAWN = 100, 500  # edges


def model_html(model: CausalModel, warnings: Iterable[str] = ()) -> str:
    edges = model.edge_table()
    sizes = count(len(model.variables), "variable"), count(len(edges), "edge")
    title = "A causal model of {} and {}.".format(*sizes)
    return _html(model, edges, None, title, "", list(warnings), model.notes)


def assessment_html(assessment: "Assessment", points: list[str]) -> str:
    """The `points` are sentences that stand under the verdict."""
    model, graded = assessment.model, (assessment.edges, assessment.confounded)
    return _html(model, *graded, assessment.verdict, assessment.grade, points, model.notes)


def table_html(title: str, table: pd.DataFrame, warnings: list[str], notes: list[str]) -> str:
    rows = table.head(_MOST_ROWS).astype(object).where(table.notna(), "").to_dict("records")
    values = {"title": title, "grade": "", "points": warnings, "notes": notes, "svg": None}
    return render("notebook.html", **values, rows=rows, n_rows=len(table))


def not_said(notes: Iterable[str], said: list[str]) -> list[str]:
    """Leave out the notes that a warning repeats."""
    return [note for note in notes if not any(note in text for text in said)]


def _html(
    model: CausalModel,
    edges: pd.DataFrame,
    confounded: pd.DataFrame | None,
    title: str,
    grade: str,
    points: list[str],
    notes: Iterable[str],
) -> str:
    drawing = drawing_of(model, edges, confounded) if len(edges) <= _MOST_DRAWN else None
    svg, width = (drawing.svg(), drawing.layout.width) if drawing else (None, 0)
    notes = not_said(notes, points)
    rows = [
        {name: edge[name] for name in edges} | {"weight": series.weight_text(edge)}
        for edge in described_edges(model, edges.head(_MOST_ROWS)).to_dict("records")
    ]
    values = {"title": title, "grade": grade, "points": points, "notes": notes, "svg": svg}
    return render("notebook.html", **values, width=width, rows=rows, n_rows=len(edges))


def drawing_of(model: CausalModel, edges: pd.DataFrame, confounded: pd.DataFrame | None) -> Drawing:
    pairs = [] if confounded is None else list(confounded.itertuples(False, None))
    return draw(model.names, described_edges(model, edges), pairs, hidden=hidden_edges(model))
