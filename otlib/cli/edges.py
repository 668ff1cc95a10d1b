"""A fit's edges as people are shown them."""

import pandas as pd

from otlib._text import number


def described_edges(
    edges: pd.DataFrame, data: pd.DataFrame, kinds: dict[str, str], sureness: pd.DataFrame | None
) -> pd.DataFrame:
    """Add each edge's standardised weight, and what the bootstrap says of it."""
    categories = [name for name, kind in kinds.items() if kind == "category"]
    spread = data.std().mask(data.columns.isin(categories), 1)  # their weights are spreads already
    ratio = spread[edges["cause"]].to_numpy() / spread[edges["effect"]].to_numpy()
    edges = edges.assign(strength=edges["weight"] * ratio, signed=~edges["cause"].isin(categories))
    if sureness is None or edges.empty:
        return edges
    keys = [name for name in ("cause", "effect", "lag") if name in edges]
    return edges.merge(sureness.drop(columns="weight"), on=keys, how="left").fillna(0)


def edge_lines(edges: pd.DataFrame) -> list[str]:
    arrows = [f"{edge.cause} -> {edge.effect}" for edge in edges.itertuples()]
    width = max(map(len, arrows), default=0)
    lines = [
        f"{arrow:<{width}}"
        + (f"  lag {edge['lag']}" if "lag" in edge else "")
        + f"  {'±' * (not edge['signed']) + number(edge['weight']):>9}"
        + (f"  in {edge['frequency']:4.0%} of resamples" if "frequency" in edge else "")
        + (f"  {edge['trust']}" if "trust" in edge else "")
        for arrow, edge in zip(arrows, edges.to_dict("records"), strict=True)
    ]
    return lines or ["No edges found."]


def with_lag_last(table: pd.DataFrame) -> pd.DataFrame:
    """In a file, every other column keeps the place that it has without lags."""
    return table[sorted(table.columns, key=lambda name: name == "lag")]
