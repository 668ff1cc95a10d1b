"""Each method's estimate for a person's own table, as a heat map."""

import math

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from workflow.figures.common.style import method_style


def draw(table: pd.DataFrame) -> Figure:
    columns, methods = table.attrs["columns"], table.attrs["parameters"]["methods"]
    across, down = table.columns[1:3]
    rows = columns if down == "effect" else [f"s{i + 1}" for i in range(len(columns))]
    limit = table["standardized_weight"].abs().max() if len(table) else 1
    n_across = min(len(methods), 3)
    n_down = math.ceil(len(methods) / n_across)
    figure = Figure((4.4 * n_across + 1, 4.2 * n_down + 0.5), layout="constrained")
    for position, method in enumerate(methods, 1):
        ax = figure.add_subplot(n_down, n_across, position)
        own = table[table["method"] == method]
        matrix = own.pivot(index=down, columns=across, values="standardized_weight")
        matrix = matrix.reindex(index=rows, columns=columns).astype(float)
        matrix = matrix.rename(index=_shortened, columns=_shortened)
        sns.heatmap(matrix, vmin=-limit, vmax=limit, cmap="RdBu_r", cbar=False, ax=ax)
        failed = ": the fit failed" if method in table.attrs["failed"] else ""
        ax.set(title=method_style(method).label + failed, xlabel=across, ylabel=down)
        ax.tick_params(axis="y", rotation=0)
        ax.tick_params(axis="x", rotation=90)
    figure.colorbar(ax.collections[0], ax=figure.axes, label="Standardised weight", shrink=0.6)
    return figure


def _shortened(name: str) -> str:
    return name if len(name) <= 18 else f"{name[:17]}…"
