"""What was fitted to what, so that one fit's resamples are never taken for another's."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from otlib.causal.fitting.cleaning import Cleaned
from otlib.causal.fitting.searcher import with_stand_ins
from otlib.causal.fitting.specification import Specification
from otlib.causal.knowledge.constraints import Constraints
from otlib.causal.model.variables import Variable, describe_variables
from otlib.causal.series.layout import Layout

_ALIKE = 0.02  # of a spread, and of the rows: a rounded copy may set another row aside


@dataclass(frozen=True, eq=False)
class Origin:
    """Choices count as they came out: lags="auto" that chose 2 is the same model as lags=2."""

    settings: dict[str, object]
    variables: tuple[Variable, ...] = ()
    n_rows: int = 0
    layout: Layout | None = None
    constraints: Constraints | None = None

    @classmethod
    def of(
        cls, specification: Specification, cleaned: Cleaned, variables: tuple[Variable, ...]
    ) -> Self:
        layout, environments = cleaned.time.layout, cleaned.table.environments
        settings: dict[str, object] = {
            "estimator": type(specification).__name__,
            "links": specification.links,
            "outliers": specification.outliers,
            "latent": specification.latent,
            "loops": specification.loops,
            "lags": layout.lags,
            "log": {v.name for v in variables if v.log_offset is not None},
            "environments": environments
            and {label: environments.targets.get(e) for e, label in enumerate(environments.labels)},
        }
        return cls(
            settings, variables, len(cleaned.table.values), layout, cleaned.searcher.constraints
        )

    def difference(self, other: Self) -> str | None:
        """Name the first thing in which the two differ. Their columns may be in any order."""
        theirs = {variable.name: variable for variable in other.variables}
        if self.settings["estimator"] != other.settings["estimator"]:
            return "estimator"
        if theirs.keys() != {variable.name for variable in self.variables}:
            return "columns"
        for name, value in self.settings.items():
            if other.settings[name] != value:
                return name
        if abs(other.n_rows / self.n_rows - 1) > _ALIKE or not all(
            _alike(variable, theirs[variable.name]) for variable in self.variables
        ):
            return "data"
        places = [list(theirs).index(variable.name) for variable in self.variables]
        same = np.array_equal(self._knowledge(), other._knowledge()[:, :, places][:, :, :, places])
        return None if same else "prior_knowledge"

    def _knowledge(self) -> np.ndarray:
        assert self.layout and self.constraints
        return np.array([self.layout.by_lag(matrix) for matrix in vars(self.constraints).values()])


def describe_cleaned(cleaned: Cleaned) -> tuple[Variable, ...]:
    """A panel's variables get their ranges from all its series, and their spreads from within."""
    table = with_stand_ins(cleaned.table).without_given()
    levelled = cleaned.levelled.without_given()
    variables = describe_variables(table.names, table.kinds, table.coding, table.values)
    if cleaned.levelled is cleaned.table:
        return variables
    spreads = np.nanstd(levelled.values, axis=0).tolist()
    return tuple(replace(v, spread=spread) for v, spread in zip(variables, spreads, strict=True))


def _alike(first: Variable, second: Variable) -> bool:
    distance = max(abs(first.mean - second.mean), abs(first.spread - second.spread))
    return first.kind == second.kind and distance <= _ALIKE * first.spread
