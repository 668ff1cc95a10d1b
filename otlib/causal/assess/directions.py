"""Whether an edge's direction survives the other reasonable readings of its table.

Under one model a direction can be certain and wrong: a skewed effect passes for a cause, and a
cause of few levels for an effect. So each edge is turned round under several. A new reading is a
function, and a line in `READINGS`.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from otlib._parallel import checkpoint
from otlib._thinning import thinned
from otlib._validation import DegenerateColumnsError
from otlib.causal.assess.fitted_graph import FittedGraph
from otlib.causal.assess.margins import Margins
from otlib.causal.families.amounts import shifted_logs
from otlib.causal.families.base import Family
from otlib.causal.families.changing import with_changes
from otlib.causal.families.curved import Curved
from otlib.causal.families.location_scale import LocationScale
from otlib.causal.families.mixed import Mixed
from otlib.causal.fitting.searcher import sample_of
from otlib.causal.prepare.sample import Sample
from otlib.tables.kinds import Kind, is_heaped

_REASONABLE, _CHANCE = 0.02, 10.0  # a reading may fit so much worse: in nats a row, and in nats
_MOST_ROWS, _FEWEST_COMPLETE = 10_000, 50


class Rival(NamedTuple):
    """The reading under which an edge's direction has the least support."""

    reading: str | None  # None for the fit's own
    margin: float  # by which the edge beats its reversal there, in nats
    denser: bool  # the reversal needs more edges, as it does at a collider


def strongest_rivals(fitted: FittedGraph, margins: Margins) -> dict[tuple[int, int], Rival]:
    """Find one for each (effect, cause) that could point the other way."""
    parents, sample = fitted.parents, fitted.objective.family.sample
    rivals = {
        (j, k): Rival(None, margins.reversal[j, k], np.sum(turned) > parents[[j, k]].sum())
        for (j, k), turned in margins.reversed_parents.items()
    }
    if not rivals:
        return rivals
    part = sample.on_rows(thinned(sample.n, _MOST_ROWS))
    plain = with_changes(_links(fitted)(part, skewed=False))

    def gain(family: Family, j: int, k: int, first: np.ndarray, second: np.ndarray) -> float:
        """What these causes add to the two ends' own laws. It compares across readings."""
        scores = family.cached_score(j, first) + family.cached_score(k, second)
        alone = sum(family.cached_score(end, first & False) for end in (j, k))
        return scores - alone - margins.price * int(first.sum() + second.sum())

    for name, family in _readings(part, fitted):
        checkpoint()
        for (j, k), turned in margins.reversed_parents.items():
            forwards, backwards = gain(family, j, k, *parents[[j, k]]), gain(family, j, k, *turned)
            n, usual = family.sample.n, gain(plain, j, k, *parents[[j, k]]) / part.n
            reasonable = max(forwards, backwards) > (usual - _REASONABLE) * n - _CHANCE
            if (
                reasonable
                and (margin := (forwards - backwards) * sample.n / n) < rivals[j, k].margin
            ):
                rivals[j, k] = rivals[j, k]._replace(reading=name, margin=margin)
    return rivals


def _readings(sample: Sample, fitted: FittedGraph) -> Iterator[tuple[str, Family]]:
    """Take each reading on the fitted scale, and on that of the skewed columns' logarithms."""
    rows, samples = sample.rows.copy(), [sample]
    for j in np.flatnonzero(sample.measured & (sample.weights is None)):
        if (logs := shifted_logs(rows[j], np.ones(sample.n, bool))) is not None:
            rows[j] = (logs - logs.mean()) / logs.std()
    if (rows != sample.rows).any():
        samples.append(replace(sample, rows=rows))
        yield "logs", with_changes(_links(fitted)(samples[-1], skewed=False))
    for name, read in READINGS.items():
        families = (read(scaled, fitted) for scaled in samples)
        yield from ((name, with_changes(family)) for family in families if family)
    if family := _complete_rows(fitted):
        yield "complete rows", family


def _links(fitted: FittedGraph) -> type[Mixed]:
    return Curved if fitted.searcher.family is Curved else Mixed


def _curves(sample: Sample, fitted: FittedGraph) -> Family | None:
    return None if _links(fitted) is Curved else Curved(sample, skewed=False)


def _changing_scale(sample: Sample, _: FittedGraph) -> Family | None:
    return LocationScale(sample, skewed=False)


def _continuous(sample: Sample, fitted: FittedGraph) -> Family | None:
    kinds: list[Kind] = [kind if kind == "category" else "continuous" for kind in sample.kinds]
    return None if kinds == sample.kinds else _links(fitted)(replace(sample, kinds=kinds))


def _discrete(sample: Sample, fitted: FittedGraph) -> Family | None:
    """People round what they pay or report. Its heaps would pass for the sharp law of a cause."""
    kinds: list[Kind] = [
        "ordinal" if kind == "continuous" and is_heaped(row) else kind
        for row, kind in zip(sample.plain, sample.kinds, strict=True)
    ]
    return None if kinds == sample.kinds else _links(fitted)(replace(sample, kinds=kinds))


def _complete_rows(fitted: FittedGraph) -> Family | None:
    """An imputed value is made from the rest of its row, so it speaks for being an effect."""
    complete = np.flatnonzero(~np.isnan(fitted.table.values).any(axis=1))
    if _FEWEST_COMPLETE <= len(complete) < fitted.objective.family.sample.n:
        with suppress(DegenerateColumnsError):  # a rare level may lie in the other rows alone
            sample = sample_of(fitted.table.take(complete[:_MOST_ROWS]))
            return fitted.searcher.family_of(sample).by_likelihood()
    return None


READINGS: dict[str, Callable[[Sample, FittedGraph], Family | None]] = {
    "curves": _curves,
    "changing scale": _changing_scale,
    "continuous": _continuous,
    "discrete": _discrete,
}
