"""Calibration: how often the edges of each grade are right, over all runs of each case."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workflow.figures.common.style import new_figure

_STYLES = {"firm": ("#000000", "o"), "likely": ("#0072B2", "s"), "doubtful": ("#D55E00", "X")}
_TARGET = 0.9


def draw(table: pd.DataFrame) -> Figure:
    runs = table.pivot(index=["setting", "run"], columns="metric", values="score")
    settings = list(table["setting"].unique())
    rows = np.arange(len(settings))
    figure = new_figure(1, 2, f"All edges of {table['run'].nunique()} runs for each case.")
    figure.set_size_inches(10, 1.6 + 0.28 * len(settings))
    right, counts = figure.subplots(1, 2, sharey=True, width_ratios=[2, 1])
    start = np.zeros(len(settings))
    for shift, (grade, (color, marker)) in enumerate(_STYLES.items(), -1):
        by_setting = runs.assign(right=runs[grade] * runs[f"{grade}_right"]).groupby("setting")
        means = by_setting[[grade, "right"]].sum().div(by_setting.size(), axis=0).loc[settings]
        share = means["right"] / means[grade]
        right.scatter(share, rows + 0.2 * shift, 22, color=color, marker=marker, label=grade)
        counts.barh(rows, means[grade], left=start, color=color)
        start += means[grade]
    right.axvline(_TARGET, color="0.4", linestyle="--", linewidth=0.8)
    right.set(xlabel="Share of the edges that are right", xlim=(-0.02, 1.02))
    right.set(yticks=rows, yticklabels=settings, ylim=(len(settings) - 0.5, -0.5))
    counts.set(xlabel="Edges in a run")
    figure.legend(loc="outside right center", frameon=False)
    return figure
