"""The two steps that the paper's estimators share."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

from otlib._parallel import Workers
from otlib._validation import Columns, read_columns, require_rows
from otlib.causal.estimators.base import CausalEstimator
from otlib.causal.fitting.bootstrap import Resampler
from otlib.causal.fitting.fit import Fit
from otlib.causal.fitting.origin import Origin
from otlib.causal.graph import Graph
from otlib.causal.model.equations import Equations
from otlib.causal.model.model import CausalModel
from otlib.causal.model.time import CrossSection
from otlib.causal.model.variables import Variable
from otlib.causal.paper.edges import adaptive_lasso_parents, standardized_weights
from otlib.causal.prepare.factors import Factors, factor, refuse_collinear
from otlib.causal.prepare.sample import Sample, standardize
from otlib.causal.search.local import Effort

_MOST_ROWS = 10_000  # that the noises' laws come from: sorting all would cost half of a greedy fit
_ADVICE = " OTLiNGAM takes gaps, categories, and more columns than rows."


class PaperLiNGAM(CausalEstimator):
    """An estimator that finds an order, and then selects its edges by the adaptive Lasso."""

    @abstractmethod
    def _find_order(self, factors: Factors, workers: Workers) -> tuple[list[int], float]:
        """Find the order, and its value of the paper's objective."""

    def _check_width(self, d: int) -> None:
        """Refuse more variables than the search can hold, before any work is done."""

    def _read(self, X: Any) -> Columns:
        columns = read_columns(self, X, reset=True, advice=_ADVICE)
        self._check_width(len(columns.names))
        require_rows(columns, len(columns.names) + 1, _ADVICE)
        return columns

    def _equations(self, sample: Sample, workers: Workers) -> Equations:
        factors = factor(sample, overwrite=True)
        refuse_collinear(sample, factors.coordinates)
        order, score = self._find_order(factors, workers)
        parents = adaptive_lasso_parents(factors, order)
        slopes = standardized_weights(factors, parents)
        return Equations(Graph(order, parents, score), *sample.in_units(slopes))

    def _estimate(self, X: Any, groups: None, workers: Workers) -> Fit:
        sample = standardize(data := self._read(X))
        equations, rows = self._equations(sample, workers), data.values
        if len(rows) > _MOST_ROWS:  # they get the means of all rows, so that the noises' are 0
            rows = rows[np.random.default_rng(0).integers(len(rows), size=_MOST_ROWS)]
            rows = rows - rows.mean(axis=0, dtype=float) + sample.mean
        summaries = np.vstack([*sample.ends, sample.mean, sample.scale]).T.tolist()
        variables = [
            Variable(name, "continuous", *s) for name, s in zip(data.names, summaries, strict=True)
        ]
        model = CausalModel(
            tuple(variables), equations.calibrated(rows, rows), CrossSection.of(sample.d)
        )
        return Fit(model=model)

    def _on_scale(self, X: Any) -> np.ndarray:
        return read_columns(self, X, reset=False).values

    def _resampler(self, X: Any, groups: None, horizon: int | None, effort: Effort) -> Resampler:
        data, quiet = self._read(X), clone(self).set_params(verbose=False)
        refuse_collinear(standardize(data))  # a fault of the data is not a fault of each resample

        def refit(rows: np.ndarray, seed: int) -> Equations:
            values = data.values[rows]
            sample, some = standardize(replace(data, values=values)), values[:_MOST_ROWS]
            return clone(quiet)._equations(sample, Workers(1)).calibrated(some, some, coarse=True)

        time, origin = CrossSection.of(len(data.names)), Origin({"estimator": type(self).__name__})
        return Resampler(refit, len(data.values), data.names, time, origin)
