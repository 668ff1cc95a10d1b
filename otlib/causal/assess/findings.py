"""What the checks of a fit found, in fields and in plain words."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

import pandas as pd

from otlib._text import count, some
from otlib._validation import quoted

_NAMED_PAIRS = 5


@dataclass(frozen=True)
class Diagnostics:
    """Reasons to doubt a fit. Each field is empty or false when its check found nothing.

    Attributes
    ----------
    gaussian : list
        Variables whose residuals look Gaussian, if there are two or more: the model allows one.
    dependent : DataFrame
        `first`, `second` and `p_value` for the pairs whose residuals depend on one another, the
        clearest first. The p-values are corrected for the number of pairs.
    few_levels : dict
        Columns with at most ten distinct values, and how many each has.
    too_few_rows : bool
        Fewer than 30 rows, or than 3 for each column: silence from the checks then means nothing.
    unoriented : list of (cause, effect)
        Edges at a yes/no or ordered column that nothing in the data gives a direction.
    skewed : list
        Columns whose logarithms would fit much better.
    discrete : list
        The columns that the fit modelled as discrete, so that few levels are no fault in them.
    autocorrelated : list
        Variables whose residuals resemble those of the rows just before.
    trending, unit_root : list
        In a time series, the variables that follow a trend, and those that wander without a level.
    seasonal : dict
        In a time series, the variables that have a season, and its length in steps.
    lags : int or None
        The order of the fit. None if it took the rows to be independent.
    delayed : list of (cause, effect, lag)
        In a time series, the causes that seem to act later than the order reaches.
    """

    gaussian: list[Hashable]
    dependent: pd.DataFrame
    few_levels: dict[Hashable, int]
    too_few_rows: bool
    unoriented: list[tuple[Hashable, Hashable]] = field(default_factory=list)
    skewed: list[Hashable] = field(default_factory=list)
    discrete: list[Hashable] = field(default_factory=list)
    autocorrelated: list[Hashable] = field(default_factory=list)
    trending: list[Hashable] = field(default_factory=list)
    unit_root: list[Hashable] = field(default_factory=list)
    seasonal: dict[Hashable, float] = field(default_factory=dict)
    lags: int | None = None
    delayed: list[tuple[Hashable, Hashable, int]] = field(default_factory=list)

    @property
    def messages(self) -> list[str]:
        """A plain sentence or two for each finding, the gravest first."""
        found = []
        if self.too_few_rows:
            found.append("The rows are too few to find the graph, or to check the model, reliably.")
        found += self._drift_messages + self._delay_messages
        found += [self._autocorrelation_message] * bool(self.autocorrelated)
        if self.skewed:
            found.append(
                f"The logarithms of {some(self.skewed)} would fit much better than their values. "
                'Fit again with log="auto" (--log auto).'
            )
        if len(self.dependent):
            pairs = _listed(zip(self.dependent["first"], self.dependent["second"], strict=True))
            found.append(
                f"The model does not fit exactly: residuals depend on one another ({pairs}). "
                "This is a sign of a hidden common cause or a non-linear link. Edges among these "
                "variables may be wrong or reversed, however stable they look."
            )
        if self.gaussian:
            found.append(
                f"The residuals of {quoted(self.gaussian)} look Gaussian. Their shapes cannot tell "
                "cause from effect, so directions among them may be guesses. More rows or prior "
                "knowledge would help."
            )
        if self.unoriented:
            found.append(
                f"The direction is a guess between {_listed(self.unoriented)}. With a column of "
                "few levels, either way round fits about as well. Prior knowledge would settle it."
            )
        if coarse := [item for item in self.few_levels.items() if item[0] not in self.discrete]:
            counts = ", ".join(f"{name!r} ({levels})" for name, levels in coarse)
            found.append(
                f"Some columns have only a few distinct values: {counts}. They can be causes, but "
                "a linear model describes them poorly as effects, and category codes not at all."
            )
        return found

    @property
    def _drift_messages(self) -> list[str]:
        found = []
        if self.trending:
            found.append(
                f"There is a trend in {some(self.trending)}. Variables that share one get false "
                "edges. Add a column that counts the steps, or take the trend out."
            )
        if self.unit_root:
            found.append(
                f"There may be a unit root in {some(self.unit_root)}: the values wander and do "
                "not return to a level. Such variables get false edges at their lags. Fit the "
                "changes from step to step too (X.diff()), and trust what both fits find."
            )
        if self.seasonal:
            period = Counter(self.seasonal.values()).most_common(1)[0][0]
            found.append(
                f"There is a season in {some(self.seasonal)}, mostly of about {period:g} steps. "
                "Variables that share one get false edges. Add a category for the phase, such as "
                "the hour or the month, or take each phase's mean out."
            )
        return found

    @property
    def _delay_messages(self) -> list[str]:
        named = [
            f"{some([cause])} seems to act on {some([effect])} after {count(lag, 'step')}"
            for cause, effect, lag in self.delayed[:_NAMED_PAIRS]
        ]
        if not named:
            return []
        return [
            f"The order {self.lags} is too low: {'; '.join(named)}. Shorter lags may stand in for "
            f"the true ones. Try an order of {self._longest_delay}."
        ]

    @property
    def _longest_delay(self) -> int:
        return max(lag for *_, lag in self.delayed[:_NAMED_PAIRS])

    @property
    def _autocorrelation_message(self) -> str:
        if self.lags is None:
            return (
                f"The rows are autocorrelated, in {some(self.autocorrelated)}. If they are in "
                "time order, a fit without lags can reverse and invent edges: use VAROTLiNGAM "
                "(--lags auto). If they are sorted by a group, add that as a column."
            )
        return (
            f"The residuals of {some(self.autocorrelated)} are still autocorrelated, so some "
            f"edges may stand in for what is missing. Try an order above {self.lags} (--lags), "
            "or means over longer steps if the measurements are noisy."
        )

    def __str__(self) -> str:
        return "\n".join(self.messages) or "No check found a problem."


def _listed(pairs: Iterable[tuple[Hashable, Hashable]]) -> str:
    named = [f"{quoted([first])} and {quoted([second])}" for first, second in pairs]
    if len(named) > _NAMED_PAIRS:
        named[_NAMED_PAIRS:] = [f"{len(named) - _NAMED_PAIRS} more"]
    return "; ".join(named)
