"""Lags in words, tables and drawings. The rest of the report need not ask for them."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import pandas as pd

from otlib._text import count, first_few, number, some
from otlib.causal.assess.diagnostics import Diagnosis
from otlib.causal.assess.trust import GRADES
from otlib.causal.model.model import CausalModel
from otlib.causal.model.time import TimeSeries
from otlib.causal.series.clock import WORKING_DAY, spoken_duration

if TYPE_CHECKING:
    from otlib.tables.table import Table

Edge = dict[str, Any]
"""An edge is a record of a table of edges."""

LONG_RUN = "long_run", "long_run_lower", "long_run_upper"
CHECK = "regression", "check"
_MOST_WEIGHTS, _MOST_LAGS = 14, 60  # edges in a drawing that are labelled with them


def lag_of(edge: Edge) -> int:
    return int(edge.get("lag", 0))


def at_lag(edge: Edge, template: str = " at lag {}") -> str:
    """Say the edge's lag, or nothing for a table's edge."""
    return template.format(edge["lag"]) if "lag" in edge else ""


def arrow(edge: Edge) -> str:
    sign = "–" if is_open(edge) else "→"
    return f"{some([edge['cause']])} {sign} {some([edge['effect']])}{at_lag(edge)}"


def is_open(edge: Edge) -> bool:
    return edge.get("direction") == "open"


def weight_text(edge: Edge) -> str:
    """The weight of an edge from a category is a spread, and has no sign."""
    return ("" if edge.get("signed", True) else "±") + number(edge["weight"])


def steps_later(lag: int | None) -> str:
    return {None: "", 0: " within the step", 1: " 1 step later"}.get(lag, f" {lag} steps later")


def is_series(model: CausalModel) -> bool:
    return isinstance(model.time, TimeSeries)


def duration(model: CausalModel, steps: int) -> str:
    """Say how long so many steps take, in the data's own time if they have one."""
    time = model.time
    if not (isinstance(time, TimeSeries) and time.dated and time.spacing):
        return count(steps, "step")
    if time.step == WORKING_DAY:
        return count(steps, "working day")
    return spoken_duration(steps * time.spacing)


def within(model: CausalModel, steps: int) -> str:
    return f"within {duration(model, steps)}" if steps else "at once"


def at_the_largest(model: CausalModel) -> str:
    """Say at which step a list of effects is taken."""
    when = ", at the step where each effect is largest (the edges give the delays)"
    return when if isinstance(model.time, TimeSeries) else ""


def adjusted_column(column: Hashable) -> str:
    return "{} at lag {}".format(*column) if isinstance(column, tuple) else str(column)


def adjusted_columns(columns: list[Any], model: CausalModel, most: int = 30) -> str:
    """Only in a series is a pair a name and a lag. A table's names can be pairs themselves."""
    if not is_series(model):
        return some(columns, most)
    return first_few([f"{some([name])} at lag {lag}" for name, lag in columns], most)


def counted_edges(model: CausalModel) -> str:
    """Name the edges that a verdict counts, which leave out those from a variable's own past."""
    return "edges between variables" if isinstance(model.time, TimeSeries) else "edges"


def call_with(options: dict[str, Any]) -> str:
    """Write the estimator's arguments, with the estimator if they need another."""
    arguments = ", ".join(f"{name}={value!r}" for name, value in options.items())
    return f"VAROTLiNGAM({arguments})" if "lags" in options else arguments


def lag_columns(edges: pd.DataFrame) -> list[str]:
    return [name for name in edges if name == "lag"]


def in_file_order(table: pd.DataFrame) -> pd.DataFrame:
    """In a file `lag` follows the columns that are older than it, so that each keeps its place."""
    last = [name for name in ("lag", "direction", *LONG_RUN, *CHECK) if name in table]
    return table[[*table.columns.drop(last), *last]]


def most_labels(edges: pd.DataFrame) -> int:
    """Up to how many arrows a drawing has room for their labels. Lags are shorter than weights."""
    return _MOST_LAGS if "lag" in edges else _MOST_WEIGHTS


def summary_edges(edges: pd.DataFrame) -> list[Edge]:
    """Give one edge for each pair, with a `label` and a `tip`.

    In a series a pair is shown as its strongest lag has it, and the strongest pair comes first.
    """
    if "lag" not in edges:
        records = edges.to_dict("records")
        return [edge | dict.fromkeys(("label", "tip"), weight_text(edge)) for edge in records]
    pairs: dict[tuple[Hashable, Hashable], list[Edge]] = {}
    for edge in edges.sort_values("strength", key=abs, ascending=False).to_dict("records"):
        pairs.setdefault((edge["cause"], edge["effect"]), []).append(edge)
    summary = []
    for lags in pairs.values():
        by_lag = sorted(lags, key=lag_of)
        label = ", ".join(str(edge["lag"]) for edge in by_lag)
        tip = ", ".join(weight_text(edge) + at_lag(edge) for edge in by_lag)
        frequency = max(edge.get("frequency", 1) for edge in lags)
        summary.append(lags[0] | {"label": label, "tip": tip, "frequency": frequency})
        if "trust" in lags[0]:  # one firm lag makes the pair firm
            summary[-1]["trust"] = min((edge["trust"] for edge in lags), key=GRADES.index)
            if any(edge["direction"] != "open" for edge in lags) and is_open(lags[0]):
                summary[-1]["direction"] = "given"
    return summary


def networkx_graph(names: list[Hashable], edges: pd.DataFrame, *, numbered: bool = False) -> Any:
    """A series gives a multigraph. Its keys are the lags or, if `numbered`, all different."""
    import networkx as nx  # a fifth of a second, which a fit should not pay

    graph = nx.MultiDiGraph() if "lag" in edges else nx.DiGraph()
    graph.add_nodes_from(names)
    for k, edge in enumerate(edges.to_dict("records")):
        key = {"key": k if numbered else edge["lag"]} if "lag" in edge else {}
        graph.add_edge(edge.pop("cause"), edge.pop("effect"), **key, **edge)
    return graph


def series_record(model: CausalModel, table: "Table", diagnosis: Diagnosis) -> dict[str, Any]:
    """The part of result.json that only a series has."""
    if not isinstance(model.time, TimeSeries):
        return {}
    return {
        "series": {
            "lags": model.time.layout.lags,
            "time": None if table.times is None else table.times.name,
            "group": None if table.groups is None else table.groups.name,
            "step": model.time.step,
            "trending": diagnosis.trending,
            "unit_root": diagnosis.unit_root,
            "seasonal": diagnosis.seasonal,
            "delayed": [
                {"cause": cause, "effect": effect, "lag": lag}
                for cause, effect, lag in diagnosis.delayed
            ],
        }
    }
