"""What `OTLiNGAM` and `VAROTLiNGAM` share: their parameters make a specification."""

import warnings
from collections.abc import Collection, Hashable, Mapping
from copy import copy, deepcopy
from dataclasses import fields, replace
from functools import cache, partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from otlib._graphs import is_named
from otlib._parallel import Workers, single_threaded_blas
from otlib._parameters import (
    ARRAY_LIKE,
    BOOLEAN,
    RANDOM,
    Allowed,
    Parameters,
    check_parameters,
    instance_of,
)
from otlib._validation import FEWEST_ROWS, require_rows
from otlib.causal.assess.assessment import assess
from otlib.causal.estimators.base import CausalEstimator
from otlib.causal.fitting.account import shift_table
from otlib.causal.fitting.bootstrap import BootstrapResult, Resampler, resampler_of
from otlib.causal.fitting.choice import Choice, choose
from otlib.causal.fitting.fit import Fit, SpecifiedFit, fit_specification
from otlib.causal.fitting.latent.extension import LATENT
from otlib.causal.fitting.specification import Specification
from otlib.causal.knowledge import PriorKnowledge
from otlib.causal.model.variables import modelled_as
from otlib.causal.search.local import Effort
from otlib.causal.series.timeline import Timeline
from otlib.report.assessment import Assessment
from otlib.report.effects import Effect
from otlib.report.notes import fit_warnings, note_sentences
from otlib.tables.dataset import Dataset, read_dataset, read_like


class SpecifiedEstimator(CausalEstimator):
    """An estimator of tables as people have them."""

    kinds: Mapping[Hashable, str] | None
    _fit: SpecifiedFit
    _specification_class: ClassVar[type[Specification]] = Specification
    _parameters: ClassVar[Parameters] = {
        **CausalEstimator._parameters,
        "prior_knowledge": [
            instance_of("a PriorKnowledge", PriorKnowledge),
            ARRAY_LIKE,
            Allowed("a named graph", is_named),
            None,
        ],
        "outliers": ["auto", "keep"],
        "log": ["auto", ARRAY_LIKE, instance_of("a set", set), None],
        "links": [instance_of("a word", str)],
        "kinds": [instance_of("a dict", Mapping), None],
        "latent": [*LATENT, None],
        "loops": ["auto", BOOLEAN],
        **RANDOM,
    }

    def assess(self, X: ArrayLike, *, bootstrap: BootstrapResult | None = None) -> Assessment:
        """Grade each edge, look for hidden causes, and say what to try next. Print the result.

        Parameters
        ----------
        X : array-like or DataFrame
            The data that were fitted.
        bootstrap : BootstrapResult, default=None
            Resamples of X that were fitted already, with the same settings. Without ten or more,
            it draws up to 20, which for a long table have only some thousands of rows.

        Examples
        --------
        >>> import numpy as np, pandas as pd, otlib
        >>> price, noise = np.random.default_rng(0).uniform(1, 5, (2, 1000))
        >>> data = pd.DataFrame({"sales": 20 - 2 * price + noise, "price": price})
        >>> otlib.OTLiNGAM().fit(data).assess(data).edges[["cause", "trust", "direction"]]
           cause trust direction
        0  price  firm     found
        """
        return self._assess(X, None, bootstrap)

    def effect(
        self, cause: Hashable, outcome: Hashable, X: ArrayLike, *, n_sampling: int = 100
    ) -> Effect:
        """Estimate the total effect of one column on another, with a 95% interval. Print it.

        It refits `n_sampling` resamples of X. For several effects, call `assess` once and ask that.

        Examples
        --------
        >>> import numpy as np, pandas as pd, otlib
        >>> price, noise = np.random.default_rng(0).uniform(1, 5, (2, 1000))
        >>> data = pd.DataFrame({"sales": 20 - 2 * price + noise, "price": price})
        >>> round(otlib.OTLiNGAM().fit(data).effect("price", "sales", data).estimate, 1)
        -2.0
        """
        return self._effect(cause, outcome, X, None, None, n_sampling)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _specification(self) -> Specification:
        names = (field.name for field in fields(self._specification_class))
        return self._specification_class(
            **{name: vars(self)[name] for name in names if name in vars(self)}
        )

    def _read(self, X: Any, groups: Any) -> tuple[Dataset, Timeline]:
        X, timeline = self._split(X, groups)
        data = read_dataset(self, X, self.kinds)
        require_rows(data, min(len(data.names) + 1, FEWEST_ROWS))
        if timeline is None:
            return data, Timeline.in_order(len(data.values))
        return data.take(timeline.rows), timeline

    def _estimate(self, X: Any, groups: Any, workers: Workers) -> SpecifiedFit:
        specification = self._specification()
        fit = fit_specification(specification, *self._read(X, groups), workers, self.verbose)
        return replace(fit, model=replace(fit.model, notes=tuple(note_sentences(fit.notes))))

    def _fit_whole(self, X: Any, groups: Any) -> Self:
        super()._fit_whole(X, groups)
        for warning in fit_warnings(self._fit):
            warnings.warn(warning, stacklevel=3)
        return self

    def _resampler(self, X: Any, groups: Any, horizon: int | None, effort: Effort) -> Resampler:
        return resampler_of(self._specification(), *self._read(X, groups), horizon, effort)

    def _on_scale(self, X: Any) -> np.ndarray:
        return read_like(self, X, self._fit.columns.coding)

    def _attributes(self, fit: Fit) -> dict[str, Any]:
        assert isinstance(fit, SpecifiedFit)
        return super()._attributes(fit) | {
            **{f"{name}_": facts for name, facts in modelled_as(fit.model.variables).items()},
            "outliers_": fit.outliers.copy(),
            "shifts_": shift_table(fit.model),
            "latent_": deepcopy(fit.latent),
            "loops_": fit.model.loops,
            "notes_": list(fit.model.notes),
        }

    def _as_at_the_fit(self) -> Self:
        """Copy the estimator with the parameters that it was fitted with."""
        settings = vars(self._fit.specification)
        return copy(self).set_params(
            **{name: settings[name] for name in settings if name in vars(self)}
        )

    def _assess(
        self,
        X: Any,
        groups: Any,
        bootstrap: BootstrapResult | None,
        chosen: bool = False,
        timed: bool = False,
        doubted: Collection[Hashable] = (),
    ) -> Assessment:
        evidence = self._evidence(X, groups, timed)[0]
        read = cache(partial(self._as_at_the_fit()._read, X, groups))
        findings = assess(evidence, bootstrap, read, self.n_jobs, self.verbose, chosen, doubted)
        return Assessment.of(findings)

    def _choose(self, X: Any, groups: Any, options: Collection[str]) -> Choice:
        """Try the `options` on top of this estimator's parameters, and leave it as it is."""
        check_parameters(self)
        with single_threaded_blas(), Workers(self.n_jobs) as workers:
            return choose(self._specification(), *copy(self)._read(X, groups), workers, options)

    def _effect(
        self,
        cause: Hashable,
        outcome: Hashable,
        X: Any,
        groups: Any,
        lag: int | None,
        n_sampling: int,
    ) -> Effect:
        check_is_fitted(self)
        self._fit.model.time.locate_pair(self._fit.model.names, cause, outcome)
        drawn = self._as_at_the_fit()._bootstrap(X, groups, None, n_sampling, 0.95, 0, None, False)
        return self._assess(X, groups, drawn).effect(cause, outcome, lag=lag)
