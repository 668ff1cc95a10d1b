"""The report's total effects: a table of them, or for a series the plots of impulse responses."""

from typing import Any

import pandas as pd

from otlib.causal.model.model import CausalModel
from otlib.report import series
from otlib.report.graph import strongest_first
from otlib.report.plots import response_plot

_MOST_TOTALS, _MOST_RESPONSES = 300, 24
_LEAST_SHARE = 0.05


def total_effect_section(edges: pd.DataFrame, total: pd.DataFrame) -> dict[str, Any]:
    return _responses(edges, total) if "lag" in total else _totals(edges, total)


def variance_section(model: CausalModel) -> dict[str, Any] | None:
    """Split a series' forecast errors by the noises that they come from."""
    if not (steps := model.time.horizon(None)):
        return None
    shares = model.variance_decomposition(steps)
    rows = shares[shares["share"] >= _LEAST_SHARE].to_dict("records")
    return {"ahead": series.duration(model, steps), "least": _LEAST_SHARE, "rows": rows}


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
