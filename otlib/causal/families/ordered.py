"""A yes/no or ordered variable as an effect: its parents shift its odds of a higher level."""

import numpy as np

from otlib.causal.model.laws import SlicedValues
from otlib.kernels.blocks import Terms
from otlib.kernels.logit import Outcomes
from otlib.tables.kinds import MOST_LOGIT_LEVELS


def outcomes_of(rows: np.ndarray, ordered: np.ndarray, terms: Terms) -> Outcomes:
    """Lay out the `ordered` rows for their logits on any of the terms."""
    d = len(rows)
    n_levels, by_level = np.zeros(d, np.int64), np.zeros(rows.shape, np.uint32)
    bounds, covariances = (
        np.zeros((d, MOST_LOGIT_LEVELS + 1), np.int64),
        np.zeros((d, len(terms.gram))),
    )
    for j in np.flatnonzero(ordered):
        row, codes = rows[j], level_codes(rows[j])
        n_levels[j], by_level[j] = codes.max() + 1, np.argsort(codes, kind="stable")
        bounds[j, 1:] = np.bincount(codes, minlength=MOST_LOGIT_LEVELS).cumsum()
        covariances[j] = terms.values @ (row - row.mean()) / (row.std() * len(row))
    return Outcomes(terms, n_levels, by_level, bounds, covariances)


def levels_of(row: np.ndarray, mean: float, scale: float) -> SlicedValues:
    """The values of each level of a standardised row, in the data's units."""
    return SlicedValues(
        *mean + scale * SlicedValues.summaries(np.sort(row), np.bincount(level_codes(row)))
    )


def level_codes(row: np.ndarray) -> np.ndarray:
    _, codes, counts = np.unique(row, return_inverse=True, return_counts=True)
    if len(counts) > MOST_LOGIT_LEVELS:
        middles = (np.cumsum(counts) - counts / 2) / len(row)
        codes = np.unique((middles * MOST_LOGIT_LEVELS).astype(int), return_inverse=True)[1][codes]
    return codes.astype(np.uint8)
