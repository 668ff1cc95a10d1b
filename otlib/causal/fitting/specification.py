"""The choices that decide what is fitted to a table. A fit and all its refits share them."""

from collections.abc import Hashable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from sklearn.utils import check_random_state

from otlib._parallel import Workers
from otlib._validation import quoted
from otlib.causal.finding import Finding
from otlib.causal.fitting.cleaning import (
    Cleaned,
    Fitter,
    TableFitter,
    fit_cleaned,
    fit_with_best_logs,
)
from otlib.causal.fitting.latent.extension import Extended, Extension
from otlib.causal.fitting.logs import named_logs
from otlib.causal.fitting.searcher import Searcher
from otlib.causal.graph import Graph
from otlib.causal.knowledge.constraints import (
    Constraints,
    as_statements,
    compile_knowledge,
    with_roots,
    without_loops,
)
from otlib.causal.knowledge.statements import PriorKnowledge
from otlib.causal.modelling import FAMILIES
from otlib.causal.prepare.design import crossed_columns
from otlib.causal.search.local import FULL, Effort
from otlib.causal.series.timeline import Timeline
from otlib.tables.dataset import Dataset


@dataclass(frozen=True)
class Run:
    """A specification's fit, with what it assumed on the way."""

    cleaned: Cleaned
    designed: np.ndarray  # the factors of a balanced design, which were given no causes
    assumed: np.ndarray  # [effect, cause]: only the model's form makes this category the cause
    notes: list[Finding] = field(default_factory=list)
    doubts: list[Finding] = field(default_factory=list)
    extended: Extended | None = None  # if anything latent, or loops, were asked for

    @property
    def plain(self) -> Graph:
        """The graph before anything latent, or loops, were added."""
        return (self.extended.plain if self.extended else self.cleaned.estimate).equations.graph


@dataclass(frozen=True, kw_only=True)
class Specification:
    """The fields are the estimators' parameters of the same names."""

    prior_knowledge: Any
    outliers: str
    log: str | Iterable[Hashable] | None
    links: str
    random_state: int | np.random.RandomState | None
    kinds: Mapping[Hashable, str] | None = None  # the data have these already
    search: str = "auto"
    latent: str | None = None
    loops: bool | str = False
    effort: Effort = FULL  # no estimator has this one: it shortens the search of a trial

    def __post_init__(self) -> None:
        if self.links not in FAMILIES:
            raise ValueError(f"links must be one of {quoted(FAMILIES)}, not {self.links!r}.")

    def copy(self) -> Self:
        """Copy what can change: a list, a matrix, or the state of a random generator."""
        changing = {
            name: deepcopy(value)
            for name, value in vars(self).items()
            if not isinstance(value, PriorKnowledge | str | int | None)
        }
        return replace(self, **changing) if changing else self

    def run(self, data: Dataset, timeline: Timeline, workers: Workers, verbose: bool) -> Run:
        if not self.extension:
            return self._run_plain(data, timeline, workers, verbose)
        straight = self.links == "linear"
        self.extension.check(data, straight)
        run = self._run_plain(data, timeline, workers, verbose)
        cleaned, seed = run.cleaned, run.cleaned.searcher.random.randint(2**31 - 1)
        constraints = self.with_loops(cleaned.searcher.constraints, cleaned.table)
        extended = self.extension.apply(
            cleaned.levelled, cleaned.estimate, constraints, seed, straight
        )
        return replace(run, cleaned=replace(cleaned, estimate=extended.estimate), extended=extended)

    @property
    def extension(self) -> Extension:
        return Extension(
            self.latent, self.loops if isinstance(self.loops, str) else bool(self.loops)
        )

    def as_it_came_out(self, run: Run) -> Self:
        """Name what "auto" has chosen, so that a refit is of the same kind."""
        if run.extended and (chosen := run.extended.chosen):
            return replace(self, latent=chosen.kind, loops=chosen.loops)
        return replace(self, latent=None, loops=False)

    def with_loops(self, acyclic: Constraints, table: Dataset) -> Constraints:
        """If loops are asked for, a required edge does not rule out the way back."""
        if self.extension.loops is not True or table.copied:
            return acyclic
        known = compile_knowledge(
            as_statements(self.prior_knowledge, table.names), table.names, True
        )
        roots = ~acyclic.allowed.any(axis=1) & (table.is_a("category") | crossed_columns(table))
        return with_roots(known, roots, table.names)

    def _run_plain(self, data: Dataset, timeline: Timeline, workers: Workers, verbose: bool) -> Run:
        statements = as_statements(self.prior_knowledge, data.names)
        if self.extension.loops is True:
            statements = without_loops(statements, data.names)
        return self._run_table(data, compile_knowledge(statements, data.names), workers, verbose)

    def searcher(
        self, constraints: Constraints, workers: Workers, verbose: bool = False
    ) -> Searcher:
        random = check_random_state(self.random_state)
        family = FAMILIES[self.links]
        return Searcher(family, constraints, self.search, random, workers, verbose, self.effort)

    def _run_table(
        self, data: Dataset, constraints: Constraints, workers: Workers, verbose: bool
    ) -> Run:
        """Categories have no causes, nor have a design's factors unless they are known to."""
        caused = (constraints.required | constraints.required_paths).any(axis=1)
        designed = crossed_columns(data) & ~caused
        assumed = constraints.allowed.T & data.is_a("category") & ~designed
        roots, notes = data.is_a("category") | designed, []
        if environments := data.environments:
            for j in np.flatnonzero(environments.declared(data.names).any(axis=1)):
                if data.kinds[j] == "category":
                    raise ValueError(
                        f"{data.names[j]!r} is a category, which has no causes to be cut from, so "
                        "it cannot be a target. Its shares may differ between environments anyway."
                    )
            if (held := environments.constant(data.values).all(axis=0) & ~caused & ~roots).any():
                notes = [Finding("held", names=[data.names[j] for j in np.flatnonzero(held)])]
            roots |= held
        constraints = with_roots(constraints, roots, data.names)
        fitter = TableFitter(self.searcher(constraints, workers, verbose))
        return Run(self._clean(data, fitter), designed, assumed, notes)

    def _clean(self, data: Dataset, fitter: Fitter) -> Cleaned:
        screen = self.outliers == "auto"
        if isinstance(self.log, str):
            return fit_with_best_logs(data, fitter, screen)
        logs = {} if self.log is None else named_logs(data, self.log)
        return fit_cleaned(data.with_logs(logs), fitter, screen)
