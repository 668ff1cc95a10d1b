"""From a fitter's answer to the equations of the table, in the data's units."""

from dataclasses import replace

import numpy as np

from otlib.causal.fitting.latent.gaussian import noise_filters
from otlib.causal.fitting.latent.stepwise import LatentFit
from otlib.causal.graph import Graph, order_with_loops
from otlib.causal.model.equations import Equations
from otlib.causal.model.hidden import Groups, Hidden, LatentFactors, MeasurementNoise, Memory
from otlib.causal.model.laws import noise_laws
from otlib.causal.model.links import LevelShifts, Link, Slope
from otlib.causal.model.mechanisms import AdditiveNoise


def equations_of(solution: LatentFit, plain: Equations, design: np.ndarray) -> Equations:
    """Replace the continuous effects' equations. `design` is the whole table, without gaps."""
    equations = _visible(solution, plain, design)
    if not solution.kind:
        return equations
    residuals = equations.residuals(design)[:, : solution.system.n_variables]
    hidden = _HIDDEN[solution.kind](solution, design, residuals)
    if hidden.blurs:
        measured = _in_columns(solution, solution.system.measured, False) > 0
        deviations = _in_columns(solution, np.sqrt(solution.structure.variances)[:, None])[
            measured, 0
        ]
        inflation, left = np.ones(len(measured)), residuals - hidden.added(design, residuals)
        inflation[measured] = np.std(left[:, measured] / deviations, axis=0)
        hidden = replace(hidden, inflation=inflation)
    return replace(equations, hidden=hidden)


def _visible(solution: LatentFit, plain: Equations, design: np.ndarray) -> Equations:
    system, structure, means = solution.system, solution.structure, design.mean(axis=0)
    nodes = np.flatnonzero(system.columns >= 0)
    columns, scale = system.columns[nodes], system.scale[nodes]
    parents, weights = plain.graph.parents.copy(), plain.weights.copy()
    intercept = plain.intercept.copy()
    mechanisms = list(plain.mechanisms)
    shifts = {k: replace(x, direct=x.direct.copy()) for k, x in plain.shifts.items()}
    for node in np.flatnonzero(system.measured):
        j, slopes = columns[node], structure.slopes[node, nodes] * scale[node] / scale + 0.0
        parents[j], weights[j], intercept[j], links = False, 0, means[j], list[Link]()
        for k in np.unique(columns[structure.parents[node, nodes]]).tolist():
            parents[j, k], terms = True, slopes[columns == k]
            if category := shifts.get(k):
                category.direct[j] = np.append(0, terms) - category.shares[1:] @ terms
                weights[j, k] = category.spread(category.direct[[j]])[0]
                links.append(LevelShifts(k, np.bincount(category.codes, category.direct[j])))
            else:
                weights[j, k], intercept[j] = terms[0], intercept[j] - terms[0] * means[k]
                links.append(Slope(k, weights.item(j, k)))
        if mechanisms:
            mechanisms[j] = AdditiveNoise(tuple(links), intercept.item(j))
    order = order_with_loops(parents, plain.graph.order)
    graph = Graph(order, parents, plain.graph.score + solution.gain / system.n)
    return replace(
        plain,
        graph=graph,
        weights=weights,
        intercept=intercept,
        mechanisms=tuple(mechanisms),
        shifts=shifts,
    )


def _in_columns(solution: LatentFit, values: np.ndarray, in_units: bool = True) -> np.ndarray:
    """Take an array with a row for each effect to one with a row for each variable."""
    system, d = solution.system, solution.system.d
    placed = np.zeros((system.n_variables, *values.shape[1:]))
    placed[system.columns[:d]] = values * np.abs(system.scale[:d, None]) if in_units else values
    return placed


def _loadings(solution: LatentFit, standardised: np.ndarray) -> np.ndarray:
    signs = np.sign(solution.system.scale[: solution.system.d]) * solution.system.measured
    return _in_columns(solution, standardised * signs[:, None]) + 0.0


def _noise(solution: LatentFit, design: np.ndarray, residuals: np.ndarray) -> Hidden:
    system, errors, d = solution.system, solution.structure.errors, solution.system.d
    filters = noise_filters(system, solution.structure)[0]
    # A row's errors are expected to be ΨKx, and x is A times its residuals.
    to_errors = errors[:, None] * filters[:d, :d].T / system.scale[:d]
    doubts = np.zeros(d)
    doubts[system.measured] = np.sqrt(
        solution.best.maximum.uncertainty.diagonal()[-system.measured.sum() :]
    )
    return MeasurementNoise(
        np.ones(system.n_variables),
        _in_columns(solution, np.sqrt(errors)[:, None])[:, 0],
        _in_columns(solution, doubts, False),
        _in_columns(solution, _loadings(solution, to_errors).T, False).T,
    )


def _groups(solution: LatentFit, design: np.ndarray, residuals: np.ndarray) -> Hidden:
    """The largest group comes first."""
    assert solution.members is not None
    members = solution.members[np.argsort(-solution.members.sum(axis=1), kind="stable")]
    measured = _in_columns(solution, solution.system.measured, False) > 0
    residuals = np.where(measured, residuals[:: solution.system.stride], 0)
    loadings = (members @ residuals).T / members.sum(axis=1)
    laws = noise_laws((residuals - members.T @ loadings.T)[:, measured])
    return Groups(np.ones(len(measured)), loadings, members.mean(axis=1), tuple(laws))


def _factors(solution: LatentFit, design: np.ndarray, residuals: np.ndarray) -> Hidden:
    """Any rotation of several factors fits equally. In this one each explains the most it can."""
    system, structure, d = solution.system, solution.structure, solution.system.d
    spreads, slopes = np.sqrt(structure.variances)[:, None], structure.slopes[:d, system.size :]
    rotation = np.linalg.svd(slopes / spreads, full_matrices=False)[2].T
    rotation *= np.where(np.sign(system.scale[:d]) @ slopes @ rotation < 0, -1, 1)
    deviations = _in_columns(solution, spreads)[:, 0]
    factors = LatentFactors(
        np.ones(system.n_variables),
        _loadings(solution, slopes @ rotation),
        np.where(deviations, deviations, 1),
        (),
        _memory(solution, design, rotation) if system.lags.any() else None,
    )
    scores = factors.inferred(design, residuals)
    return replace(
        factors, laws=tuple(noise_laws((scores - scores.mean(axis=0)) / scores.std(axis=0)))
    )


def _memory(solution: LatentFit, design: np.ndarray, rotation: np.ndarray) -> Memory:
    system, structure, seen = solution.system, solution.structure, len(solution.system.scale)
    assert system.past is not None
    rows, following = system.rows[:seen], system.delayed(system.past, -1)
    transition = np.linalg.lstsq((system.past @ rows).T, (following @ rows).T)[0].T
    impact = following @ structure.mixing[:seen, system.size :] @ rotation
    in_units = np.zeros((len(system.past), design.shape[1]))
    in_units[:, system.columns[:seen]] = system.past / system.scale
    loadings = _loadings(solution, structure.slopes[: system.d, seen : system.size])
    return Memory(in_units, design.mean(axis=0), loadings, transition, impact)


_HIDDEN = {"noise": _noise, "groups": _groups, "factors": _factors}
