"""What is left of each variable once its causes are taken out."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from otlib.causal.model.queries.inputs import read_rows

if TYPE_CHECKING:
    from otlib.causal.model.model import CausalModel


def noises(model: "CausalModel", X: Any, *, groups: Any = None) -> pd.DataFrame:
    """Take from each variable the value that its causes lead one to expect.

    Parameters
    ----------
    X : DataFrame or array-like
        It needs a column for each variable, and may have others.
    groups : array-like or column name, default=None
        For several series, the one that each row belongs to. By default, as in the fit.

    Returns
    -------
    DataFrame
        It is labelled like X. A logged column's noise is on the log scale, and a worded one's in
        levels. It is NaN for a category, and where a value or one of its causes is missing.
    """
    rows = read_rows(model, X, range(len(model.variables)), groups)
    residuals = rows.restored(model.equations.residuals(rows.design)[:, list(rows.positions)])
    labels = rows.frame.columns[list(rows.positions.values())]
    return pd.DataFrame(residuals, rows.frame.index, labels)
