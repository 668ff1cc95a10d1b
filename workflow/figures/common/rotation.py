"""The two ICA criteria along a rotation: the samples' mean and spread, and the population curve."""

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from workflow.figures.common.style import label, method_style, new_figure, spread


def draw(table: pd.DataFrame) -> Figure:
    methods, settings = list(table["method"].unique()), list(table["setting"].unique())
    note = f"{table['run'].nunique()} samples of size {table['n'].iloc[0]}."
    note += " The band is cut at the extremes."
    figure = new_figure(len(methods), len(settings), note)
    axes = figure.subplots(len(methods), len(settings), squeeze=False, sharex=True)
    for (method, setting), panel in table.groupby(["method", "setting"], sort=False):
        ax, style = axes[methods.index(method), settings.index(setting)], method_style(method)
        sample, population = (panel[panel["metric"] == m] for m in ("criterion", "population"))
        sns.lineplot(sample, x="value", y="score", errorbar=spread, color=style.color, ax=ax)
        sns.lineplot(population, x="value", y="score", color="black", linestyle=":", ax=ax)
        ax.axvline(0, color="0.4", linestyle="--", linewidth=0.8)
        ax.ticklabel_format(axis="y", scilimits=(-3, 3))
        ax.set(xlabel=label("angle"), ylabel=style.label if setting == settings[0] else "")
        ax.set_title(setting)
    handles = [
        Line2D([], [], color="0.3", label="Mean of samples"),
        Patch(color="0.85", label="One standard deviation"),
        Line2D([], [], color="black", linestyle=":", label="Population"),
        Line2D([], [], color="0.4", linestyle="--", label="True direction"),
    ]
    figure.legend(handles=handles, loc="outside right center", frameon=False)
    return figure
