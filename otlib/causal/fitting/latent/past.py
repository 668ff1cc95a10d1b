"""The past of a series' factors, which acts on all effects. Weighted sums of lags stand for it."""

from dataclasses import replace

import numpy as np

from otlib.causal.fitting.latent.system import Structure, System

_BLUR = 1e-3  # keeps a sum apart from the columns that it is made of


def principal_components(system: System, count: int) -> np.ndarray:
    """Give the weights of a first guess at the factors, as [factor, node]."""
    kept, weights = np.flatnonzero(system.measured), np.zeros((count, system.size))
    values, vectors = np.linalg.eigh(system.covariance[np.ix_(kept, kept)])
    weights[:, kept] = (vectors / np.sqrt(values)).T[::-1][:count]
    return weights


def factor_scores(system: System, structure: Structure) -> np.ndarray:
    """Give the weights that read the fitted factors off the residuals of `system`'s own nodes."""
    d, size, spreads = system.d, system.size, np.sqrt(structure.variances)[:, None]
    count = (len(structure.slopes) - size) // (system.lags.max() + 1)
    directions = np.linalg.svd(structure.slopes[:d, -count:] / spreads, full_matrices=False)[0]
    weights = (directions / spreads).T @ (np.eye(d, size) - structure.slopes[:d, :size])
    weights *= np.isin(system.sources, system.sources[:d][system.measured])
    return np.asarray(weights / np.sqrt(np.vecdot(weights @ system.covariance, weights))[:, None])


def with_past(system: System, weights: np.ndarray) -> System:
    """Add a node for each factor at each lag, as a cause of all continuous effects."""
    if not system.lags.any():
        return system
    past = np.vstack([system.delayed(weights, lag + 1) for lag in range(system.lags.max())])
    rows = past @ system.rows
    rows += _BLUR * np.random.default_rng(0).standard_normal(rows.shape)

    def padded(matrix: np.ndarray, edges: bool) -> np.ndarray:
        matrix = np.pad(matrix, (0, len(rows)))
        matrix[: system.d, system.size :] = system.measured[:, None] & edges
        return matrix

    known = {
        name: padded(x, name in ("allowed", "required"))
        for name, x in vars(system.constraints).items()
    }
    return replace(
        system,
        rows=np.vstack([system.rows, rows]),
        columns=np.append(system.columns, [-1] * len(rows)),
        constraints=replace(system.constraints, **known),
        plain=padded(system.plain, True),
        past=past,
    )
