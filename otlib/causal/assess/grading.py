"""Gather the signs for each edge of a fit, and grade them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from otlib.causal.assess.diagnostics import Diagnosis
from otlib.causal.assess.fitted_graph import FittedGraph
from otlib.causal.assess.given_graph import GraphCheck
from otlib.causal.assess.margins import edge_margins
from otlib.causal.assess.partial import edge_positions
from otlib.causal.assess.trial import NOTICEABLE, Trial
from otlib.causal.assess.trust import SHAKY, SOUND, STRAINED, Signs, Trust, grade
from otlib.causal.finding import Finding
from otlib.causal.model.model import CausalModel

# Shares of the edges that are stable. Where the model holds and the rows suffice, nearly all are.
_MOSTLY_STABLE, _PARTLY_STABLE = 0.85, 0.65
_MANY_CHANGES = 0.25


@dataclass(frozen=True)
class Review:
    """All that the checks and the trials have shown. Matrices are [effect, cause]."""

    fitted: FittedGraph
    diagnosis: Diagnosis
    trials: list[Trial]
    confounded: np.ndarray
    assumed: np.ndarray  # the categories that nothing but the model's form makes causes
    graph_check: GraphCheck | None


def grade_edges(
    model: CausalModel, resampled: pd.DataFrame, review: Review
) -> list[tuple[Trust, Finding]]:
    """Give each of the model's edges its grade and the reason, in the order of `model.edges`."""
    fitted, diagnosis, table = review.fitted, review.diagnosis, review.fitted.table
    pairs, source = edge_positions(model, model.edges), model.time.layout.source
    frequencies = resampled[["frequency", "reverse_frequency"]].to_numpy()
    by_pair = dict(zip(edge_positions(model, resampled), frequencies, strict=True))
    frequencies = np.array([by_pair.get(pair, (0, 0)) for pair in pairs]).reshape(-1, 2)
    stable = np.sum(frequencies[:, 0] >= SOUND.frequency) / (len(pairs) or 1)
    misfit = fitted.dependence.size >= NOTICEABLE or review.confounded.any() or bool(review.trials)
    bar = STRAINED if misfit or stable < _MOSTLY_STABLE else SOUND
    bar = SHAKY if stable < _PARTLY_STABLE else bar

    margins, misfits = edge_margins(fitted.objective, fitted.parents), fitted.dependence.misfits
    undone, untested = _tried(review.trials, len(source))
    drifts = [{*diagnosis.trending, *diagnosis.unit_root}, set(diagnosis.seasonal)]
    discrete, check, grades = ~table.is_a("continuous"), review.graph_check, []
    for (j, k), (frequency, reverse) in zip(pairs, frequencies, strict=True):
        ends = {table.names[j], table.names[source[k]]}
        signs = Signs(
            frequency,
            reverse,
            explained=margins.explained[j, k],
            removal=margins.removal[j, k],
            reversal=margins.reversal[j, k],
            rows=fitted.objective.family.sample.n,
            misfit=(misfits[j] + misfits[source[k]]) / 2,
            bar=bar,
            required=fitted.searcher.constraints.required[j, k],
            checked=check is not None,
            unsupported=check is not None and check.unsupported[j, k],
            backwards=check is not None and check.reversed[j, k],
            confounded=review.confounded[j, source[k]] or review.confounded[source[k], j],
            undone_by=undone[j, k],
            untested=untested[j, k] if misfits[j] or misfits[source[k]] else None,
            assumed=k < table.free and review.assumed[j, k],
            discrete=discrete[j] and discrete[k] and margins.reversal[j, k] < np.inf,
            gaussian=ends <= set(diagnosis.gaussian),
            drifting=len(ends) > 1 and any(ends <= drift for drift in drifts),
            delayed=any(table.names[j] == effect for _, effect, _ in diagnosis.delayed),
        )
        grades.append(grade(signs))
    return grades


def _tried(trials: list[Trial], d: int) -> tuple[np.ndarray, np.ndarray]:
    """Name for each edge the trial that took it away, and the one that might have."""
    undone, untested = np.full((2, d, d), None)
    for trial in reversed(trials):
        kept, gone = trial.tested(d)
        (undone if trial.decisive else untested)[gone] = trial.cause
        if gone.sum() > _MANY_CHANGES * trial.before.parents.sum():
            untested[~kept] = trial.cause
    return undone, untested
