"""The Amari index for each source law, as the sources turn Gaussian."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.figures.common.curves import curves


def draw(table: pd.DataFrame) -> Figure:
    return curves(table, rows=["varied"], columns=["setting"])
