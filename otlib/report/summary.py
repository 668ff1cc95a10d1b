"""A graph over time, with one arrow for each pair, whatever the lags."""

from typing import Any

import networkx as nx
import pandas as pd

from otlib._text import number
from otlib.causal.assess.trust import GRADES


def summary_edges(edges: pd.DataFrame) -> list[dict[str, Any]]:
    """Each pair as its strongest lag has it, with a label and a tip. The strongest pair first."""
    pairs: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for edge in edges.sort_values("strength", key=abs, ascending=False).to_dict("records"):
        pairs.setdefault((edge["cause"], edge["effect"]), []).append(edge)
    summary = []
    for own in pairs.values():
        by_lag = sorted(own, key=lambda edge: edge["lag"])
        label = ", ".join(str(edge["lag"]) for edge in by_lag)
        tip = ", ".join(f"{weight_text(edge)} at lag {edge['lag']}" for edge in by_lag)
        frequency = max(edge.get("frequency", 1) for edge in own)
        summary.append(own[0] | {"label": label, "tip": tip, "frequency": frequency})
        if "trust" in own[0]:  # one firm lag makes the pair firm
            summary[-1]["trust"] = min((edge["trust"] for edge in own), key=GRADES.index)
    return summary


def weight_text(edge: dict[str, Any]) -> str:
    return "±" * (not edge.get("signed", True)) + number(edge["weight"])


def without_cycles(names: list[str], pairs: list[tuple[str, str]]) -> nx.DiGraph:
    """A pair that would close a cycle is turned round. So the earlier ones keep their direction."""
    graph = nx.DiGraph()
    graph.add_nodes_from(names)
    for cause, effect in pairs:
        graph.add_edge(*((effect, cause) if nx.has_path(graph, effect, cause) else (cause, effect)))
    return graph
