"""The two steps that the paper's estimators share."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

from otlib._parallel import Workers
from otlib._validation import Columns, read_columns, require_rows
from otlib.causal.assess.bootstrap import Refit
from otlib.causal.assess.diagnostics import Evidence
from otlib.causal.base import BaseLiNGAM
from otlib.causal.equations import Equations
from otlib.causal.graph import Graph
from otlib.causal.paper.edges import adaptive_lasso_parents, standardized_weights
from otlib.causal.prepare.factors import Factors, factor, refuse_collinear
from otlib.causal.prepare.sample import standardize

_ADVICE = " OTLiNGAM takes gaps, categories, and more columns than rows."


class PaperLiNGAM(BaseLiNGAM[Columns]):
    """Finds an order, then selects its edges by the adaptive Lasso."""

    @abstractmethod
    def _find_order(self, factors: Factors, workers: Workers) -> tuple[list[int], float]:
        """The order, and its value of the paper's objective."""

    def _check_width(self, d: int) -> None:
        """Refuse more variables than the search can hold, before any work is done."""

    def _read(self, X: Any) -> Columns:
        columns = read_columns(self, X, reset=True, advice=_ADVICE)
        self._check_width(len(columns.names))
        require_rows(columns, len(columns.names) + 1, _ADVICE)
        return columns

    def _estimate(self, data: Columns, workers: Workers) -> Equations:
        sample = standardize(data)
        factors = factor(sample, overwrite=True)
        refuse_collinear(sample, factors.coordinates)
        order, score = self._find_order(factors, workers)
        parents = adaptive_lasso_parents(factors, order)
        slopes = standardized_weights(factors, parents)
        return Equations.from_standardized(sample, Graph(order, parents, score), slopes)

    def _values(self, X: Any) -> np.ndarray:
        return read_columns(self, X, reset=False).values

    def _checked(self, X: Any) -> Evidence:
        return Evidence(self._values(X), self._names, ["continuous"] * len(self._names))

    def _resampler(self, data: Columns) -> tuple[int, Refit]:
        refuse_collinear(standardize(data))  # a fault of the data is not a fault of each resample

        def refit(rows: np.ndarray, seed: int) -> Equations:
            return clone(self)._estimate(replace(data, values=data.values[rows]), Workers(1))

        return len(data.values), refit
