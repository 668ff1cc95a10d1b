"""Edges that may only stand in for values that were not measured.

Where a column has many gaps, whatever goes with its unseen values seems to cause its effects. So an
edge must hold on the rows in which that column was measured, with the column held fixed.
"""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from otlib._parallel import checkpoint
from otlib.causal.dummies import with_dummies
from otlib.causal.search.objective import edge_penalty
from otlib.causal.series.layout import Layout
from otlib.causal.series.panel import unexplained
from otlib.tables.dataset import Dataset

_GAPPY = 0.8  # a column has values in less than this share of the rows
_SPARE_ROWS, _HALF = 15, 0.5
_HINT_Z, _CLEARER_Z = 2.0, 1.65


class Unseen(NamedTuple):
    """A column whose unseen values bear on an edge."""

    name: Hashable
    stands_in: bool  # otherwise the edge is the clearest of that column's lags


class _Link(NamedTuple):
    """A partial correlation, as Fisher's z, and the rows that it rests on."""

    strength: float
    rows: int

    @property
    def z(self) -> float:
        return self.strength * math.sqrt(self.rows)


def find_unseen(
    table: Dataset, parents: np.ndarray, layout: Layout
) -> dict[tuple[int, int], Unseen]:
    """Find one for each (effect, cause) of the design that the measured values do not bear out."""
    if not layout.lags:
        return {}
    seen, source, edges = ~np.isnan(table.values), layout.source, layout.summary(parents)
    gappy = np.flatnonzero(seen.sum(axis=0) < _GAPPY * seen.any(axis=1).sum()).tolist()
    doubts: dict[tuple[int, int], Unseen] = {}
    for j in np.flatnonzero(parents.any(axis=1)).tolist():
        causes = np.flatnonzero(parents[j]).tolist()
        for unseen in (column for column in gappy if column != j):
            checkpoint()
            variable, rival = source[unseen], _link(table, j, unseen, causes)
            near = variable == j or edges[j, variable] or edges[variable, j]
            if not (near or (rival and rival.z > _HINT_Z)):
                continue
            for k in causes:
                link = _link(table, j, k, causes, unseen)
                if link and link.z**2 / 2 > edge_penalty(link.rows):
                    continue
                # Two lags of a slow column are never measured together, so each is tried alone.
                other_lag = link is None and source[k] == variable != j and layout.lag[k] > 0
                clearest = other_lag and _is_clearer(_link(table, j, k, causes), rival)
                if not clearest or (j, k) not in doubts:
                    doubts[j, k] = Unseen(table.names[variable], stands_in=not clearest)
    return doubts


def _link(table: Dataset, effect: int, cause: int, others: list[int], *held: int) -> _Link | None:
    """Measure a link on values that were seen, or give None if there are too few.

    The `held` columns are held fixed, and so are those `others` that most of these rows have.
    """
    needed = list(dict.fromkeys([effect, cause, *held]))
    rows = np.flatnonzero(~np.isnan(table.values[:, needed]).any(axis=1))
    for k in others:
        known = ~np.isnan(table.values[rows, k])
        if k not in needed and known.sum() > _HALF * len(rows):
            rows, needed = rows[known], [*needed, k]
    terms, of = with_dummies(table.values[:, needed][rows], table.is_a("category")[needed])
    if len(rows) < terms.shape[1] + _SPARE_ROWS:
        return None
    without, with_it = (
        np.sum(unexplained(terms[:, :1], terms[:, of >= first]) ** 2) + 1e-300 for first in (2, 1)
    )
    correlation = math.sqrt(np.clip(1 - with_it / without, 0, 1 - 1e-12))
    return _Link(math.atanh(correlation), len(rows) - terms.shape[1])


def _is_clearer(link: _Link | None, rival: _Link | None) -> bool:
    if link is None or rival is None:
        return False
    return link.strength - rival.strength > _CLEARER_Z * math.sqrt(1 / link.rows + 1 / rival.rows)
