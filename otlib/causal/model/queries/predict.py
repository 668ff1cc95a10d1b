"""What a variable's causes say of it."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from otlib.causal.model.mechanisms import Categorical, OrderedLogit
from otlib.causal.model.queries.inputs import Rows, locate, read_rows

if TYPE_CHECKING:
    from otlib.causal.model.model import CausalModel


def predict(model: "CausalModel", X: Any, column: Hashable, *, groups: Any = None) -> pd.Series:
    """Predict a column from its direct causes alone.

    Parameters
    ----------
    X : DataFrame or array-like
        It needs the column's causes. In a series, each row's earlier steps come from X too.
    column : name
    groups : array-like or column name, default=None
        For several series, the one that each row belongs to. By default, as in the fit.

    Returns
    -------
    Series
        The expected value in the data's own units, or for a column of labels the likeliest. It is
        NaN where a cause is missing.
    """
    j = locate(model, column, "column")
    # A new series of a panel can only tell its own level.
    rows = read_rows(model, X, _causes(model, j), groups, [j] if model.time.is_levelled(j) else [])
    variable, mechanism = model.variables[j], model.mechanisms[j]
    if variable.levels:
        codes, chances = _chances(model, rows, j)
        likeliest = np.where(np.isnan(chances[:, 0]), np.nan, codes[chances.argmax(axis=1)])
        return pd.Series(variable.labelled(likeliest), rows.frame.index, name=variable.name)
    index = mechanism.index(rows.design)
    offsets = np.broadcast_to(rows.offsets, rows.values.shape)[:, j]
    if variable.log_offset is None:
        expected = mechanism.expect(index) + offsets
    else:
        expected = mechanism.expect_exp(index) * np.exp(offsets) - variable.log_offset
    return pd.Series(rows.restored(expected), rows.frame.index, name=variable.name)


def predict_proba(
    model: "CausalModel", X: Any, column: Hashable, *, groups: Any = None
) -> pd.DataFrame:
    """The chance of each level of a discrete column, from its direct causes alone.

    The arguments are those of `predict`. The result has a column for each level, lowest first.
    """
    j = locate(model, column, "column")
    rows, variable = read_rows(model, X, _causes(model, j), groups), model.variables[j]
    values, chances = _chances(model, rows, j)
    labels = pd.Index(list(variable.labelled(variable.from_scale(values))))
    frame = pd.DataFrame(chances, rows.frame.index, labels)
    if variable.levels:
        return frame.reindex(columns=variable.labels, fill_value=0.0)
    return frame.sort_index(axis=1)


def _causes(model: "CausalModel", j: int) -> list[int]:
    return np.flatnonzero(model.parents[:, j].any(axis=0)).tolist()


def _chances(model: "CausalModel", rows: Rows, j: int) -> tuple[np.ndarray, np.ndarray]:
    """The variable's levels on the model's scale, and each row's chance of each."""
    match mechanism := model.mechanisms[j]:
        case Categorical(shares=shares):
            return np.arange(len(shares), dtype=float), np.tile(shares, (len(rows.frame), 1))
        case OrderedLogit(levels=levels) if (
            model.variables[j].levels or (levels.starts == levels.ends).all()
        ):
            values = levels.means.round() if model.variables[j].levels else levels.means
            return values, rows.restored(mechanism.chances(mechanism.index(rows.design)))
    raise ValueError(f"{model.names[j]!r} has too many values for a chance of each. Use predict.")
