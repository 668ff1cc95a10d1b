"""What happens to a table on its way from the world to the file."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from ._checks import check_count, check_fraction, check_size

__all__ = ["corrupt"]

_TYPO_FACTOR = 100
_WILD_RANGE = (5, 15)  # in standard deviations
_FEW_LEVELS = 10


def corrupt(
    X: ArrayLike,
    *,
    measurement_noise: float = 0.0,
    uneven_noise: bool = False,
    exponentiate: float = 0.0,
    n_typos: int = 0,
    wild_cells: float = 0.0,
    wild_rows: float = 0.0,
    missing: float = 0.0,
    random_state: int | Generator | None = None,
) -> np.ndarray:
    """A copy of X with faults, applied in the order of the parameters.

    Columns of at most ten whole-numbered values, such as yes/no answers and labels, only get gaps.

    Parameters
    ----------
    X : array-like of shape (n_samples, n_features)
    measurement_noise : float
        The variance of the Gaussian noise that is added to a column, as a share of the column's.
    uneven_noise : bool
        Multiply each column's share of that noise by a factor drawn from U[0.5, 1.5].
    exponentiate : float
        If above 0, each column becomes exp(a·z), where z is the column standardised.
    n_typos : int
        Cells multiplied by 100, as by a lost decimal point.
    wild_cells, wild_rows : float from 0 to 1
        Shares of the cells, and of the whole rows, in which each value is moved up or down by 5 to
        15 standard deviations of its column.
    missing : float from 0 to 1
        Share of the cells that become NaN, completely at random.
    random_state : int, Generator or None

    Examples
    --------
    >>> from otlib.simulate import corrupt, make_lingam
    >>> X, _ = make_lingam(100, 3, random_state=0)
    >>> int((corrupt(X, n_typos=2, random_state=0) != X).sum())
    2
    """
    check_size("measurement_noise", measurement_noise)
    check_size("exponentiate", exponentiate)
    check_count("n_typos", n_typos, 0)
    for name, share in ("wild_cells", wild_cells), ("wild_rows", wild_rows), ("missing", missing):
        check_fraction(name, share)
    table = np.array(X, dtype=float)
    if table.ndim != 2 or not np.isfinite(table).all():
        raise ValueError("X must be a matrix of finite numbers.")
    rng = np.random.default_rng(random_state)
    measured = [j for j, column in enumerate(table.T) if _is_measurement(column)]
    values = table[:, measured]
    if n_typos > values.size:
        raise ValueError(f"n_typos is {n_typos}, but X has only {values.size} measured cells.")

    if measurement_noise:
        spread = np.sqrt(measurement_noise) * values.std(axis=0)
        if uneven_noise:
            spread *= np.sqrt(rng.uniform(0.5, 1.5, len(spread)))
        values += spread * rng.standard_normal(values.shape)
    if exponentiate:
        values = np.exp(exponentiate * (values - values.mean(axis=0)) / values.std(axis=0))
    spread = values.std(axis=0)
    values[_choose(rng, values.shape, n_typos)] *= _TYPO_FACTOR
    wild = _choose(rng, values.shape, round(wild_cells * values.size))
    wild |= _choose(rng, (len(values), 1), round(wild_rows * len(values)))
    jumps = rng.uniform(*_WILD_RANGE, wild.sum()) * rng.choice([-1, 1], wild.sum())
    values[wild] += jumps * spread[np.nonzero(wild)[1]]

    table[:, measured] = values
    table[_choose(rng, table.shape, round(missing * table.size))] = np.nan
    return table


def _is_measurement(column: np.ndarray) -> bool:
    levels = np.unique(column)
    return len(levels) > _FEW_LEVELS or (len(levels) > 1 and bool(np.any(levels % 1)))


def _choose(rng: Generator, shape: tuple[int, ...], count: int) -> np.ndarray:
    """A mask with exactly `count` marks."""
    mask = np.zeros(shape, bool)
    mask.flat[rng.choice(mask.size, count, replace=False)] = True
    return mask
