"""Gather the signs for each edge of a fit, and grade them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from otlib.causal.assess.diagnostics import Diagnosis
from otlib.causal.assess.directions import Rival, strongest_rivals
from otlib.causal.assess.fitted_graph import FittedGraph
from otlib.causal.assess.given_graph import GraphCheck
from otlib.causal.assess.margins import Margins, edge_margins
from otlib.causal.assess.partial import edge_positions
from otlib.causal.assess.series.stand_ins import find_unseen
from otlib.causal.assess.trial import Trial
from otlib.causal.assess.trust import DIRECTION_NATS, SHAKY, SOUND, STRAINED, Graded, Signs, grade
from otlib.causal.dependence import NOTICEABLE
from otlib.causal.families.changing import Changing
from otlib.causal.finding import Finding
from otlib.causal.fitting.latent.support import Support
from otlib.causal.model.model import CausalModel

# Shares of the edges that are stable. Where the model holds and the rows suffice, nearly all are.
_MOSTLY_STABLE, _PARTLY_STABLE = 0.85, 0.65


@dataclass(frozen=True)
class Review:
    """All that the checks and the trials have shown. Matrices are [effect, cause]."""

    fitted: FittedGraph
    diagnosis: Diagnosis
    trials: list[Trial]
    confounded: np.ndarray
    assumed: np.ndarray  # the categories that nothing but the model's form makes causes
    graph_check: GraphCheck | None
    support: Support | None


def grade_edges(model: CausalModel, resampled: pd.DataFrame, review: Review) -> list[Graded]:
    """Give each of the model's edges its grade and the reason, in the order of `model.edges`."""
    fitted, diagnosis, table = review.fitted, review.diagnosis, review.fitted.table
    pairs, source = edge_positions(model, model.edges), model.time.layout.source
    frequencies = resampled[["frequency", "reverse_frequency"]].to_numpy()
    by_pair = dict(zip(edge_positions(model, resampled), frequencies, strict=True))
    frequencies = np.array([by_pair.get(pair, (0, 0)) for pair in pairs]).reshape(-1, 2)
    stable = np.sum(frequencies[:, 0] >= SOUND.frequency) / (len(pairs) or 1)
    misfit = fitted.dependence.size >= NOTICEABLE or review.confounded.any() or bool(review.trials)
    bar = STRAINED if misfit or fitted.equations.blurred or stable < _MOSTLY_STABLE else SOUND
    bar = SHAKY if stable < _PARTLY_STABLE else bar

    (margins, rivals), misfits = _margins(fitted, review.support), fitted.dependence.misfits
    drifts = [{*diagnosis.trending, *diagnosis.unit_root}, set(diagnosis.seasonal)]
    unseen = find_unseen(table, fitted.parents, model.time.layout)
    check, grades = review.graph_check, []
    for (j, k), (frequency, reverse) in zip(pairs, frequencies, strict=True):
        ends = {table.names[j], table.names[source[k]]}
        against = next((trial for trial in review.trials if not trial.edges[j, k]), None)
        signs = Signs(
            frequency,
            reverse,
            explained=margins.explained[j, k],
            removal=margins.removal[j, k],
            reversal=margins.reversal[j, k],
            rival=rivals.get((j, k)),
            rows=fitted.objective.family.sample.n,
            misfit=(misfits[j] + misfits[source[k]]) / 2,
            bar=bar,
            required=fitted.searcher.constraints.required[j, k],
            intervened=_intervened(fitted, margins, j, k),
            checked=check is not None,
            unsupported=check is not None and check.unsupported[j, k],
            backwards=check is not None and check.reversed[j, k],
            confounded=review.confounded[j, source[k]] or review.confounded[source[k], j],
            undone_by=against if against and against.decisive else None,
            untested=against,
            assumed=k < table.free and review.assumed[j, k],
            drifting=len(ends) > 1 and any(ends <= drift for drift in drifts),
            delayed=any(table.names[j] == effect for _, effect, _ in diagnosis.delayed),
            unseen=unseen.get((j, k)),
            biased=diagnosis.short_series,
        )
        grades.append(grade(signs))
    return _with_steady_signs(grades, pairs, fitted) if fitted.equations.plain else grades


def _margins(
    fitted: FittedGraph, support: Support | None
) -> tuple[Margins, dict[tuple[int, int], Rival]]:
    """With a hidden part or loops, an edge between continuous columns is judged by that score."""
    margins = edge_margins(fitted.objective, fitted.parents)
    if not support:
        return margins, strongest_rivals(fitted, margins)
    measured = fitted.table.is_a("continuous")
    refitted, rivals = fitted.parents & np.outer(measured, measured), {}
    reversal = np.where(support.tied, 0, support.reversal)
    for j, k in np.argwhere(refitted).tolist():
        margins.explained[j, k] = support.explained[j, k]
        margins.removal[j, k] = support.removal[j, k]
        margins.reversal[j, k] = reversal[j, k]
        margins.reversed_parents.pop((j, k), None)
        if reversal[j, k] < np.inf:
            rivals[j, k] = Rival(None, reversal[j, k], support.denser[j, k])
    return margins, strongest_rivals(fitted, margins) | rivals


def _intervened(fitted: FittedGraph, margins: Margins, j: int, k: int) -> bool:
    """Whether one end changed alone where it was declared to, and no noise's shape is needed."""
    family, parents = fitted.objective.family, fitted.parents
    if not isinstance(family, Changing) or (j, k) not in margins.reversed_parents:
        return False
    turned = margins.reversed_parents[j, k]
    margin = sum(map(family.fit, (j, k), parents[[j, k]])) - sum(map(family.fit, (j, k), turned))
    return margin > DIRECTION_NATS and any(
        family.shows_change(target, parents[target], family.present[e])
        for target, other in ((j, k), (k, j))
        for e in np.flatnonzero(family.declared[target])
        if not family.fitted(other, parents[other]).changes[e]
    )


def _with_steady_signs(
    grades: list[Graded], pairs: list[tuple[int, int]], fitted: FittedGraph
) -> list[Graded]:
    """A weight is not firm if it has the other sign without its effect's doubtful causes."""
    family, doubtful = fitted.objective.family, np.zeros(fitted.parents.shape, bool)
    for pair, graded in zip(pairs, grades, strict=True):
        doubtful[pair] = graded.trust == "doubtful"

    def sign(j: int, k: int, causes: np.ndarray) -> float:
        return np.sign(family.regress(j, causes)[np.count_nonzero(causes[:k])])

    def checked(graded: Graded, j: int, k: int) -> Graded:
        if (
            graded.reason.kind != "stable"
            or not doubtful[j].any()
            or family.sample.kinds[k] == "category"
        ):
            return graded
        if sign(j, k, fitted.parents[j]) == sign(j, k, fitted.parents[j] & ~doubtful[j]):
            return graded
        names = [fitted.table.names[i] for i in np.flatnonzero(doubtful[j])]
        return graded._replace(trust="likely", reason=Finding("sign", names=names))

    return [checked(graded, *pair) for graded, pair in zip(grades, pairs, strict=True)]
