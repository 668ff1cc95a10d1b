"""Gather the signs for each edge of a fit, and grade them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from otlib.causal.assess.findings import Diagnostics
from otlib.causal.assess.margins import edge_margins
from otlib.causal.assess.study import Study
from otlib.causal.assess.trials import NOTICEABLE, Trial
from otlib.causal.assess.trust import SHAKY, SOUND, STRAINED, Signs, grade
from otlib.causal.series.design import edge_positions

# Shares of the edges that are stable. Where the model holds and the rows suffice, nearly all are.
_MOSTLY_STABLE, _PARTLY_STABLE = 0.85, 0.65
_MANY_CHANGES = 0.25


@dataclass(frozen=True)
class Case:
    """All that is known about a fit. Matrices are [effect, cause], over the study's columns."""

    study: Study
    diagnostics: Diagnostics
    trials: list[Trial]
    confounded: np.ndarray
    assumed: np.ndarray  # the categories that nothing but the model makes causes


def graded_edges(edges: pd.DataFrame, resampled: pd.DataFrame, case: Case) -> pd.DataFrame:
    """`edges`, with `trust` and `reason`."""
    study, found, table = case.study, case.diagnostics, case.study.table
    pairs, source = edge_positions(edges, table.names), [*range(table.free), *table.copied]
    frequencies = resampled[["frequency", "reverse_frequency"]].to_numpy()
    by_pair = dict(zip(edge_positions(resampled, table.names), frequencies, strict=True))
    frequencies = np.array([by_pair.get(pair, (0, 0)) for pair in pairs]).reshape(-1, 2)
    stable = np.sum(frequencies[:, 0] >= SOUND.frequency) / (len(pairs) or 1)
    misfit = study.dependence.size >= NOTICEABLE or case.confounded.any() or bool(case.trials)
    bar = STRAINED if misfit or stable < _MOSTLY_STABLE else SOUND
    bar = SHAKY if stable < _PARTLY_STABLE else bar

    margins, near = edge_margins(study.objective, study.parents), study.dependence.near
    undone, untested = _tried(case.trials, len(source))
    drifts = [{*found.trending, *found.unit_root}, set(found.seasonal)]
    discrete, grades = ~table.is_a("continuous"), []
    for (j, k), (frequency, reverse) in zip(pairs, frequencies, strict=True):
        ends = {table.names[j], table.names[source[k]]}
        signs = Signs(
            frequency,
            reverse,
            explained=margins.explained[j, k],
            removal=margins.removal[j, k],
            reversal=margins.reversal[j, k],
            rows=study.objective.family.sample.n,
            misfit=(near[j] + near[source[k]]) / 2,
            bar=bar,
            required=study.finder.stated.required[j, k],
            confounded=case.confounded[j, source[k]] or case.confounded[source[k], j],
            undone_by=undone[j, k],
            untested=untested[j, k] if near[j] or near[source[k]] else None,
            assumed=k < table.free and case.assumed[j, k],
            discrete=discrete[j] and discrete[k] and margins.reversal[j, k] < np.inf,
            gaussian=ends <= set(found.gaussian),
            drifting=len(ends) > 1 and any(ends <= drift for drift in drifts),
            delayed=any(table.names[j] == effect for _, effect, _ in found.delayed),
        )
        grades.append(grade(signs))
    return edges.join(pd.DataFrame(grades, edges.index, ["trust", "reason"], dtype=str))


def _tried(trials: list[Trial], d: int) -> tuple[np.ndarray, np.ndarray]:
    """For each edge, the trial that took it away, and the one that might have."""
    undone, untested = np.full((2, d, d), None)
    for trial in reversed(trials):
        kept, gone = trial.tested(d)
        (undone if trial.decisive else untested)[gone] = trial.cause
        if gone.sum() > _MANY_CHANGES * trial.before.parents.sum():
            untested[~kept] = trial.cause
    return undone, untested
