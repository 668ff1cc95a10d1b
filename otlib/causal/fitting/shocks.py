"""With a graph, a real shock can be told from a wrong cell: its effects moved with it."""

from collections.abc import Callable

import numpy as np

from otlib.causal.prepare.outliers import Wrong
from otlib.tables.dataset import Dataset

_USUAL_QUANTILE, _FAR = 0.99, 1.5  # a residual is far at this many times that quantile

Transform = Callable[[np.ndarray], np.ndarray]


def real_shocks(
    table: Dataset, wrong: Wrong, residuals_of: Transform, reach: Transform = np.copy
) -> np.ndarray:
    """The suspected rows that the model explains, with one far residual at most.

    `reach` sums a count for each row over all the rows that it can affect.
    """
    continuous, residuals = table.is_a("continuous"), residuals_of(table.values)
    usual = np.abs(residuals[~wrong.touched])
    known = continuous & (~np.isnan(usual)).any(axis=0)
    limits = np.full(len(known), np.nan)
    limits[known] = _FAR * np.nanquantile(usual[:, known], _USUAL_QUANTILE, axis=0) + 1e-300

    suspected = wrong.cells | wrong.rows[:, None] & continuous
    sizes = np.abs(residuals) / limits
    judged = wrong.touched & ~(suspected & np.isnan(sizes)).any(axis=1)
    far = sizes > 1
    # Were the cell wrong, putting it right would leave its effects as they should be.
    mended = table.values - np.where(far & suspected, residuals, 0)
    followed = reach((np.abs(residuals_of(mended)) > limits).sum(axis=1)) > 0
    counts = reach(far.sum(axis=1))
    shock = (counts == 1) & (far & suspected).any(axis=1) & followed
    return judged & (shock | (counts == 0))
