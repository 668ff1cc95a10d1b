"""A fit's noises, as the checks of its assumptions take them."""

import numpy as np

from otlib._thinning import thinned
from otlib.causal.model.equations import Equations
from otlib.causal.model.mechanisms import OrderedLogit, TwoPart

MOST_ROWS = 50_000  # more would only find dependence too faint to matter
_SEED = 0x07115EED  # a usual seed would repeat the very draws from which a table was simulated


def noises(
    values: np.ndarray, equations: Equations, changed: np.ndarray | None = None
) -> np.ndarray:
    """Give a standardised row for each variable; for an ordered one, a draw of its latent noise.

    It is NaN in the `changed` cells, for which the equations do not hold.
    """
    values = values[some := thinned(len(values), MOST_ROWS)]
    rows, random = equations.residuals(values).T.copy(), np.random.default_rng(_SEED)
    if changed is not None:
        rows[changed[some].T] = np.nan
    mechanisms = dict(enumerate(equations.mechanisms))
    for j in equations.canonical or mechanisms:  # so that each column gets the same draws anywhere
        if isinstance(mechanism := mechanisms.get(j), TwoPart):
            known = values[~np.isnan(rows[j])]
            rows[j, ~np.isnan(rows[j])] = mechanism.noise(
                mechanism.index(known), known[:, j], random
            )
        elif isinstance(mechanism, OrderedLogit):
            known = values[~np.isnan(rows[j])]
            level = np.abs(known[:, j, None] - mechanism.levels.means).argmin(axis=1)
            above = np.pad(mechanism.chances_beyond(mechanism.index(known)), ((0, 0), (1, 1)))
            above[:, 0], each = 1, np.arange(len(known))
            high, low = above[each, level], above[each, level + 1]
            rows[j, ~np.isnan(rows[j])] = low + (high - low) * random.random(len(known))
    for row in rows:
        if (known := row[row == row]).size:
            row -= known.mean()
            row /= np.abs(known - known.mean()).max() or 1
    return rows
