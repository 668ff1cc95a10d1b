"""Unmix independent sources. The truth is the mixing matrix, the estimate an unmixing matrix."""

from otlib.metrics import amari_index
from otlib.simulate import make_ica
from workflow.methods import Estimate, Undirected
from workflow.tasks import Score, Tables

PARAMETERS = {
    "source": {"enum": ["laplace", "uniform", "exponential", "mixture", "gaussian"]},
    "epsilon": {"title": "Gaussian share ε", "type": "number", "minimum": 0, "maximum": 1},
}

simulate = make_ica


def check(estimate: Estimate, d: int) -> None:
    shape = estimate.matrix.shape
    # ICA may find fewer sources than there are columns.
    if shape[1] != d or not 1 <= shape[0] <= d:
        raise ValueError(f"the method returned a matrix of shape {shape} for {d} columns")
    if estimate.order is not None or isinstance(estimate, Undirected):
        raise ValueError("the method returned a causal graph, so it is not an ICA method")


METRICS = {"amari": Score("Amari index", lambda mixing, fit: amari_index(mixing, fit.matrix))}

TABLES = Tables(("column", "source"), False, "sources", lambda fit: len(fit.matrix))
