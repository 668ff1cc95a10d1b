"""One number for each link that is not a straight line: its mean effect over the data."""

from dataclasses import dataclass

import numpy as np

from otlib.causal.equations import Equations, Response, Shifts
from otlib.causal.graph import Graph
from otlib.causal.prepare.sample import Sample

_NUDGE = 1e-3  # in standard deviations


@dataclass(frozen=True)
class Line:
    intercept: float
    slope: float

    def __call__(self, index: np.ndarray) -> np.ndarray:
        return self.intercept + self.slope * index


def summarise(sample: Sample, graph: Graph, responses: dict[int, Response]) -> Equations:
    """A weight is the mean slope; from a yes/no cause, the mean difference between its levels."""
    values = (sample.mean[:, None] + sample.scale[:, None] * sample.plain).T
    weights, shifts = np.zeros(graph.parents.shape), {}
    for k in np.flatnonzero(sample.is_a("category")).tolist():
        codes, counts = np.unique(values[:, k].round(), return_counts=True)
        shifts[k] = Shifts(codes.astype(int), counts / sample.n, np.zeros((sample.d, len(codes))))
    for effect, response in responses.items():
        index = response.index(values)
        for k, link in response.links.items():
            x, rest = values[:, k], index - link(values[:, k])
            if k in shifts:
                means = [response.expect(rest + own).mean() for own in link(shifts[k].codes)]
                shifts[k].direct[effect] = means - shifts[k].shares @ means
                continue
            nudge = _NUDGE * abs(sample.scale[k])
            low, high = x - nudge, x + nudge
            if sample.kinds[k] == "binary":
                low, high = x.min(keepdims=True), x.max(keepdims=True)
            rise = response.expect(rest + link(high)) - response.expect(rest + link(low))
            weights[effect, k] = rise.mean() / (high - low).mean()
    intercept = sample.mean - weights @ sample.mean
    for k, own in shifts.items():
        weights[:, k], intercept[k] = own.spread(own.direct), 0
    return Equations(graph, weights, intercept, responses, shifts)
