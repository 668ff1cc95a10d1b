"""Where and how the variables of a fitted graph changed between environments."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from otlib.causal.families.changing import Changing
from otlib.causal.fitting.cleaning import Cleaned
from otlib.causal.fitting.searcher import sample_of
from otlib.causal.model.equations import Equations
from otlib.kernels.changes import CUT, SLOPES

COLUMNS = ["environment", "variable", "change"]


@dataclass(frozen=True)
class Targets:
    labels: tuple[Hashable, ...]
    changed: np.ndarray  # [variable, environment]
    table: pd.DataFrame  # `environment`, `variable`, `change` and `declared`
    weights: np.ndarray  # [environment, effect, cause]

    @classmethod
    def of(cls, cleaned: Cleaned) -> tuple[Self, Equations]:
        """It also gives the unchanged mechanisms their noises, from the rows in which they hold."""
        table, equations = cleaned.table, cleaned.estimate.equations
        table = table.take(~np.isnan(table.values).all(axis=1))
        values, graph = cleaned.estimate.imputed, equations.graph
        graph = graph._replace(parents=graph.parents.copy())
        family = cleaned.searcher.family_of(sample_of(replace(table, values=values)))
        environments = table.environments
        assert isinstance(family, Changing) and environments
        changed, mechanisms = family.changed(graph.parents), np.empty(len(table.names), object)
        for pattern in np.unique(changed > 0, axis=0):
            usual = ~pattern[environments.codes]
            laws = equations.calibrated(values[usual], table.values).mechanisms
            alike = ((changed > 0) == pattern).all(axis=1)
            mechanisms[alike] = np.array(laws, object)[alike]
        weights = np.tile(equations.weights, (len(environments.labels), 1, 1))
        for e, code in enumerate(family.present):
            if (changed[:, code] >= CUT).any():
                weights[code] = family.equations(graph, e).weights

        residuals, declared = equations.residuals(values), environments.declared(table.names)
        records = []
        for e, j in np.argwhere(changed.T).tolist():
            rows, usual = environments.codes == e, changed[j, environments.codes] == 0
            change = _kind_of_shift(residuals[rows, j], residuals[usual, j])
            change = change if table.is_a("continuous", "semicontinuous")[j] else "level"
            change = {CUT: "cut", SLOPES: "slopes"}.get(changed[j, e], change)
            if declared[j, e] and not family.shows_change(j, graph.parents[j], e):
                change = "none"
            elif not np.ptp(values[rows, j]):
                change = "constant"
            records.append((environments.labels[e], table.names[j], change, declared[j, e]))
        frame = pd.DataFrame(records, columns=[*COLUMNS, "declared"]).astype({"declared": bool})
        calibrated = replace(equations, mechanisms=tuple(mechanisms))
        return cls(environments.labels, changed > 0, frame, weights), calibrated


def _kind_of_shift(noise: np.ndarray, usual: np.ndarray) -> str:
    """Name the larger of the two parts of the Wasserstein distance between two Gaussians."""
    level, spread = abs(noise.mean() - usual.mean()), abs(noise.std() - usual.std())
    return "level" if level >= spread else "spread"
