"""What each edge looks like once the effect's other causes are taken out."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from otlib.causal.equations import Equations

_MOST_ROWS = 1000
_COLUMNS = ["edge", "cause", "effect", "fitted"]


def partial_residuals(
    values: np.ndarray, model: Equations, edges: Iterable[tuple[int, int]]
) -> pd.DataFrame:
    """`edges` are (effect, cause), as positions among the columns of `values`."""
    if len(values) > _MOST_ROWS:  # at random, since a stride could keep step with a season
        values = values[np.random.default_rng(0).choice(len(values), _MOST_ROWS, replace=False)]
    residuals, parts = model.residuals(values), [np.zeros((0, len(_COLUMNS)))]
    for edge, (j, k) in enumerate(edges):
        if (known := ~np.isnan(residuals[:, j])).any():
            cause = values[known, k]
            usual = np.quantile(cause, 0.5, method="lower")  # a level that exists
            if response := model.responses.get(j):
                index, link = response.index(values[known]), response.links[k]
                held = index - link(cause) + link(np.full_like(cause, usual))
                fitted = response.expect(index) - response.expect(held)
            else:
                fitted = model.weights[j, k] * (cause - usual)
            own = np.full_like(cause, edge), cause, fitted + residuals[known, j], fitted
            parts.append(np.column_stack(own))
    return pd.DataFrame(np.vstack(parts), columns=_COLUMNS).astype({"edge": int})
