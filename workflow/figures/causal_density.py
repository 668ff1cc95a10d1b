"""Disorder, SHD and F1 side by side, as the graph fills up."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.figures.common.curves import curves


def draw(table: pd.DataFrame) -> Figure:
    return curves(table, rows=["setting"], columns=["metric"])
