"""Disorder for each graph family, as the noises' tails grow apart."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.figures.common.curves import curves


def draw(table: pd.DataFrame) -> Figure:
    return curves(table, rows=["varied"], columns=["setting"])
