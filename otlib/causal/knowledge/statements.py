"""What a user knows of the graph beforehand, by column name."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

Pairs = Iterable[tuple[Hashable, Hashable] | tuple[Hashable, Hashable, int]]
PAIR_FIELDS = ("forbidden", "required", "forbidden_paths", "required_paths")


@dataclass(frozen=True, kw_only=True)
class PriorKnowledge:
    """Constraints on a causal graph. Variables are column names or positions.

    Where columns are named by numbers, a number is a name.

    Parameters
    ----------
    tiers : list of lists
        Groups of variables, earliest first. Nothing causes a variable of an earlier tier, directly
        or not. A variable in no tier is free.
    forbidden, required : list of (cause, effect)
        Direct edges that the graph must not have, and must have. For `VAROTLiNGAM`, an edge can
        also be (cause, effect, lag).
    forbidden_paths, required_paths : list of (cause, effect)
        Likewise for directed paths of any length.
    no_causes, no_effects : list
        Variables with no incoming edge, and with no outgoing edge.

    Examples
    --------
    >>> import numpy as np, pandas as pd, otlib
    >>> price, noise = np.random.default_rng(0).uniform(1, 5, (2, 1000))
    >>> data = pd.DataFrame({"sales": 20 - 2 * price + noise, "price": price})
    >>> knowledge = otlib.PriorKnowledge(tiers=[["price"], ["sales"]])
    >>> otlib.OTLiNGAM(knowledge).fit(data).causal_order_
    [1, 0]
    """

    tiers: Iterable[Iterable[Hashable]] = ()
    forbidden: Pairs = ()
    required: Pairs = ()
    forbidden_paths: Pairs = ()
    required_paths: Pairs = ()
    no_causes: Iterable[Hashable] = ()
    no_effects: Iterable[Hashable] = ()

    def __post_init__(self) -> None:
        for field, value in list(vars(self).items()):
            items = _as_tuple(value, field)
            if not field.startswith("no_"):
                items = tuple(_as_tuple(item, f"Each entry of {field}") for item in items)
            if field.startswith(("forbidden", "required")):
                for pair in items:
                    _check_pair(pair, field)
            object.__setattr__(self, field, items)

    @classmethod
    def from_matrix(cls, matrix: ArrayLike, names: Sequence[Hashable] | None = None) -> Self:
        """Read the `lingam` package's prior-knowledge matrix.

        Parameters
        ----------
        matrix : array-like or DataFrame of shape (n_features, n_features)
            Entry [i, j] is 1 if a directed path leads from j to i, 0 if none does, and -1 or NaN
            if that is not known. The diagonal is ignored.
        names : list, default=None
            The variables' names. By default a DataFrame's columns, or else indices.
        """
        if isinstance(matrix, pd.DataFrame) and set(matrix.index) == set(matrix.columns):
            matrix = matrix.loc[matrix.columns]
        values = np.nan_to_num(np.array(matrix, dtype=float), nan=-1)
        if values.ndim != 2 or values.shape[0] != values.shape[1]:
            raise ValueError(f"A prior-knowledge matrix is square, not of shape {values.shape}.")
        labels = list(getattr(matrix, "columns", range(len(values))) if names is None else names)
        if len(labels) != len(values):
            raise ValueError(
                f"The prior-knowledge matrix has {len(values)} rows for {len(labels)} variables."
            )
        np.fill_diagonal(values, -1)
        if not np.isin(values, (-1, 0, 1)).all():
            stray = values[~np.isin(values, (-1, 0, 1))][0]
            raise ValueError(f"A prior-knowledge matrix holds only -1, 0 and 1, not {stray:g}.")
        absent, present = (
            [(labels[cause], labels[effect]) for effect, cause in np.argwhere(values == code)]
            for code in (0, 1)
        )
        return cls(forbidden_paths=absent, required_paths=present)


class GivenGraph(PriorKnowledge):
    """A whole graph: what is required, and nothing else.

    In a series, edges without a lag leave it to the data at which lags they act, and whether a
    variable's own past does.
    """


def _check_pair(pair: tuple[Any, ...], field: str) -> None:
    edge = not field.endswith("paths")
    lagged = edge and len(pair) == 3 and isinstance(pair[2], Integral) and int(pair[2]) >= 0
    if len(pair) != 2 and not lagged:
        other = " or (cause, effect, lag)" if edge else ""
        raise ValueError(f"{field} takes (cause, effect) pairs{other}, not {pair!r}.")


def _as_tuple(value: Any, what: str) -> tuple[Any, ...]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise ValueError(f"{what} must be a list or a tuple, not {value!r}.")
    return tuple(value)
