"""Groups of rows that have their own means, and that no column names."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import softmax

from otlib.causal.fitting.latent.stepwise import LatentFit
from otlib.causal.fitting.latent.system import Structure, System, power
from otlib.causal.fitting.latent.unmixing import Unmixing
from otlib.causal.model.hidden import group_posterior
from otlib.causal.model.laws import noise_laws

_MOST_GROUPS, _LEAST_SHARE = 6, 0.02
_STARTS, _STEPS, _ROUNDS = 6, 30, 2


def fit_groups(plain: LatentFit, random: np.random.RandomState, wary: bool) -> LatentFit | None:
    """Add groups while they pay. If `wary`, give up as soon as the groups leave the misfit."""
    system, best = plain.system, None
    rows = system.innovations[system.measured]
    white = power(np.cov(rows, bias=True), -0.5) @ rows
    residuals = system.residuals(system.start)[system.measured]
    posterior = np.ones((1, white.shape[1]))
    for _ in range(2, _MOST_GROUPS + 1):
        posterior = _split(white, white @ residuals.T, posterior, random)
        if posterior.mean(axis=1).min() < _LEAST_SHARE:
            break
        solution = _refined(plain, posterior, random)
        if not solution or (best and solution.gain <= best.gain):
            break
        best = solution
        if wary and best.gain < 0:
            break
    return best


def levelled(system: System, members: np.ndarray) -> tuple[System, np.ndarray]:
    """Take each group's means out of all nodes, and give those means as [node, group]."""
    means = system.rows @ members.T / members.sum(axis=1)
    return replace(system, rows=system.rows - means @ members), means


def draw_members(posterior: np.ndarray, random: np.random.RandomState) -> np.ndarray:
    """The likeliest groups would cut the noises' tails off, and so make them dependent."""
    labels = np.sum(posterior.cumsum(axis=0)[:-1] < random.random(posterior.shape[1]), axis=0)
    return np.asarray(labels == np.arange(len(posterior))[:, None], float)


def _refined(
    plain: LatentFit, posterior: np.ndarray, random: np.random.RandomState
) -> LatentFit | None:
    """Search within the groups, and tell them apart anew by the noises' own densities."""
    system, (count, n) = plain.system, posterior.shape
    for left in reversed(range(_ROUNDS)):
        if not (members := draw_members(posterior, random)).sum(axis=1).all():
            return None
        within, means = levelled(system, members)
        if not (structure := within.searched(random, within.covariance if left else None)):
            return None
        if left:
            posterior = _posterior(system, within, structure, means, members.mean(axis=1))
    assert structure
    likelihood, shares = Unmixing(within), members.mean(axis=1)
    # What a row's drawn group tells beyond the shares must be paid for, and so must each mean.
    cost = np.log(np.vecdot(posterior.T, members.T) / (shares @ members)).sum() * system.observed
    cost += (count - 1) * (system.d + 1) * math.log(n) / 2
    return LatentFit("groups", likelihood, likelihood.fitted(structure), plain.plain, cost, members)


def _posterior(
    system: System, within: System, structure: Structure, means: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    kept, shifts = system.measured, (means - structure.slopes @ means)[: system.d]
    laws = noise_laws(within.residuals(structure)[kept].T)
    return group_posterior(system.residuals(structure)[kept], shifts[kept], shares, laws)


def _split(
    white: np.ndarray, guesses: np.ndarray, posterior: np.ndarray, random: np.random.RandomState
) -> np.ndarray:
    """Fit a Gaussian mixture with one covariance and one more group, from several starts.

    Equal groups flatten the direction in which they differ, and unequal ones skew it. Among many
    columns that direction is hard to find, but the plain residuals' are good `guesses` at it.
    """
    count, sizes = len(posterior) + 1, np.vecdot(white.T, white.T)
    flat = np.hstack([np.linalg.eigh((white * sizes) @ white.T)[1], guesses])
    flat /= np.linalg.norm(flat, axis=0)
    for _ in range(_STEPS):
        flat = white @ np.tanh(3 * white.T @ flat)
        flat /= np.linalg.norm(flat, axis=0)
    flat = flat[:, np.argsort(-np.abs(white.T @ flat).mean(axis=0))[:2]]
    ways = [*flat.T, white @ sizes, *random.standard_normal((_STARTS - 3, len(white)))]
    if count > 2:
        ways[-1] = np.linalg.svd(white @ posterior.T, full_matrices=False)[0][:, 0]
    ranks = np.argsort(np.argsort(np.array(ways) @ white))
    starts = [rank * count // len(rank) == np.arange(count)[:, None] for rank in ranks]
    # A group that is already there may be two.
    for group in posterior if count > 2 else ():
        inside = white - (white @ group / group.sum())[:, None]
        side = np.linalg.eigh((inside * group) @ inside.T)[1][:, -1] @ inside > 0
        starts.append(np.vstack([posterior - (posterior == group) * group * side, group * side]))
    return max((_mixture(white, start) for start in starts), key=lambda mixture: mixture[0])[1]


def _mixture(white: np.ndarray, posterior: np.ndarray) -> tuple[float, np.ndarray]:
    """Run EM, and give the mean log-likelihood. White rows leave I − (that of the means) within."""
    for _ in range(_STEPS):
        shares = posterior.mean(axis=1) + 1e-12
        means = white @ posterior.T / (shares * white.shape[1])
        within = (1 + 1e-9) * np.eye(len(white)) - (means * shares) @ means.T
        slopes = (precision := np.linalg.inv(within)) @ means
        logits = slopes.T @ white + (np.log(shares) - np.vecdot(means.T, slopes.T) / 2)[:, None]
        posterior = softmax(logits, axis=0)
    shared = np.trace(precision) + np.linalg.slogdet(within)[1]
    return float(np.logaddexp.reduce(logits).mean() - shared / 2), posterior
