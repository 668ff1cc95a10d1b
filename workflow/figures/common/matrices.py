"""Each method's estimate for a person's own table, as a heat map."""

import math

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from workflow.figures.common.style import method_style


def draw(table: pd.DataFrame) -> Figure:
    columns, methods = table.attrs["columns"], table.attrs["parameters"]["methods"]
    across, down = table.columns[1:3]
    rows = columns if down == "effect" else [f"s{i + 1}" for i in range(len(columns))]
    # One huge weight between nearly collinear columns would wash out all the others.
    limit = table["standardized_weight"].abs().quantile(0.95) if len(table) else 1
    n_across = 2 if len(methods) == 4 else min(len(methods), 3)
    n_down = math.ceil(len(methods) / n_across)
    side = min(max(4.4, 1.8 + 0.16 * len(columns)), 8)
    figure = Figure((side * n_across + 1, (side - 0.2) * n_down + 0.5), layout="constrained")
    for position, method in enumerate(methods, 1):
        ax = figure.add_subplot(n_down, n_across, position)
        method_rows = table[table["method"] == method]
        fitted = table.attrs.get("blocks", 1) - table.attrs["failed"].count(method)
        matrix = method_rows.groupby([down, across])["standardized_weight"].sum().unstack() / fitted
        matrix = matrix.reindex(index=rows, columns=columns).astype(float)
        matrix = matrix.rename(index=_shortened, columns=_shortened)
        sns.heatmap(matrix, vmin=-limit, vmax=limit, cmap="RdBu_r", cbar=False, ax=ax)
        for row, column in table.attrs.get("true_edges", []):
            ax.add_patch(Rectangle((column, row), 1, 1, fill=False, color="black", linewidth=0.7))
        failed = "" if fitted else ": the fit failed"
        ax.set(title=method_style(method).label + failed, xlabel=across, ylabel=down)
        ax.tick_params(axis="y", rotation=0)
        ax.tick_params(axis="x", rotation=90)
    figure.colorbar(
        ax.collections[0], ax=figure.axes, label="Standardised weight", shrink=0.6, extend="both"
    )
    notes = ["True edges are outlined."] if table.attrs.get("true_edges") else []
    if (blocks := table.attrs.get("blocks", 1)) > 1:
        notes.append(f"Means over {blocks} blocks of rows, in which an absent edge counts as 0.")
    figure.supxlabel(" ".join(notes), fontsize="small", color="0.3")
    return figure


def _shortened(name: str) -> str:
    return name if len(name) <= 18 else f"{name[:17]}…"
