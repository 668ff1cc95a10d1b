"""How much of the parents' influence a least-squares fit has left in its residuals."""

import numpy as np

from otlib.causal.ranks import centred_ranks

_MOST_PARENTS = 5  # whose products are tried


def overdispersion(causes: np.ndarray, residuals: np.ndarray, parents: np.ndarray) -> float:
    """Measure a ratio that is about 1 where the model holds, and grows with misfit and rows.

    For each residual, it is the mean χ² of its correlations with the products and cubes of its
    parents; then the median of those. All are taken in ranks, which heavy tails cannot inflate.
    `parents` has a row for each residual, and a column for each cause.
    """
    used = parents.any(axis=0)
    causes, parents, n = causes[used], parents[:, used], causes.shape[1]
    ranks = np.array([centred_ranks(row) for row in (*causes, *residuals)])
    ratios = []
    for residual, chosen in zip(ranks[len(causes) :], parents, strict=True):
        tried = ranks[np.flatnonzero(chosen)[:_MOST_PARENTS]]
        first, second = np.triu_indices(len(tried))
        terms = np.vstack([tried[first] * tried[second], tried * tried * tried])
        # An error in a fitted slope is no misfit.
        straight = np.vstack([np.ones(n), causes[chosen], tried])
        inverse = np.linalg.pinv(straight @ straight.T, hermitian=True, rtol=1e-12)
        terms -= terms @ straight.T @ inverse @ straight
        sizes = np.einsum("ji,ji->j", terms, terms) * np.mean(residual**2)
        if (telling := sizes > 1e-8 * n).any():  # a yes/no cause has no curve
            ratios.append(np.mean((terms @ residual)[telling] ** 2 / sizes[telling]))
    return float(np.median(ratios)) if ratios else 1.0
