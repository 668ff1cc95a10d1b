"""Prior knowledge as matrices that a search can obey, checked for contradictions."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from otlib._graphs import as_named, is_named
from otlib._validation import locator, plain
from otlib.causal.graph import closure
from otlib.causal.knowledge.statements import GivenGraph, PriorKnowledge


@dataclass(frozen=True)
class Constraints:
    """Boolean matrices, indexed [effect, cause]."""

    allowed: np.ndarray
    required: np.ndarray
    precedes: np.ndarray  # transitively closed
    forbidden_paths: np.ndarray
    required_paths: np.ndarray

    @property
    def exogenous(self) -> np.ndarray:
        """The variables that may have no causes. The graph need not explain how they go together.

        A given graph has none, since it claims that its roots are independent.
        """
        return ~self.allowed.any(axis=1) & (self.allowed & ~self.required).any()

    def reindexed(self, columns: np.ndarray) -> "Constraints":
        return Constraints(*(matrix[np.ix_(columns, columns)] for matrix in vars(self).values()))


def as_statements(knowledge: Any, names: Sequence[Hashable]) -> PriorKnowledge:
    """A named graph's edges are required. A matrix goes by its labels, or else by position."""
    if knowledge is None or isinstance(knowledge, PriorKnowledge):
        return knowledge or PriorKnowledge()
    if is_named(knowledge):
        edges = as_named(knowledge).edges
        return PriorKnowledge(required=[e[:2] if e.lag is None else (*e[:2], e.lag) for e in edges])
    if not isinstance(knowledge, pd.DataFrame):
        return PriorKnowledge.from_matrix(knowledge, names)
    labels, textual = set(knowledge.columns), all(isinstance(name, str) for name in names)
    known = range(len(names)) if textual else names
    default = knowledge.columns.equals(pd.RangeIndex(len(labels)))
    counted = textual or default or list(names) == list(range(len(names)))
    by_position = knowledge.columns.dtype.kind in "iu" and counted and not labels <= set(known)
    return PriorKnowledge.from_matrix(knowledge, names if by_position else None)


def with_roots(
    constraints: Constraints, roots: np.ndarray, names: Sequence[Hashable]
) -> Constraints:
    """The `roots` have no causes. Only a category is one against the knowledge."""
    for effect, cause in np.argwhere(
        (constraints.required | constraints.required_paths) & roots[:, None]
    ):
        raise ValueError(
            f"{names[cause]!r} is given as a cause of {names[effect]!r}, which is a "
            "category and so can have no causes. Give its levels an order with --kind (in Python, "
            "kinds), or merge them into two."
        )
    return replace(constraints, allowed=constraints.allowed & ~roots[:, None])


def without_loops(knowledge: PriorKnowledge, names: Sequence[Hashable]) -> PriorKnowledge:
    """Leave out each required edge that closes a loop, for a search that starts without any."""
    find, edges, kept = locator(names), np.zeros((len(names),) * 2, bool), []
    for edge in knowledge.required:
        cause, effect = find(edge[:2])
        if not closure(edges)[cause, effect]:
            edges[effect, cause] = True
            kept.append(edge)
    return replace(knowledge, required=kept)


def compile_knowledge(
    knowledge: PriorKnowledge, names: Sequence[Hashable], loops: bool = False
) -> Constraints:
    """Resolve the names, or raise a ValueError that names the unknown one or the contradiction."""
    d, find = len(names), locator(names)

    def matrix(pairs: Iterable[Iterable[Hashable]]) -> np.ndarray:
        marks = np.zeros((d, d), bool)
        for cause, effect, *lag in pairs:
            if any(lag):
                raise ValueError(
                    f"The prior knowledge gives {plain(cause)!r} → {plain(effect)!r} a lag, which "
                    "needs a time series: use VAROTLiNGAM (--lags)."
                )
            marks[tuple(find([effect, cause]))] = True
        return marks

    def refuse(clashes: np.ndarray, problem: str) -> None:
        for effect, cause in np.argwhere(clashes):
            problem = problem.format(cause=repr(names[cause]), effect=repr(names[effect]))
            raise ValueError(f"The prior knowledge contradicts itself: {problem}.")

    tier = np.full(d, np.nan)
    for rank, members in enumerate(map(find, knowledge.tiers)):
        refuse(np.diag(np.isin(range(d), members) & (tier < rank)), "{cause} is in two tiers")
        tier[members] = rank
    earlier_tier = tier[:, None] > tier
    has_no_causes, has_no_effects = np.zeros((2, d, d), bool)
    has_no_causes[find(knowledge.no_causes)] = True
    has_no_effects[:, find(knowledge.no_effects)] = True
    required, forbidden = matrix(knowledge.required), matrix(knowledge.forbidden)
    required_paths = matrix(knowledge.required_paths)
    forbidden_paths = matrix(knowledge.forbidden_paths)

    must_lead = closure(required | required_paths)
    refuse(required & forbidden, "{cause} → {effect} is both required and forbidden")
    if not loops:
        cycle = "what is required forms a cycle through {cause}; loops=True (--loops) allows that"
        refuse(must_lead & np.eye(d, dtype=bool), cycle)
    for ban, reason in (
        (has_no_causes, "{effect} has no causes"),
        (has_no_effects, "{cause} has no effects"),
        (forbidden_paths, "that path is forbidden"),
        (earlier_tier.T, "{effect} is in an earlier tier"),
    ):
        refuse(must_lead & ban, "{cause} must lead to {effect}, but " + reason)
    precedes = closure(earlier_tier if loops else must_lead | earlier_tier)
    refuse(np.diag(precedes.diagonal()), "tiers and required edges form a cycle through {cause}")
    banned = forbidden | forbidden_paths | has_no_causes | has_no_effects | precedes.T
    allowed = required if isinstance(knowledge, GivenGraph) else ~banned & ~np.eye(d, dtype=bool)
    if required_paths.any():
        problem = "{cause} must lead to {effect}, but every such path has a forbidden edge"
        refuse(required_paths & ~closure(allowed), problem)
    return Constraints(allowed, required, precedes, forbidden_paths, required_paths)
