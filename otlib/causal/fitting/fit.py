"""Fit a specification to data. The result is a model, and what it takes to check and refit it."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from otlib._parallel import Workers
from otlib.causal.finding import Finding
from otlib.causal.fitting import account
from otlib.causal.fitting.latent.support import Support
from otlib.causal.fitting.origin import Origin, describe_cleaned
from otlib.causal.fitting.set_aside import SetAside
from otlib.causal.fitting.specification import Specification
from otlib.causal.fitting.targets import Targets
from otlib.causal.graph import Graph
from otlib.causal.knowledge.constraints import Constraints
from otlib.causal.model.model import CausalModel
from otlib.causal.model.queries.latent import Latent, values_in_design
from otlib.causal.model.queries.surprises import peak_law
from otlib.causal.series.timeline import Timeline
from otlib.tables.dataset import Dataset


@dataclass(frozen=True, kw_only=True)
class Fit:
    """A model, with what its diagnostics must know of how it was fitted."""

    model: CausalModel
    set_aside: SetAside = field(default_factory=SetAside.nothing)
    reweighted: bool = False  # the noises share a scale, so their sizes are known to be dependent
    reversible: np.ndarray | bool = True  # [effect, cause]: the knowledge allows the other way too
    exogenous: np.ndarray | bool = False
    logs_untried: bool = False
    targets: Targets | None = None  # if the rows have environments
    support: Support | None = None  # of the edges, if the model has a hidden part or loops


@dataclass(frozen=True, kw_only=True)
class SpecifiedFit(Fit):
    """The fit of a specification, which an assessment can repeat and vary."""

    specification: Specification
    constraints: Constraints
    assumed: np.ndarray  # this and the next are as in `Run`
    plain: Graph
    columns: Dataset  # the design, without its rows
    origin: Origin
    search: str
    outliers: pd.DataFrame
    notes: list[Finding]
    doubts: list[Finding]
    latent: Latent | None
    extended: bool  # it was asked whether something latent, or loops, would fit better


def fit_specification(
    specification: Specification, data: Dataset, timeline: Timeline, workers: Workers, verbose: bool
) -> SpecifiedFit:
    run = specification.run(data, timeline, workers, verbose)
    cleaned, estimate = run.cleaned, run.cleaned.estimate
    variables, constraints = describe_cleaned(cleaned), cleaned.searcher.constraints
    observed = cleaned.table.values[:, : len(variables)]
    if data.environments:
        targets, equations = Targets.of(cleaned)
    else:
        targets, equations = None, estimate.equations.calibrated(estimate.imputed, observed)
    model = CausalModel(variables, equations, cleaned.time)
    values = data.with_logs(cleaned.table.coding.logs).values
    if not targets:  # the rows of experiments are not normal ones
        model = replace(model, peaks=peak_law(model, values, timeline))
    settled, latent = specification.as_it_came_out(run), model.latent
    if latent and run.extended and run.extended.chosen:
        kept = np.where(cleaned.wrong.cells, np.nan, values)
        rows = values_in_design(model, model.time.design(kept, timeline), kept).set_axis(data.index)
        latent = replace(
            latent, rows=rows.iloc[np.argsort(timeline.rows)], gain=run.extended.chosen.gain
        )
    hidden = cleaned.wrong.hidden | cleaned.filled
    wrong = np.flatnonzero(hidden.any(axis=1))
    set_aside = SetAside(values[wrong], hidden[wrong]) if wrong.size else SetAside.nothing()
    return SpecifiedFit(
        model=model,
        set_aside=set_aside,
        reweighted=estimate.reweighted,
        reversible=constraints.allowed.T,
        exogenous=constraints.exogenous[: len(variables)],
        logs_untried=specification.log is None,
        targets=targets,
        specification=settled.copy(),
        support=run.extended.support if run.extended else None,
        latent=latent,
        extended=bool(run.extended),
        constraints=constraints,
        assumed=run.assumed,
        plain=run.plain,
        columns=replace(
            cleaned.table, values=observed[:0].copy(), index=pd.RangeIndex(0), environments=None
        ),
        origin=Origin.of(settled, cleaned, variables),
        search=estimate.search,
        outliers=account.outlier_table(data, cleaned.wrong),
        notes=account.notes(data, run, model, targets),
        doubts=account.doubts(data, run),
    )
