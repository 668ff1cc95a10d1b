"""What each edge looks like once the effect's other causes are taken out."""

import numpy as np
import pandas as pd

from otlib.causal.model.model import CausalModel
from otlib.causal.series.layout import edge_places

_MOST_ROWS = 1000
_COLUMNS = ["edge", "cause", "effect", "fitted"]


def edge_positions(model: CausalModel, edges: pd.DataFrame) -> list[tuple[int, int]]:
    """Find each edge's (effect, cause) among the columns of the model's design."""
    lags, effects, causes = edge_places(edges, model.names)
    return list(
        zip(effects.tolist(), model.time.layout.columns(lags, causes).tolist(), strict=True)
    )


def partial_residuals(
    model: CausalModel, design: np.ndarray, changed: np.ndarray | None
) -> pd.DataFrame:
    """The `changed` cells, which have another mechanism than the model's, are left out."""
    rows: np.ndarray | slice = slice(None)
    if len(design) > _MOST_ROWS:  # at random, since a stride could keep step with a season
        rows = np.random.default_rng(0).choice(len(design), _MOST_ROWS, replace=False)
    design = design[rows]
    residuals, parts = model.equations.residuals(design), [np.zeros((0, len(_COLUMNS)))]
    if changed is not None:
        residuals[changed[rows]] = np.nan
    indices = [mechanism.index(design) for mechanism in model.mechanisms]
    for edge, (j, k) in enumerate(edge_positions(model, model.edges)):
        if (known := ~np.isnan(residuals[:, j])).any():
            cause, mechanism = design[known, k], model.mechanisms[j]
            usual = np.quantile(cause, 0.5, method="lower")  # a level that exists
            index, link = indices[j][known], mechanism.link_from(k)
            held = index - link(cause) + link(np.full_like(cause, usual))
            fitted = mechanism.expect(index) - mechanism.expect(held)
            points = np.full_like(cause, edge), cause, fitted + residuals[known, j], fitted
            parts.append(np.column_stack(points))
    return pd.DataFrame(np.vstack(parts), columns=_COLUMNS).astype({"edge": int})
