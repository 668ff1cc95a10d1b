"""ICA fitting time: by sample size on the left, by dimension on the right."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.figures.common.curves import curves


def draw(table: pd.DataFrame) -> Figure:
    return curves(table, rows=["setting"], columns=["varied"])
