"""One number for each link that is not a straight line: its mean effect over the data."""

from functools import cache

import numpy as np

from otlib.causal.graph import Graph
from otlib.causal.model.equations import Equations, Shifts
from otlib.causal.model.mechanisms.base import Mechanism
from otlib.causal.prepare.sample import Sample

_NUDGE = 1e-3  # in standard deviations


def summarise(sample: Sample, graph: Graph, mechanisms: list[Mechanism]) -> Equations:
    """A weight is the mean slope, taken between the values that the cause has.

    Between two levels a steep logit rises by a whole step, though it is flat at both.
    """
    values = (sample.mean[:, None] + sample.scale[:, None] * sample.plain).T
    weights, shifts = np.zeros(graph.parents.shape), {}
    for k in np.flatnonzero(sample.is_a("category")).tolist():
        codes, counts = np.unique(values[:, k].round(), return_counts=True)
        shifts[k] = Shifts(codes.astype(int), counts / sample.n, np.zeros((sample.d, len(codes))))
    neighbours = cache(lambda k: _neighbours(values[:, k], _NUDGE * abs(sample.scale[k])))
    for effect, mechanism in enumerate(mechanisms):
        index = mechanism.index(values)
        for link in mechanism.links:
            rest = index - link(values[:, k := link.cause])
            if k in shifts:
                means = [mechanism.expect(rest + shift).mean() for shift in link(shifts[k].codes)]
                shifts[k].direct[effect] = means - shifts[k].shares @ means
                continue
            low, high = neighbours(k)
            rise = mechanism.expect(rest + link(high)) - mechanism.expect(rest + link(low))
            weights[effect, k] = np.mean(rise / (high - low))
    intercept = sample.mean - weights @ sample.mean
    for k, category in shifts.items():
        weights[:, k], intercept[k] = category.spread(category.direct), 0
    return Equations(graph, weights, intercept, False, tuple(mechanisms), shifts)


def _neighbours(x: np.ndarray, nudge: float) -> tuple[np.ndarray, np.ndarray]:
    """Give the next values below and above each one, at least a nudge away, or else the ends."""
    values, places = np.unique(x, return_inverse=True)
    below = np.maximum(np.searchsorted(values, values - nudge, "right") - 1, 0)
    above = np.minimum(np.searchsorted(values, values + nudge), len(values) - 1)
    return values[below][places], values[above][places]
