"""How stable a causal graph is when the rows are resampled."""

import warnings
from collections.abc import Callable, Hashable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.utils import check_random_state, check_scalar

from otlib._budget import Budget
from otlib._parallel import Workers, progress_bar, single_threaded_blas
from otlib._validation import DegenerateColumnsError
from otlib.causal.fitting.origin import Origin, describe_cleaned
from otlib.causal.fitting.searcher import Estimate, Searcher
from otlib.causal.fitting.series.panels import estimate_panel
from otlib.causal.fitting.specification import Specification
from otlib.causal.model.effects import simulated_effects
from otlib.causal.model.equations import Equations
from otlib.causal.model.time import CrossSection
from otlib.causal.search.local import FULL, Effort
from otlib.causal.series.panel import Panel
from otlib.causal.series.timeline import Timeline
from otlib.tables.dataset import Dataset
from otlib.tables.environments import Environments

_MANY_SERIES = 20  # from so many, whole series are resampled
_KEPT, _SIMULATED_ROWS = 40, 1000  # resamples that a model keeps; rows for each one's effects


class Draw(NamedTuple):
    """A resample's fit. Its arrays are [lag, effect, cause]."""

    weights: np.ndarray
    total_effects: np.ndarray
    equations: Equations


class Thrift(NamedTuple):
    """Only the `fewest` resamples are drawn, if all would pass the `limit`, or those fail."""

    fewest: int
    limit: float  # in operations
    effort: Effort = FULL  # of each one's search


@dataclass(frozen=True)
class BootstrapResult:
    """Frequencies and intervals over resamples.

    Attributes
    ----------
    edges : DataFrame
        A row for each edge that any resample had, the most frequent first: `cause`, `effect`,
        `frequency` (the share of resamples with that edge), `reverse_frequency` (with the opposite
        edge instead), `weight` (the median), `lower` and `upper`. An absent edge counts as a weight
        of 0. For a time series, `lag` follows `effect`.
    total_effects : DataFrame
        The same columns for directed paths of any length and their summed effects.
    n_sampling : int
        Resamples drawn.
    n_failed : int
        Resamples left out because a column became constant or collinear in them.
    confidence : float
        The level of the percentile intervals.
    """

    edges: pd.DataFrame
    total_effects: pd.DataFrame
    n_sampling: int
    n_failed: int
    confidence: float
    _origin: Origin | None = field(default=None, repr=False, compare=False, kw_only=True)
    _equations: tuple[Equations, ...] = field(default=(), repr=False, compare=False, kw_only=True)
    _cut_short: bool = field(default=False, repr=False, compare=False, kw_only=True)

    def require_origin(self, origin: Origin) -> None:
        """Refuse to stand for a fit with other settings or other data."""
        names = {variable.name for variable in origin.variables}
        if not {*self.edges["cause"], *self.edges["effect"]} <= names:
            raise ValueError("bootstrap is the result for a table with other columns.")
        if self._origin and (difference := origin.difference(self._origin)):
            raise ValueError(
                f"bootstrap is the result of another fit: the two differ in their {difference}. "
                "Leave it out, or draw it with the settings and the data that were fitted."
            )


@dataclass(frozen=True)
class PartialBootstrap(BootstrapResult):
    """A bootstrap whose resamples have fewer rows than the table."""

    n_rows: int


@dataclass(frozen=True)
class Resampler:
    """How to refit a model on some of its rows."""

    refit: Callable[[np.ndarray, int], Equations]  # from the rows' positions, and a seed
    n_rows: int
    names: list[Hashable]
    time: CrossSection
    origin: Origin
    horizon: int | None = None
    environments: Environments | None = None  # each keeps its number of rows

    def draw(self, seed: int) -> Draw:
        equations = self.refit(self._resample(seed), seed)
        total = self.time.total_effects(equations, self.time.horizon(self.horizon))
        total[0] = simulated_effects(equations, self.origin.variables, total[0], _SIMULATED_ROWS)
        return Draw(self.time.layout.by_lag(equations.weights), total, equations)

    def _resample(self, seed: int) -> np.ndarray:
        if self.environments:
            return self.environments.resample(seed)
        return self.time.resample(self.n_rows, seed)


class PanelResampler(Resampler):
    """It draws whole series, so `n_rows` counts those, and `refit` takes their numbers."""

    def _resample(self, seed: int) -> np.ndarray:
        return np.random.default_rng(seed).integers(self.n_rows, size=self.n_rows)


def resampler_of(
    specification: Specification,
    data: Dataset,
    timeline: Timeline,
    horizon: int | None = None,
    effort: Effort = FULL,
) -> Resampler:
    """Kinds, logs, lags and wrong cells are settled on all rows. Gaps are drawn each time."""
    run = specification.copy().run(data, timeline, Workers(1), False)
    specification, cleaned = specification.as_it_came_out(run), run.cleaned
    origin = Origin.of(specification, cleaned, describe_cleaned(cleaned))
    searcher = replace(cleaned.searcher, effort=effort, known=run.plain)
    if cleaned.panel and (count := len(cleaned.panel.lengths)) >= _MANY_SERIES:
        refit = partial(_refit_series, specification, searcher, cleaned.table, cleaned.panel)
        return PanelResampler(refit, count, data.names, cleaned.time, origin, horizon)
    refit = partial(refit_rows, specification, searcher, cleaned.levelled)
    n, environments = len(cleaned.levelled.values), cleaned.levelled.environments
    return Resampler(refit, n, data.names, cleaned.time, origin, horizon, environments)


def refit_rows(
    specification: Specification, searcher: Searcher, table: Dataset, rows: np.ndarray, seed: int
) -> Equations:
    searcher, table = _reseeded(searcher, specification), table.take(rows)
    return _finished(specification, searcher, searcher.estimate(table, seed), table)


def _refit_series(
    specification: Specification,
    searcher: Searcher,
    table: Dataset,
    panel: Panel,
    series: np.ndarray,
    seed: int,
) -> Equations:
    rows, drawn = panel.drawn(series)
    searcher = _reseeded(searcher, specification)
    return _finished(
        specification, searcher, *estimate_panel(searcher, table.take(rows), drawn, seed)[:2]
    )


def _finished(
    specification: Specification, searcher: Searcher, estimate: Estimate, table: Dataset
) -> Equations:
    if extension := replace(specification.extension, quick=True):
        constraints = specification.with_loops(searcher.constraints, table)
        estimate = extension.apply(
            table, estimate, constraints, searcher.random.randint(2**31 - 1)
        ).estimate
    values = estimate.imputed
    return estimate.equations.calibrated(values, values[:, : table.free], coarse=True)


def _reseeded(searcher: Searcher, specification: Specification) -> Searcher:
    """Each resample's search starts from the same random state, whichever thread runs it."""
    return replace(searcher, random=check_random_state(deepcopy(specification.random_state)))


def run_bootstrap(
    prepare: Callable[[], Resampler],
    n_sampling: int,
    confidence: float,
    random_state: int | np.random.RandomState | None,
    n_jobs: int | None,
    verbose: bool,
    thrift: Thrift | None = None,
) -> BootstrapResult:
    """Check the arguments before `prepare` does any work, and then draw the resamples."""
    check_scalar(n_sampling, "n_sampling", Integral, min_val=1)
    check_scalar(confidence, "confidence", Real, min_val=0, max_val=1, include_boundaries="neither")
    random = check_random_state(random_state)
    with single_threaded_blas(), Workers(n_jobs) as workers:
        resampler = prepare()
        seeds = random.randint(2**31 - 1, size=n_sampling)
        with Budget() as work:
            draws = _resample(resampler.draw, seeds, workers, verbose, thrift)
    fits = [draw for draw in draws if isinstance(draw, tuple)]
    failures = [draw for draw in draws if not isinstance(draw, tuple)]
    if not fits:
        raise DegenerateColumnsError(f"No resample could be fitted. In the first: {failures[0]}")
    if failures:
        warnings.warn(
            f"{len(failures)} of {len(draws)} resamples were left out. In the first: {failures[0]}",
            stacklevel=4,
        )
    *matrices, equations = zip(*fits, strict=True)
    edges, total_effects = (_table(np.array(x), resampler, confidence) for x in matrices)
    return BootstrapResult(
        edges,
        total_effects,
        len(draws),
        len(failures),
        confidence,
        _origin=resampler.origin,
        _equations=equations[:_KEPT],
        _cut_short=work.cut_short,
    )


def _resample(
    draw: Callable[[int], Draw],
    seeds: np.ndarray,
    workers: Workers,
    verbose: bool,
    thrift: Thrift | None,
) -> list[Draw | DegenerateColumnsError]:
    """Give each seed's fit, or the reason why it has none."""

    def attempt(seed: int) -> Draw | DegenerateColumnsError:
        try:
            return draw(seed)
        except DegenerateColumnsError as error:
            return error.with_traceback(None)  # its frames would keep the resample alive

    draws: list[Draw | DegenerateColumnsError] = []
    fewest, limit, _ = thrift or Thrift(len(seeds), np.inf)
    with progress_bar(verbose, "Bootstrap", len(seeds)) as bar, Budget() as work:
        for some in seeds[:fewest], seeds[fewest:]:
            for outcome in workers.map(attempt, some):
                draws.append(outcome)
                bar.update()
            hopeless = not any(isinstance(outcome, Draw) for outcome in draws)
            if hopeless or work.spent * len(seeds) > limit * fewest:
                break
    return draws


def _table(draws: np.ndarray, resampler: Resampler, confidence: float) -> pd.DataFrame:
    present = draws != 0
    frequency, reverse = present.mean(axis=0), (present.mT > present).mean(axis=0)
    levels = [(1 - confidence) / 2, 0.5, (1 + confidence) / 2]
    # The k-th of n draws has k / (n + 1) of the law below it. NumPy's default lies further in.
    lower, median, upper = np.quantile(draws, levels, 0, overwrite_input=True, method="weibull")
    reverse[1:] = 0  # time settles those directions
    table = resampler.time.table(
        resampler.names,
        range(len(resampler.names)),
        frequency > 0,
        frequency=frequency,
        reverse_frequency=reverse,
        weight=median,
        lower=lower,
        upper=upper,
    )
    return table.sort_values("frequency", ascending=False, kind="stable", ignore_index=True)
