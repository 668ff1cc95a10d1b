"""The result of `otlib.discover`, and the files that it writes."""

import os
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
import pandas as pd

from otlib.api.inputs import Inputs
from otlib.api.knowledge import Knowledge
from otlib.api.options import DiscoveryOptions
from otlib.causal.fitting.account import shift_table
from otlib.causal.fitting.bootstrap import BootstrapResult
from otlib.causal.fitting.choice import Attempt
from otlib.causal.knowledge.constraints import as_statements
from otlib.causal.model.model import CausalModel
from otlib.causal.model.queries.latent import Latent
from otlib.causal.model.storage import FILE_NAME
from otlib.io.output import may_replace, result_folder, write_csv, write_text
from otlib.report import choices, latent, lines, records, series, starter, views
from otlib.report.assessment import Assessment
from otlib.report.commands import discover_call, discover_command
from otlib.report.diagnostics import Diagnostics
from otlib.report.discovery import Shown, discover_page
from otlib.report.formats import graph_dagitty, graph_dot, graph_tetrad
from otlib.report.graph import described_edges, draw, strongest_first
from otlib.report.series_effects import variance_section
from otlib.report.targets import target_lines
from otlib.report.treatment import TreatmentEffect

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ALWAYS = ["edges.csv", "total_effects.csv", "report.html", FILE_NAME]
_GRAPHS = ["graph.svg", "graph.dot", "graph.graphml", "graph.dagitty", "graph.tetrad.txt"]
_RESAMPLED = ["bootstrap_edges.csv", "bootstrap_total_effects.csv"]


def file_names(options: DiscoveryOptions) -> list[str]:
    """List the files of a result that are known before its fit."""
    asked = {"effects.csv": options.outcome and options.assess, "treatment.csv": options.treatment}
    asked |= dict.fromkeys(_RESAMPLED, bool(options.bootstrap))
    return [*_ALWAYS, *_GRAPHS, *(name for name in asked if asked[name])]


@dataclass(frozen=True, eq=False, repr=False)
class Discovery:
    """What `otlib.discover` found. Print it, or show it in a notebook.

    Attributes
    ----------
    edges : DataFrame
        The columns of edges.csv.
    model : CausalModel
    columns : DataFrame
        A row for each column of the input: `name`, `kind`, `used`, `reason` and `gaps`.
    assessment : Assessment or None
    effects : DataFrame or None
        With `outcome`, the columns of effects.csv.
    treatment : TreatmentEffect or None
        With `treatment`, its effect on the outcome.
    targets : DataFrame or None
        With `environment`, the columns of targets.csv.
    latent : Latent or None
        Any measurement noise, groups or factors, as an estimator's `latent_` has them.
    notes, warnings : list of str
        What was done to the data, and the reasons to doubt the result.
    outliers : DataFrame
        `row`, `column` and `value` of what was set aside.
    diagnostics : Diagnostics
    bootstrap : BootstrapResult or None
    """

    model: CausalModel
    assessment: Assessment | None
    treatment: TreatmentEffect | None
    diagnostics: Diagnostics
    bootstrap: BootstrapResult | None
    outliers: pd.DataFrame
    warnings: list[str]
    _inputs: Inputs
    _estimator: Any
    _knowledge: Knowledge
    _attempts: list[Attempt] | None  # of `auto`
    _run_notes: list[str]  # on what was assumed and chosen before the fit

    @property
    def edges(self) -> pd.DataFrame:
        return series.in_file_order(self._edges).copy()

    @property
    def columns(self) -> pd.DataFrame:
        return records.columns_table(
            self._inputs.table, self.model, self.outliers, self._knowledge.by_name
        )

    @property
    def effects(self) -> pd.DataFrame | None:
        return records.effects_table(self._outcome, self._edges) if self._outcome else None

    @property
    def targets(self) -> pd.DataFrame | None:
        targets = self._estimator._fit.targets
        return targets and targets.table.copy()

    @property
    def latent(self) -> Latent | None:
        return deepcopy(getattr(self._estimator, "latent_", None))

    @property
    def notes(self) -> list[str]:
        return list(self.model.notes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the graph, with any grades, on Matplotlib axes; by default those of a new figure."""
        return (self.assessment or self.model).plot(ax)

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the files that the command does, all or none. An earlier result is replaced."""
        record = self._record(out := Path(folder))
        inputs = [file for file in self._inputs.files if file.exists()]
        # A person's own or edited knowledge file stays, as an input does.
        kept = (known := out / starter.FILE_NAME).exists() and not (
            may_replace(known, inputs) and starter.is_unchanged(known.read_bytes())
        )
        with result_folder(out, record, [*inputs, known] if kept else inputs) as draft:
            if not kept and self._inputs.options.method == "ot_lingam":
                write_text(draft / starter.FILE_NAME, self._starter())
            self._write_tables(draft)
            self._write_graphs(draft, record)
            self.model.save(draft / FILE_NAME)

    def summary(self, out: Path | None = None) -> tuple[list[str], list[str]]:
        """Give the lines that are printed: the edges, and the verdict with any effects.

        The advice is in commands if they are to write beside `out`, and otherwise in Python.
        """
        verdict = [] if self.targets is None else target_lines(records.rows_of(self.targets))
        if self.assessment:
            command = partial(self._command, out, portable=False) if out else self._call
            verdict += lines.assessment_lines(self.assessment, self.warnings, command)
        if self.treatment:
            verdict += ["", *self.treatment.lines(), ""]
        elif self._outcome:
            verdict += ["", *lines.outcome_lines(self._outcome, self.model), ""]
        # A given edge is in every resample, whatever the data say of it.
        hidden = [] if self._inputs.options.graph is None else ["frequency"]
        return lines.edge_lines(self._described.drop(columns=hidden, errors="ignore")), verdict

    def __repr__(self) -> str:
        edges, verdict = self.summary()
        doubts = [f"Warning: {text}" for text in self.warnings]
        notes = views.not_said(self.notes, self.warnings)
        return "\n".join([*notes, "", *edges, "", *doubts, *verdict]).strip()

    def _repr_html_(self) -> str:
        treated = self.treatment.lines() if self.treatment else []
        if not self.assessment:
            return views.model_html(self.model, [*treated, *self.warnings])
        effects, steps = self._outcome["effects"] if self._outcome else [], self.assessment.steps
        points = [" ".join([e["sentence"], f"It is {e['trust']}.", *e["caveats"]]) for e in effects]
        points += lines.open_neighbours(self._outcome) if self._outcome else []
        points += [f"{s.text} Run {self._call(s.options)}." if s.options else s.text for s in steps]
        points += [text for text in self.warnings if all(text != step.text for step in steps)]
        return views.assessment_html(self.assessment, [*treated, *points])

    def _starter(self) -> str:
        names = list(self._inputs.data.columns)
        known = as_statements(self._knowledge.prior, names)
        edges = strongest_first(self._described)
        return starter.starter_knowledge(names, known, self._knowledge.by_name, edges)

    def _call(self, changes: dict[str, Any]) -> str:
        return discover_call(self._inputs.path, self._inputs.options.given, changes)

    @property
    def _edges(self) -> pd.DataFrame:
        return self.assessment.edges if self.assessment else self.model.edge_table()

    @cached_property
    def _described(self) -> pd.DataFrame:
        return described_edges(self.model, self._edges, self.bootstrap and self.bootstrap.edges)

    @cached_property
    def _outcome(self) -> dict[str, Any] | None:
        options = self._inputs.options
        if not (self.assessment and options.outcome):
            return None
        return records.outcome_record(self.assessment, options.outcome, options.treatment)

    def _command(self, out: Path, changes: dict[str, Any], *, portable: bool) -> str:
        given = self._inputs.options.given
        return discover_command(self._inputs.path, out, given, changes, portable=portable)

    def _record(self, out: Path) -> dict[str, Any]:
        """Gather the content of result.json."""
        inputs, options, assessment = self._inputs, self._inputs.options, self.assessment
        settings: dict[str, Any] = {
            "method": options.method,
            "knowledge": _named(options.knowledge),
        }
        settings |= {"bootstrap": options.bootstrap, "seed": options.seed}
        settings |= options.reading() | inputs.modelling()
        settings |= {"drop_incomplete": options.drop_incomplete or options.method != "ot_lingam"}
        settings |= {
            "assess": options.assess,
            "outcome": options.outcome,
            "graph": _named(options.graph),
            "auto": options.auto,
            "fixed": options.fixed,
            "tiers": options.tiers,
            "environment": options.environment,
            "target": options.target,
            "treatment": options.treatment,
            "after": options.after,
        }
        command = partial(self._command, out, portable=True)
        disputed = assessment and assessment.disputed
        return {
            "command": "discover",
            "settings": settings,
            "input": records.input_record([inputs.path] if inputs.path else [], inputs.table),
            "search": getattr(self._estimator, "search_", None),
            **records.fit_record(self.model, self._edges, self.diagnostics, self.bootstrap),
            "warnings": self.warnings,
            **records.modelling_record(self._estimator.model_, self.outliers),
            "notes": [*self._run_notes, *self._estimator.model_.notes],
            **series.series_record(self.model, inputs.table, self.diagnostics),
            "assessment": assessment and records.assessment_record(assessment, command),
            "outcome": self._outcome,
            "columns": records.rows_of(self.columns),
            "given_graph": {kind: records.rows_of(disputed[kind]) for kind in disputed}
            if disputed
            else None,
            "fixed_by_name": self._knowledge.by_name,
            "choices": None if self._attempts is None else choices.record(self._attempts),
            "environments": getattr(self._estimator, "environments_", None),
            "targets": None if self.targets is None else records.rows_of(self.targets),
            "treatment": self.treatment and self.treatment.record(),
            "latent": latent.record(self.latent, inputs.data),
            "loops": self.model.loops,
        }

    def _write_tables(self, folder: Path) -> None:
        tables = {"edges": self._edges, "total_effects": self.model.total_effects()}
        extras = {"outliers": self.outliers, "shifts": shift_table(self.model)}
        if self.assessment:
            extras["confounded"] = self.assessment.confounded
        tables |= {name: table for name, table in extras.items() if len(table)}
        if self.bootstrap:
            tables["bootstrap_edges"] = self.bootstrap.edges
            tables["bootstrap_total_effects"] = self.bootstrap.total_effects
        if self._outcome:
            tables["effects"] = self.effects
        if self.treatment:
            tables["treatment"] = self.treatment.contrasts
        if self.targets is not None:
            tables["targets"] = self.targets
        if hidden_part := self.latent:
            tables["latent"] = latent.column_table(hidden_part)
        if hidden_part and hidden_part.rows is not None and hidden_part.kind != "noise":
            tables["latent_rows"] = hidden_part.rows.reset_index(drop=True)
            tables["latent_rows"].insert(0, "row", self._inputs.table.row_numbers)
        for name, table in tables.items():
            write_csv(folder / f"{name}.csv", series.in_file_order(table))

    def _write_graphs(self, folder: Path, record: dict[str, Any]) -> None:
        data, edges, outcome = self._inputs.data, self._edges, self._inputs.options.outcome
        names, pairs = list(data.columns), self.assessment.confounded if self.assessment else None
        confounded = [] if pairs is None else list(pairs.itertuples(False, None))
        hidden = latent.hidden_edges(self.model)
        drawing = draw(names, self._described, confounded, outcome, hidden)
        write_text(folder / "graph.svg", drawing.svg())
        write_text(folder / "graph.dot", graph_dot(names, edges, confounded))
        write_text(
            folder / "graph.dagitty", graph_dagitty(names, edges, confounded, outcome, hidden)
        )
        write_text(folder / "graph.tetrad.txt", graph_tetrad(names, edges, confounded))
        # GraphML takes the key of a multigraph's edge for its id.
        graph = series.networkx_graph(names, edges, numbered=True)
        nx.write_graphml(graph, folder / "graph.graphml", named_key_ids=True)

        resampled = self.bootstrap and self.bootstrap.total_effects
        residuals = self._estimator.residuals(data)
        if self.targets is not None:  # the model does not speak of a changed mechanism's noise
            residuals[self._estimator._evidence(data, None)[0].changed] = np.nan
        shown = Shown(
            drawing=drawing,
            edges=self._described,
            total_effects=described_edges(self.model, self.model.total_effects(), resampled),
            confounded=confounded,
            data=self._estimator.as_fitted(data),
            residuals=residuals,
            partial_residuals=self._estimator.partial_residuals(data),
            labels={v.name: v.levels.labels for v in self.model.variables if v.levels},
            overlap_plots=self.treatment.plots() if self.treatment else [],
            variance=variance_section(self.model),
        )
        write_text(folder / "report.html", discover_page(record, shown))


def _named(source: Any) -> str | None:
    if source is None:
        return None
    return source.name if isinstance(source, Path) else "given in Python"
