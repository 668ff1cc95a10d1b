"""The sentences and the page that explain an incident."""

from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from otlib._text import count, first_few, number, some
from otlib.causal.model.queries.root_causes import FOLLOWED, NEW, NO_DATA, UNUSUAL
from otlib.causal.model.queries.window import Window
from otlib.report import series
from otlib.report.graph import described_edges, draw
from otlib.report.plots import suspect_plot
from otlib.report.rendering import render

_MOST_SHOWN, _MOST_DRAWN = 4, 25
_STALE = 1 / 3  # of the columns. One fault seldom changes so many mechanisms
_CLOSE = 0.8  # of the first score. Within that, the order is no evidence


@dataclass(frozen=True)
class IncidentFindings:
    window: Window  # all rows
    labels: pd.Index  # their times or numbers
    chosen: np.ndarray  # marks those that were examined
    causes: pd.DataFrame
    outcome: int | None
    others: list[slice]  # further incidents
    detected: bool  # the rows were chosen by a search

    @cached_property
    def table(self) -> pd.DataFrame:
        window, model = self.window, self.window.model
        worded = [v.name for v in model.variables if v.levels]
        means = {
            "observed": pd.DataFrame(window.numbers[self.chosen]).mean(),
            "predicted": pd.DataFrame(window.band(0)[self.chosen]).mean(),
        }
        table = pd.DataFrame(means).set_axis(window.names).drop(worded)
        return self.causes.join(table, on="variable")

    @property
    def suspects(self) -> list[dict[Any, Any]]:
        return self.table[self.table["changed"]].to_dict("records")

    @cached_property
    def graph(self) -> nx.DiGraph:
        """The given graph, with the nodes that the table lacks; or else the fitted one."""
        model = self.window.model
        edges = model.edge_table()
        given = model.recipe.graph if model.recipe else ()
        graph = nx.DiGraph(given or list(zip(edges["cause"], edges["effect"], strict=True)))
        graph.add_nodes_from(self.window.names)
        return graph

    def reaches_outcome(self, name: Any) -> bool:
        outcome = name if self.outcome is None else self.window.names[self.outcome]
        return bool(nx.has_path(self.graph, name, outcome))

    def named(self, how: str) -> list[Any]:
        return list(self.causes["variable"][self.causes["how"] == how])

    @property
    def silent(self) -> list[Any]:
        """Name the columns that had no data, but usually do."""
        guesses = self.window.model.recipe.columns if self.window.model.recipe else ()
        sparse = {guess.name for guess in guesses if guess.sparse}
        return [name for name in self.named(NO_DATA) if name not in sparse]

    def verdict(self) -> str:
        when = span(self.labels[self.chosen])
        if not (suspects := self.suspects):
            if silent := self.silent:
                gone = f"but {some(silent, 3)} had no data"
                return f"Nothing that was measured changed beyond chance {when}, {gone}."
            odd = f", though {some(x, 1)} was unusual" if (x := self.named(UNUSUAL)[:1]) else ""
            return f"Nothing changed beyond chance {when}{odd}."
        if not suspects[0]["score"]:
            return (
                f"{some([x['variable'] for x in suspects], 3)} changed {when}, but nothing that "
                f"can reach {some([self.window.names[self.outcome or 0]])} in the given graph did."
            )
        close = [x for x in suspects if x["score"] >= _CLOSE * suspects[0]["score"]]
        if not any(self.reaches_outcome(x["variable"]) for x in close):
            # The graph may lack an edge, or the larger change may be another incident.
            close += [x for x in suspects if self.reaches_outcome(x["variable"])][:1]
        names = some([x["variable"] for x in close], 4)
        rest = [x for x in suspects if x not in close]
        text = f"The likeliest cause {when} is {names}: {_change(close[0])}"
        if len(close) > 1:
            text = f"The likeliest causes {when} are {names}, and the data do not rank them"
        if rest:
            text += f"; {some([x['variable'] for x in rest], 2)} changed too"
        if followers := self.named(FOLLOWED):
            text += f"; {some(followers, 3)} only followed"
        return text + "."

    def notes(self) -> list[str]:
        notes = []
        if self.detected:
            notes.append(
                f"Examined the {count(int(self.chosen.sum()), 'row')} that stand out, of "
                f"{len(self.chosen):,}. --from and --to choose others."
            )
        if new := self.named(NEW):
            notes.append(f"The model knows no normal for {some(new)}, so they were not examined.")
        return notes

    def warnings(self) -> list[str]:
        warnings, suspects = [], self.suspects
        if len(suspects) > max(_STALE * len(self.window.names), 2):
            warnings.append(
                f"{len(suspects)} of {len(self.window.names)} columns changed. The model may be "
                "out of date, or the cause may lie outside the table."
            )
        if suspects and suspects[0]["score"] and not self.reaches_outcome(suspects[0]["variable"]):
            warnings.append(
                f"The graph has no path from {some([suspects[0]['variable']])} to "
                f"{some([self.window.names[self.outcome or 0]])}. Either it lacks an edge, or that "
                "change is not what moved the outcome."
            )
        if suspects and (caveat := self.window.model.caveat):
            warnings.append(f"The graph is not sure, so a follower may seem changed. {caveat}")
        if silent := self.silent:
            warnings.append(f"{some(silent)} had no data. A fault there would show in its effects.")
        if self.others:
            spans = first_few([span(self.labels[rows]) for rows in self.others])
            warnings.append(f"Something also changed {spans}. Examine that with --from and --to.")
        return warnings

    def lines(self, most: int) -> list[str]:
        top = self.table[self.table["score"].notna()].head(most)
        width = max((len(str(name)) for name in top["variable"]), default=0)
        return [
            f"{x['variable']!s:<{width}}  score {x['score']:6.2f}  "
            + (f"changed: {x['how']}" if x["changed"] else x["how"])
            for x in top.to_dict("records")
        ]


def explain_page(result: dict[str, Any], findings: IncidentFindings) -> str:
    window = findings.window
    model = findings.window.model
    suspects = findings.suspects[:_MOST_SHOWN]
    outcome = None if findings.outcome is None else window.names[findings.outcome]
    shown = [x["variable"] for x in suspects] + ([] if outcome is None else [outcome])
    bands = [window.band(deviations) for deviations in (-2, 0, 2)]
    plots = []
    for name in dict.fromkeys(shown):
        j, row = window.names.index(name), findings.table.set_index("variable").loc[name].to_dict()
        curves = window.numbers[:, j], *(band[:, j] for band in bands)
        image = suspect_plot(findings.labels, findings.chosen, *curves)
        change = _change(row) if row["changed"] else row["how"]
        plots.append({"name": name, "image": image, "change": change, "outcome": name == outcome})

    edges, graph = model.edge_table(), findings.graph
    starts, ends = [x["variable"] for x in suspects], findings.named(FOLLOWED)
    paths = [
        path
        for start in starts
        for end in (ends if outcome is None else [outcome])
        if nx.has_path(graph, start, end)
        for path in islice(nx.all_shortest_paths(graph, start, end), 2)
    ]
    names = list(dict.fromkeys([*shown, *(name for path in paths for name in path)]))[:_MOST_DRAWN]
    among = edges[edges["cause"].isin(names) & edges["effect"].isin(names)]
    drawing = draw(names, described_edges(model, among), [], outcome) if len(among) else None
    return render(
        "explain.html",
        result=result,
        plots=plots,
        suspects=starts,
        outcome=outcome,
        paths=[] if outcome is None else [path for path in paths if len(path) > 1],
        cut_off=[x for x in starts if not findings.reaches_outcome(x)],
        svg=drawing and drawing.svg(),
        given=bool(model.recipe and model.recipe.graph),
        lagged=bool(series.lag_columns(edges)),
    )


def span(labels: pd.Index) -> str:
    unit = "row " if labels.name == "row" else ""
    first, last = (unit + _moment(label) for label in (labels.min(), labels.max()))
    return f"at {first}" if first == last else f"from {first} to {last}"


def _change(suspect: dict[Any, Any]) -> str:
    if suspect["how"] != "level":
        return f"its {suspect['how']} changed"
    if np.isnan(suspect["observed"] + suspect["predicted"]):
        return "it takes other values than its causes predict"
    values = suspect["observed"], suspect["predicted"]
    texts = [number(x) for x in values]
    texts = texts if texts[0] != texts[1] else [f"{x:.6g}" for x in values]
    return f"its level is {texts[0]}, where {texts[1]} was to be expected"


def _moment(label: Any) -> str:
    if isinstance(label, pd.Timestamp):
        text = label.tz_localize(None).isoformat(" ")
        return (
            text.removesuffix(" 00:00:00")
            if label == label.normalize()
            else text.removesuffix(":00")
        )
    return str(label) if isinstance(label, pd.Timedelta) else f"{label:.12g}"
