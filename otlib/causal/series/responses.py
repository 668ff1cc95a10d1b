"""Impulse responses: where one unit more of a variable, at one step, leads in the steps after."""

import numpy as np

from otlib.causal.equations import Equations
from otlib.causal.graph import total_effect_matrix
from otlib.causal.series.design import Layout


def impulse_responses(model: Equations, layout: Layout, horizon: int) -> np.ndarray:
    """As [lag, effect, cause], less the impulse itself."""
    B, d = layout.by_lag(model.weights), len(layout.moving)
    at_once = total_effect_matrix(B[0], [j for j in model.graph.order if j < d]) + np.eye(d)
    responses = np.zeros((horizon + 1, d, d))
    responses[0] = at_once
    for step in range(1, horizon + 1):
        lags = range(1, min(step, layout.lags) + 1)
        responses[step] = at_once @ sum((B[k] @ responses[step - k] for k in lags), 0 * at_once)
    for category, own in model.shifts.items():  # shifts of unlike patterns partly cancel
        responses[:, :, category] = [own.spread(matrix @ own.direct[:d]) for matrix in responses]
    np.fill_diagonal(responses[0], 0)
    return responses + 0.0  # no negative zeros
