"""The Amari index for each source law: by sample size above, by dimension below."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.figures.common.curves import curves


def draw(table: pd.DataFrame) -> Figure:
    # On a shared axis, FastICA's failure on the mixture would flatten the other panels.
    return curves(table, rows=["varied"], columns=["setting"], share_y=False)
