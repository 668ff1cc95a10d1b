"""Knowledge about paths, which no search can obey directly: it spans several variables' parents.

So the search is repeated under tighter constraints until its graph breaches nothing. A forbidden
path loses its weakest edge. A missing path is required edge by edge, by the shortest way.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from otlib.causal.graph import closure
from otlib.causal.knowledge.constraints import Constraints
from otlib.causal.model.equations import Equations
from otlib.causal.prepare.sample import Sample

_MOST_DETOURS = 1000


def tighten(
    constraints: Constraints, current: Constraints, equations: Equations, sample: Sample
) -> Constraints | None:
    """Add constraints against the breaches of these equations. Returns None if they have none."""
    if not (constraints.forbidden_paths.any() or constraints.required_paths.any()):
        return None
    edges, allowed, names = equations.graph.parents.copy(), current.allowed.copy(), sample.names
    weights = equations.weights * sample.scale / sample.scale[:, None]
    reach = closure(edges)
    for effect, cause in np.argwhere(constraints.forbidden_paths & reach):
        for path in islice(directed_paths(edges, cause, effect), 1):
            optional = [(b, a) for a, b in pairwise(path) if not current.required[b, a]]
            weakest = min(optional, key=lambda edge: abs(weights[edge]))
            edges[weakest] = allowed[weakest] = False
    if (allowed != current.allowed).any():
        return replace(current, allowed=allowed)

    for effect, cause in np.argwhere(constraints.required_paths & ~reach):
        for path in islice(directed_paths(constraints.allowed, cause, effect), _MOST_DETOURS):
            required = current.required.copy()
            required[path[1:], path[:-1]] = True
            precedes = closure(current.precedes | required)
            breaches = closure(required | constraints.required_paths) & constraints.forbidden_paths
            if not (precedes.diagonal().any() or breaches.any()):
                allowed = (allowed | required) & ~precedes.T
                return replace(current, allowed=allowed, required=required, precedes=precedes)
        raise ValueError(
            f"No path from {names[cause]!r} to {names[effect]!r} was found that suits the rest of "
            "the prior knowledge. State that path as required edges."
        )
    return None


def directed_paths(edges: np.ndarray, cause: int, effect: int) -> Iterator[list[int]]:
    """List the directed paths from cause to effect, shortest first."""
    import networkx as nx  # a fifth of a second, which only a breach should pay

    graph = nx.from_numpy_array(edges.T, create_using=nx.DiGraph)
    if nx.has_path(graph, cause, effect):
        yield from nx.shortest_simple_paths(graph, cause, effect)
