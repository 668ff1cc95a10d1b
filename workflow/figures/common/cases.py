"""For an experiment in which nothing varies: a line for each setting, a panel for each metric."""

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from workflow.figures.common.curves import footnote
from workflow.figures.common.style import label, method_style, new_figure, spread
from workflow.scores import TOGETHER


def draw(table: pd.DataFrame) -> Figure:
    methods, settings = list(table["method"].unique()), list(table["setting"].unique())
    styles = [method_style(method) for method in methods]
    panels = table.groupby("metric", sort=False)
    figure = new_figure(1, len(panels), footnote(table))
    figure.set_size_inches(4.5 + 3 * len(panels), 1.6 + len(settings) * (0.2 + 0.05 * len(methods)))
    axes = figure.subplots(1, len(panels), squeeze=False, sharey=True)[0]
    for (metric, panel), ax in zip(panels, axes, strict=True):
        sns.pointplot(
            _without_sums(panel),
            x="score",
            y="setting",
            order=settings,
            hue="method",
            hue_order=methods,
            palette=[style.color for style in styles],
            markers=[style.marker for style in styles],
            errorbar=spread,
            dodge=0.6 if len(methods) > 1 else False,
            linestyle="none",
            markersize=3.5,
            err_kws={"linewidth": 0.7, "alpha": 0.6},
            legend=False,
            ax=ax,
        )
        for row in range(0, len(settings), 2):
            ax.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)
        ax.set(xlabel=label(metric), ylabel="", ylim=(len(settings) - 0.5, -0.5))
        ax.locator_params("x", nbins=4)  # more labels of close values would overlap
    handles = [Line2D([], [], linestyle="none", **style._asdict()) for style in styles]
    figure.legend(handles=handles, loc="outside right center", frameon=False)
    return figure


def _without_sums(panel: pd.DataFrame) -> pd.DataFrame:
    """A sum over a collection would squeeze its parts. A mean lies among them, and stays."""
    together = panel["setting"] == TOGETHER
    summed = panel.loc[together, "score"].max() > panel.loc[~together, "score"].max()
    return panel[~together] if summed else panel
