"""Extend a plain fit by what is latent and by loops, as far as the options and the table allow."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from otlib.causal.finding import Finding
from otlib.causal.fitting.latent.choice import FEWEST_COLUMNS, Chooser
from otlib.causal.fitting.latent.equations import equations_of
from otlib.causal.fitting.latent.stepwise import LatentFit
from otlib.causal.fitting.latent.support import Support, support_of
from otlib.causal.fitting.latent.system import System
from otlib.causal.fitting.searcher import Estimate
from otlib.causal.knowledge.constraints import Constraints
from otlib.tables.dataset import Dataset

LATENT = ("auto", *FEWEST_COLUMNS)
_MOST_COLUMNS, _ROWS_PER_COLUMN = 150, 3


class ExtensionGain(NamedTuple):
    """What was fitted, and the nats that it gained over the plain graph."""

    kind: str | None
    loops: bool
    gain: float

    @classmethod
    def of(cls, solution: LatentFit) -> "ExtensionGain":
        return cls(solution.kind, solution.structure.has_loops, solution.gain)


@dataclass(frozen=True)
class Extended:
    plain: Estimate
    estimate: Estimate
    tried: list[ExtensionGain]
    notes: list[Finding]
    solution: LatentFit | None = None  # None if the plain graph stays

    @property
    def chosen(self) -> ExtensionGain | None:
        return ExtensionGain.of(self.solution) if self.solution else None

    @property
    def loop_given(self) -> bool:
        """Whether the knowledge requires a loop, and that is all that was added."""
        return bool(
            self.solution and not self.solution.kind and self.solution.plain.structure.has_loops
        )

    @cached_property
    def support(self) -> Support | None:
        return support_of(self.solution, self.estimate.imputed.shape[1]) if self.solution else None


@dataclass(frozen=True)
class Extension:
    """The fields are the estimators' parameters. A `quick` search has fewer starts."""

    latent: str | None
    loops: bool | str
    quick: bool = False

    def __bool__(self) -> bool:
        return bool(self.latent or self.loops)

    def check(self, table: Dataset, straight: bool = True) -> str | None:
        """Refuse what was named and cannot be fitted. For "auto", say why nothing can be."""
        n, width = table.values.shape
        measured = int(table.is_a("continuous")[: table.free].sum())
        fewest = FEWEST_COLUMNS.get(str(self.latent), 2)
        obstacles = {
            "the links are curved": not straight,
            "the rows have environments": table.environments,
            f"it takes at least {fewest} continuous columns": measured < fewest,
            f"it takes at most {_MOST_COLUMNS} columns": table.free > _MOST_COLUMNS,
            f"it takes {_ROWS_PER_COLUMN} rows for each column": n < _ROWS_PER_COLUMN * width,
            "that needs independent rows, and these have lags": table.copied
            and self.latent in ("noise", "groups"),
        }
        obstacle = next((text for text, holds in obstacles.items() if holds), None)
        return obstacle and self._unless_named(obstacle)

    def _unless_named(self, obstacle: str) -> str:
        if self.latent in FEWEST_COLUMNS or self.loops is True:
            named = f"latent={self.latent!r}" if self.latent in FEWEST_COLUMNS else "loops=True"
            raise ValueError(f"{named} cannot be fitted: {obstacle}.")
        return obstacle

    def apply(
        self,
        table: Dataset,
        plain: Estimate,
        constraints: Constraints,
        seed: int,
        straight: bool = True,
    ) -> Extended:
        if not (obstacle := self.check(table, straight)):
            try:
                system = System.of(table, plain, constraints, self.quick)
                solution = (chooser := Chooser(system, self.latent, self.loops, seed)).best()
            except np.linalg.LinAlgError:
                obstacle = self._unless_named("some columns all but determine others")
        if obstacle:
            return Extended(plain, plain, [], [Finding("not extended", obstacle=obstacle)])
        tried = list(map(ExtensionGain.of, chooser.tried))
        if not solution:
            return Extended(
                plain, plain, tried, [Finding("plain kept", extension=self, tried=tried)]
            )
        equations = equations_of(solution, plain.equations, plain.imputed)
        discrete = [table.names[j] for j in np.flatnonzero(~table.is_a("continuous")[: table.free])]
        notes = [Finding("kept as plain", names=discrete)] if discrete else []
        return Extended(
            plain, replace(plain, equations=equations, reweighted=False), tried, notes, solution
        )
