"""Disorder for each graph family: by sample size above, by dimension below."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.figures.common.curves import curves


def draw(table: pd.DataFrame) -> Figure:
    return curves(table, rows=["varied"], columns=["setting"])
