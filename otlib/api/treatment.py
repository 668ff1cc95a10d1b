"""`--treatment`: which columns precede it, and its effect on the outcome."""

from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from otlib._validation import locator
from otlib.api.console import collected_warnings
from otlib.api.estimators import estimator_for, groups_of
from otlib.api.inputs import METHODS, Inputs
from otlib.causal.finding import Finding
from otlib.causal.graph import closure
from otlib.causal.knowledge.constraints import as_statements, compile_knowledge
from otlib.causal.model.variables import describe_variables
from otlib.causal.treatment.checks import Checks
from otlib.causal.treatment.cohort import Cohort
from otlib.causal.treatment.estimate import estimate
from otlib.report.treatment import TreatmentEffect
from otlib.tables.dataset import read_dataset
from otlib.tables.messages import naming


def with_assumed_order(inputs: Inputs, prior: Any) -> Any:
    """Add to the knowledge that covariates precede the treatment, and that it precedes the rest."""
    treatment, outcome = inputs.options.treatment, inputs.options.outcome
    if not treatment or inputs.options.graph is not None:
        return prior
    before, after = _roles(inputs, prior)
    known = as_statements(prior, list(inputs.data.columns))
    backwards = [(late, early) for late in (outcome, *after) for early in (treatment, *before)]
    backwards += [(treatment, early) for early in before]
    return replace(known, forbidden=[*known.forbidden, *backwards])


def treatment_effect(inputs: Inputs, prior: Any) -> TreatmentEffect:
    options, (before, after) = inputs.options, _roles(inputs, prior)
    doubts = [Finding("repeated", names=list(ids))] if (ids := inputs.table._subjects) else []
    if inputs.graph:
        before, after, findings = _by_diagram(
            inputs.graph.diagram(inputs.table), inputs, before, after
        )
        doubts += findings
    frame = inputs.data[[options.treatment, options.outcome, *before]]
    kinds = {name: x for name, x in (inputs.modelling()["kinds"] or {}).items() if name in frame}
    if options.environment and (labels := inputs.table._environments) is not None:
        frame = frame.assign(**{options.environment: labels.astype(str)})
        kinds[options.environment] = "category"
    data = read_dataset(METHODS["ot_lingam"](), frame, kinds)
    variables = describe_variables(data.names, data.kinds, data.coding, data.values)
    cohort = Cohort.of(data.values, list(variables))
    estimation = estimate(cohort, options.seed)
    checks = Checks.of(cohort, estimation, _seeming_consequences(inputs, prior) if before else [])
    checks = replace(checks, doubts=[*doubts, *checks.doubts])
    return TreatmentEffect.of(variables[0], variables[1], cohort, estimation, checks, after)


def _roles(inputs: Inputs, prior: Any) -> tuple[list[str], list[str]]:
    """Split the other columns. Those that can be consequences but no causes come after."""
    options, names = inputs.options, list(inputs.data.columns)
    with naming(inputs.label):
        known = compile_knowledge(as_statements(prior, names), names)
        treatment, outcome = locator(names)([options.treatment, options.outcome])
        later = np.isin(names, options.after)
        for j in treatment, outcome:
            later |= known.allowed[:, j] & ~known.allowed[j]
        later[[treatment, outcome]] = False, True
        if known.precedes[treatment, later].any():
            cause = names[np.argmax(later & known.precedes[treatment])]
            raise ValueError(
                f"{cause!r} is to come after the treatment {names[treatment]!r}, but the knowledge "
                "puts it before."
            )
    later |= known.precedes[:, treatment] | known.precedes[:, later].any(axis=1)
    others = [j for j in range(len(names)) if j not in (treatment, outcome)]
    return [names[j] for j in others if not later[j]], [names[j] for j in others if later[j]]


def _by_diagram(
    diagram: nx.DiGraph, inputs: Inputs, before: list[str], after: list[str]
) -> tuple[list[str], list[str], list[Finding]]:
    """Keep the covariates that meet the back-door criterion, latent nodes included."""
    treatment, outcome = inputs.options.treatment, inputs.options.outcome
    diagram.add_nodes_from([treatment, outcome, *before])
    later = nx.descendants(diagram, treatment)
    after, before = after + [x for x in before if x in later], [x for x in before if x not in later]
    diagram.remove_edges_from(list(diagram.out_edges(treatment)))
    if not nx.is_directed_acyclic_graph(diagram):
        return before, after, []
    if nx.is_d_separator(diagram, treatment, outcome, set(before)):
        return before, after, []
    # If any subset blocks every back door, the ancestors among them do.
    ancestors = nx.ancestors(diagram, treatment) | nx.ancestors(diagram, outcome)
    kept = [name for name in before if name in ancestors or not diagram.degree[name]]
    if not nx.is_d_separator(diagram, treatment, outcome, set(kept)):
        return before, after, [Finding("back door")]
    return kept, after, [Finding("colliders", names=[x for x in before if x not in kept])]


def _seeming_consequences(inputs: Inputs, prior: Any) -> list[Any]:
    """List what follows from the treatment or the outcome in a graph that is not told the order."""
    with collected_warnings():  # the main fit has given them
        model = estimator_for(inputs, prior)._fit_whole(inputs.data, groups_of(inputs)).model_
    ends = locator(model.names)([inputs.options.treatment, inputs.options.outcome])
    return [model.names[j] for j in np.flatnonzero(closure(model.parents[0])[:, ends].any(axis=1))]
