"""With a graph, a real shock can be told from a wrong cell: its effects moved with it."""

import numpy as np

from otlib.causal.equations import Equations
from otlib.causal.prepare.outliers import Wrong
from otlib.causal.prepare.table import Table

_USUAL_QUANTILE, _FAR = 0.99, 1.5  # a residual is far at this many times that quantile


def real_shocks(table: Table, wrong: Wrong, model: Equations) -> np.ndarray:
    """The suspected rows that the model explains, with one far residual at most."""
    rows, continuous = np.flatnonzero(wrong.touched), table.is_a("continuous")
    residuals = model.residuals(table.values)
    usual = np.abs(residuals[~wrong.touched])
    known = continuous & (~np.isnan(usual)).any(axis=0)
    limits = np.full(len(known), np.nan)
    limits[known] = _FAR * np.nanquantile(usual[:, known], _USUAL_QUANTILE, axis=0) + 1e-300

    suspected = (wrong.cells | wrong.rows[:, None] & continuous)[rows]
    sizes = np.abs(residuals[rows]) / limits
    judged = ~(suspected & np.isnan(sizes)).any(axis=1)
    far = sizes > 1
    # Were the cell wrong, putting it right would leave its effects as they should be.
    mended = table.values[rows] - np.where(far, residuals[rows], 0)
    followed = (np.abs(model.residuals(mended)) > limits).any(axis=1)
    shock = (far.sum(axis=1) == 1) & (far & suspected).any(axis=1) & followed
    genuine = np.zeros(len(residuals), bool)
    genuine[rows] = judged & (shock | ~far.any(axis=1))
    return genuine
