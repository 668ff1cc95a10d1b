"""The report's total effects: a table of them, or for a series the plots of impulse responses."""

from typing import Any

import pandas as pd

from otlib.report.graph import strongest_first
from otlib.report.plots import response_plot

_MOST_TOTALS, _MOST_RESPONSES = 300, 24


def total_effect_section(edges: pd.DataFrame, total: pd.DataFrame) -> dict[str, Any]:
    return _responses(edges, total) if "lag" in total else _totals(edges, total)


def _totals(edges: pd.DataFrame, total: pd.DataFrame) -> dict[str, Any]:
    direct = edges[["cause", "effect", "weight"]].rename(columns={"weight": "direct"})
    rows = strongest_first(total).head(_MOST_TOTALS).merge(direct, how="left").fillna(0)
    return {"totals": rows.to_dict("records"), "n_totals": len(total), "responses": []}


def _responses(edges: pd.DataFrame, responses: pd.DataFrame) -> dict[str, Any]:
    """Plot the impulse responses of the pairs that an edge joins, the strongest first."""
    pairs = edges.loc[edges["cause"] != edges["effect"], ["cause", "effect"]].drop_duplicates()
    by_pair = responses.merge(pairs).groupby(["cause", "effect"])
    plots, lags = [], range(max(responses["lag"], default=0) + 1)
    for cause, effect in (
        by_pair["strength"].agg(lambda x: x.abs().max()).nlargest(_MOST_RESPONSES).index
    ):
        response = by_pair.get_group((cause, effect)).set_index("lag").reindex(lags)
        band = response[["lower", "upper"]].fillna(0).to_numpy().T if "lower" in response else None
        image = response_plot(response["weight"].fillna(0).to_numpy(), band)
        plots.append({"cause": cause, "effect": effect, "image": image})
    return {"responses": plots, "n_responses": len(pairs), "totals": []}
