"""Prior knowledge over time.

A prohibition without a lag holds at every lag, and a requirement without one at some lag. Neither
concerns a variable's own past, unless the pair names the variable twice.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from otlib._graphs import is_named
from otlib._validation import locator, quoted
from otlib.causal.fitting.paths import directed_paths
from otlib.causal.graph import closure
from otlib.causal.knowledge import PriorKnowledge
from otlib.causal.knowledge.constraints import (
    Constraints,
    as_statements,
    compile_knowledge,
    with_roots,
)
from otlib.causal.knowledge.statements import PAIR_FIELDS, GivenGraph
from otlib.causal.model.equations import Equations
from otlib.causal.series.layout import Layout

Statement = tuple[int, int, int | None]
"""A statement is about a cause, an effect and a lag."""


@dataclass(frozen=True)
class SeriesKnowledge:
    names: Sequence[Hashable]
    statements: PriorKnowledge
    links: dict[str, frozenset[Statement]]  # by kind of statement

    @classmethod
    def read(cls, knowledge: Any, names: Sequence[Hashable]) -> Self:
        """A matrix is of lag 0 alone, as in the `lingam` package."""
        statements = as_statements(knowledge, names)
        default = None if isinstance(knowledge, PriorKnowledge) or is_named(knowledge) else 0
        find = locator(names)

        def link(statement: tuple[Any, ...]) -> Statement:
            cause, effect = find(statement[:2])
            return cause, effect, int(statement[2]) if len(statement) > 2 else default

        links = {kind: frozenset(map(link, getattr(statements, kind))) for kind in PAIR_FIELDS}
        return cls(names, statements, links)

    def at_once(self) -> Self:
        """Restate the knowledge for a model without lags, in which some lag can only be 0."""
        links: dict[str, frozenset[Statement]] = {
            kind: frozenset((cause, effect, lag or 0) for cause, effect, lag in links)
            for kind, links in self.links.items()
        }
        return replace(self, links=links)

    @property
    def least_lags(self) -> int:
        return max((lag or 0 for _, _, lag in self.links["required"]), default=0)

    def within_a_step(self) -> Constraints:
        """Compile what is known of the edges at lag 0."""
        constraints = compile_knowledge(self._pairs(banned=(None, 0), needed=(0,)), self.names)
        return replace(constraints, allowed=constraints.allowed & self._in_graph(0)[0])

    def constraints(self, layout: Layout, roots: np.ndarray) -> Constraints:
        """Compile the knowledge for the design's columns. The `roots` have no causes."""
        d, names = len(self.names), self.names
        now = with_roots(self.within_a_step(), roots, names)
        always = compile_knowledge(self._pairs(banned=(None,), needed=()), names)
        allowed = np.tile((always.allowed | np.eye(d, dtype=bool)), (layout.lags + 1, 1, 1))
        allowed &= layout.moving & ~roots[:, None] & self._in_graph(layout.lags)
        required = np.zeros(allowed.shape, bool)
        allowed[0], required[0] = now.allowed, now.required
        for cause, effect, lag in self.links["forbidden"]:
            allowed[slice(None) if lag is None else slice(lag, lag + 1), effect, cause] = False
        for cause, effect, lag in self.links["required"]:
            lags = slice(None) if lag is None else slice(lag, lag + 1)
            if not allowed[lags, effect, cause].any():
                raise ValueError(
                    f"The edge {self._text(cause, effect, lag)} is required, but lags="
                    f"{layout.lags}, a column's kind or other knowledge rules it out. A category "
                    "or a counter has no causes, and acts at lag 0 alone."
                )
            required[lags, effect, cause] |= lag is not None
        size = len(layout.source) - d
        within = now.precedes, now.forbidden_paths, now.required_paths
        padded = (np.pad(matrix, (0, size)) for matrix in within)
        return Constraints(layout.in_design(allowed), layout.in_design(required), *padded)

    def tightened(
        self, layout: Layout, constraints: Constraints, equations: Equations, values: np.ndarray
    ) -> Self | None:
        """Add a statement against a breach that spans lags. Returns None if there is no breach."""
        edges = layout.summary(equations.graph.parents)
        for cause, effect in self._unlagged("forbidden_paths"):
            for path in directed_paths(edges, cause, effect):
                return self._cut(path, layout, equations, values)
        allowed, reach = layout.summary(constraints.allowed), closure(edges)
        missing = [pair for pair in self._unlagged("required") if not edges[pair[::-1]]]
        for cause, effect in self._unlagged("required_paths"):
            if not reach[effect, cause]:
                if not (path := next(directed_paths(allowed, cause, effect), [])):
                    raise ValueError(
                        f"The prior knowledge requires a path {self._text(cause, effect)}, but "
                        "every such path has a forbidden edge."
                    )
                missing += [pair for pair in pairwise(path) if not edges[pair[::-1]]]
        for cause, effect in missing:
            columns = np.flatnonzero((layout.source == cause) & constraints.allowed[effect])
            best = columns[
                _gains(values, effect, equations.graph.parents[effect], columns).argmax()
            ]
            return self._with("required", (cause, effect, int(layout.lag[best])))
        return None

    def _in_graph(self, lags: int) -> np.ndarray:
        """Mark the places of [lag, effect, cause] that any given graph leaves open."""
        d = len(self.names)
        places = np.full((lags + 1, d, d), not isinstance(self.statements, GivenGraph))
        for cause, effect, lag in self.links["required"]:
            places[slice(None) if lag is None else slice(lag, lag + 1), effect, cause] = True
            if lag is None:
                places[1:, range(d), range(d)] = True
        return places

    def _cut(
        self, path: list[int], layout: Layout, equations: Equations, values: np.ndarray
    ) -> Self:
        """Forbid the path's weakest link, at all lags."""
        spread = np.nanstd(values, axis=0)
        strengths = np.abs(layout.by_lag(equations.weights * spread / spread[:, None])).max(axis=0)
        required = {link[:2] for link in self.links["required"]}
        if not (optional := [pair for pair in pairwise(path) if pair not in required]):
            raise ValueError(
                f"The prior knowledge contradicts itself: the path {self._text(path[0], path[-1])} "
                "is forbidden, but what is required forms one."
            )
        return self._with("forbidden", (*min(optional, key=lambda p: strengths[p[::-1]]), None))

    def _with(self, kind: str, link: Statement) -> Self:
        return replace(self, links=self.links | {kind: self.links[kind] | {link}})

    def _unlagged(self, kind: str) -> list[tuple[int, int]]:
        pairs = [(cause, effect) for cause, effect, lag in self.links[kind] if lag is None]
        return sorted(pair for pair in pairs if kind == "required" or pair[0] != pair[1])

    def _pairs(self, banned: tuple[int | None, ...], needed: tuple[int, ...]) -> PriorKnowledge:
        """Restate what is known of these lags as plain pairs."""
        pairs = {
            kind: [
                (self.names[cause], self.names[effect])
                for cause, effect, lag in links
                if lag in (banned if kind.startswith("forbidden") else needed)
            ]
            for kind, links in self.links.items()
        }
        return PriorKnowledge(**vars(self.statements) | pairs)

    def _text(self, cause: int, effect: int, lag: int | None = None) -> str:
        when = "" if lag is None else f" at lag {lag}"
        return f"{quoted([self.names[cause]])} → {quoted([self.names[effect]])}{when}"


def _gains(values: np.ndarray, effect: int, parents: np.ndarray, others: np.ndarray) -> np.ndarray:
    """How much more of the effect each of the other columns would explain."""
    z = np.nan_to_num((values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0))
    rest = z[:, [effect, *others]]
    rest -= z[:, parents] @ np.linalg.lstsq(z[:, parents], rest)[0]
    return (rest[:, 0] @ rest[:, 1:]) ** 2 / (np.sum(rest[:, 1:] ** 2, axis=0) + 1e-9)
