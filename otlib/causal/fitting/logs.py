"""Which columns are better modelled by their logarithms: by likelihood, with the Jacobian."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri
from scipy.stats import rankdata

from otlib._thinning import thinned
from otlib._validation import locator
from otlib.causal.dummies import with_dummies
from otlib.causal.families.additive import plan_slices
from otlib.causal.graph import Graph
from otlib.causal.prepare.gaps import fill_gaps
from otlib.kernels.likelihood import log_likelihood, transport_gains
from otlib.tables.dataset import Coding, Dataset, take_logs
from otlib.tables.kinds import Kind

_PRICE = 3.0  # in nats: a column stays as it is unless its logarithm gains more
_EXACT = 1e-4  # of a spread
_MOST_SWEEPS = 10
_FEW_LEVELS = 10
_MUCH_BETTER = 0.05  # in nats, for each row and logged column
_MOST_ADVICE_ROWS, _MOST_ADVICE_COLUMNS = 5000, 200


def offset(column: np.ndarray) -> float | None:
    """Give what is added before the logarithm: 1 where there are zeros, None if it has none."""
    least = np.fmin.reduce(column)
    return None if least < 0 else float(least == 0)


def named_logs(table: Dataset, names: Iterable[Hashable]) -> dict[int, float]:
    """Give the offsets of the columns that a person has chosen, by name or by position."""
    logs = {}
    for j in locator(table.names, "log")(list(names)):
        if j in table.coding.levels:
            raise ValueError(f"Column {table.names[j]!r} holds levels, which have no logarithm.")
        logs[j] = offset(table.values[:, j]) or 0.0
    return logs


def would_help(
    values: np.ndarray, kinds: list[Kind], graph: Graph, copied: tuple[int, ...] = ()
) -> list[int]:
    """The columns whose logarithms fit far better, even under the graph that was found without."""
    (n, d), known = values.shape, ~np.isnan(values).all(axis=1)
    values = values[known][thinned(n, _MOST_ADVICE_ROWS)]
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    if not (low >= 0).any() or not (low < high).all() or d > _MOST_ADVICE_COLUMNS:
        return []
    index = pd.RangeIndex(len(values))
    table = Dataset(values, list(range(d)), np.zeros(d), index, kinds, Coding(), copied)
    choice = LogChoice(table.without_given(), table, price=max(_MUCH_BETTER * len(values), 10))
    logged = choice.refine(choice.guess(), graph.parents)
    with_logs, without = (
        choice.likelihood(columns, graph.parents) for columns in (logged, logged & False)
    )
    return np.flatnonzero(logged).tolist() if with_logs > without else []


def _completed(table: Dataset) -> np.ndarray:
    """Gaps are drawn on the scale of normal scores, which favours neither choice."""
    gaps = np.isnan(table.values)
    if not gaps.any():
        return table.values
    ranks = (rankdata(table.values, axis=0, nan_policy="omit") - 0.5) / (~gaps).sum(axis=0)
    scores = np.where(table.is_a("continuous"), ndtri(ranks), table.values)
    filled = fill_gaps(replace(table, values=scores), np.random.default_rng(0))
    for j in np.flatnonzero(table.is_a("continuous")):
        drawn = np.nanquantile(table.values[:, j], ndtr(filled[gaps[:, j], j]))
        filled[:, j], filled[gaps[:, j], j] = table.values[:, j], drawn
    return filled


class LogChoice:
    """Scores any choice of logged columns. A column's earlier values share its scale."""

    def __init__(self, table: Dataset, cleaned: Dataset, price: float = _PRICE) -> None:
        """The `cleaned` rows judge a logarithm, but it must exist in all of the `table`'s."""
        self._table, self._free = cleaned, cleaned.free
        self.offsets: dict[int, float] = {}
        self._source = np.array([*range(cleaned.free), *cleaned.copied])
        for j in np.flatnonzero(table.is_a("continuous")).tolist():
            column = table.values[:, j]
            with_earlier = np.append(column, cleaned.values[:, self._source == j])
            # Adding 1 means something for counts alone, and few levels have no density to compare.
            added = offset(with_earlier)
            many = pd.Series(column).nunique() > min(_FEW_LEVELS, len(column) // 2)
            if many and (added == 0 or (added == 1 and not np.nansum(column % 1))):
                self.offsets[j] = added
        self._raw = _completed(cleaned)
        everywhere = {k: self.offsets[j] for k, j in enumerate(self._source) if j in self.offsets}
        self._logs = take_logs(self._raw, everywhere, cleaned.names)
        self._jacobians = -self._logs[:, : self._free].sum(axis=0) - price
        for j in self._redundant():
            del self.offsets[j]

    def _redundant(self) -> list[int]:
        """Find the logarithms that the table has already: as a column, a square or a product."""
        rows, tried = thinned(len(self._raw), _MOST_ADVICE_ROWS), list(self.offsets)
        both = np.hstack([self._raw[rows, : self._free], self._logs[rows, tried]])
        if not tried or len(both) <= 2 * both.shape[1]:
            return []
        both -= both.mean(axis=0)
        both /= np.maximum(np.abs(both).max(axis=0), np.finfo(float).tiny)
        left = np.abs(np.diag(np.linalg.qr(both, mode="r")))
        repeated = (left < _EXACT * np.linalg.norm(both, axis=0))[self._free :]
        return [j for j, repeats in zip(tried, repeated, strict=True) if repeats]

    def guess(self) -> np.ndarray:
        """Climb the Gaussian likelihood, which needs no graph, from no logs and from all."""
        n, d = len(self._raw), self._free
        both, source = with_dummies(
            np.hstack([self._raw, self._logs]), np.tile(self._table.is_a("category"), 2)
        )
        unit = np.abs(both - both.mean(axis=0)).max(axis=0)
        covariance = np.cov(both / unit, rowvar=False)
        shrinkage = max(1e-9, 1 - n / len(source))
        covariance += shrinkage * (np.diag(np.diag(covariance)) - covariance)

        present = source % len(self._source) < d

        def volume(chosen: np.ndarray) -> float:
            return np.linalg.slogdet(covariance[np.ix_(chosen, chosen)])[1] / 2

        def value(logged: np.ndarray) -> float:
            chosen = np.append(~logged[self._source], logged[self._source])[source]
            spread = (
                volume(chosen) - volume(chosen & ~present) + np.log(unit[chosen & present]).sum()
            )
            return self._jacobians[logged].sum() - n * spread

        starts = np.zeros(d, bool), np.isin(range(d), list(self.offsets))
        return max(
            (self._climb(start, lambda logged, _: value(logged)) for start in starts), key=value
        )

    def refine(self, logged: np.ndarray, parents: np.ndarray) -> np.ndarray:
        """With a graph, the residuals' shapes count too: skewed noise is no reason for a log."""

        def value(logged: np.ndarray, j: int) -> float:
            changed = sorted({j, *np.flatnonzero(parents[:, self._source == j].any(axis=1))})
            return self._jacobians[logged].sum() + self._fits(logged, parents, changed)

        return self._climb(logged, value)

    def likelihood(self, logged: np.ndarray, parents: np.ndarray) -> float:
        """Give the likelihood of the values as they came, less a price for each edge."""
        fits = self._fits(logged, parents, list(range(self._free)))
        return self._jacobians[logged].sum() + fits - np.log(len(self._raw)) * parents.sum()

    def _fits(self, logged: np.ndarray, parents: np.ndarray, effects: list[int]) -> float:
        categories, total = self._table.is_a("category"), 0.0
        for j in effects:
            columns = np.append(np.flatnonzero(parents[j]), j)
            if categories[j]:
                continue
            values = np.where(
                logged[self._source[columns]], self._logs[:, columns], self._raw[:, columns]
            )
            terms = with_dummies(values, categories[columns])[0]
            terms = terms - terms.mean(axis=0)
            unit = np.abs(terms).max(axis=0)
            causes, effect = (terms / unit)[:, :-1], terms[:, -1] / unit[-1]
            residual = effect - causes @ np.linalg.lstsq(causes, effect)[0]
            continuous = self._table.kinds[j] == "continuous"
            gain = transport_gains(residual[None], plan_slices(len(effect)))[0] if continuous else 0
            total += log_likelihood(len(effect), residual.var(), gain - np.log(unit[-1]))
        return total

    def _climb(self, start: np.ndarray, value: Callable[[np.ndarray, int], float]) -> np.ndarray:
        logged = start
        for _ in range(_MOST_SWEEPS):
            before = logged
            for j in self.offsets:
                toggled = logged ^ (np.arange(len(logged)) == j)
                if value(toggled, j) > value(logged, j):
                    logged = toggled
            if logged is before:
                break
        return logged
