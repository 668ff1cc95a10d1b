"""Categories as terms of a regression."""

import numpy as np


def with_dummies(values: np.ndarray, categories: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give a category a 0/1 column for each level but its first, and name each column's source."""
    if not categories.any():
        return values, np.arange(values.shape[1])
    blocks = []
    for column, category in zip(values.T[:, :, None], categories, strict=True):
        levels = np.unique(column[~np.isnan(column)])[1:] if category else None
        blocks.append(np.where(np.isnan(column), np.nan, column == levels) if category else column)
    return np.hstack(blocks), np.repeat(np.arange(len(blocks)), [b.shape[1] for b in blocks])
