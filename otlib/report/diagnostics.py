"""What the checks of a fit found, in plain words."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass

from otlib._text import count, first_few, some
from otlib._validation import quoted
from otlib.causal.assess.diagnostics import Diagnosis
from otlib.causal.assess.series_advice import NAMED_DELAYS
from otlib.report.notes import SHORT_SERIES

_NAMED_PAIRS = 5


@dataclass(frozen=True)
class Diagnostics(Diagnosis):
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
    time_order : bool
        In a table, whether autocorrelated rows show clear signs of time, and not just of sorting.
    slow : dict
        In a time series, the variables that are measured only every so many steps.
    short_series : bool
        Whether a panel has too few complete steps to tell its series' levels from their past.
    """

    @property
    def messages(self) -> list[str]:
        """A plain sentence or two for each finding, the gravest first."""
        findings = {name: x for name, x in (vars(self) | self._others).items() if _holds(x)}
        worded = [SENTENCES[name](self) for name in SENTENCES if name in findings]
        others = [name for name in self._others if name in findings and name not in SENTENCES]
        return [*filter(None, worded), *(_by_name(name, findings[name]) for name in others)]

    def __str__(self) -> str:
        return "\n".join(self.messages) or "No check found a problem."


def _holds(finding: object) -> bool:
    return bool(len(finding) if hasattr(finding, "__len__") else finding)


def _by_name(name: str, finding: object) -> str:
    """Word a finding that has no sentence of its own, so that none is lost."""
    where = f", in {some(finding)}" if isinstance(finding, list) else ""
    return f"A check found {name.replace('_', ' ')}{where}."


def _season(diagnosis: Diagnosis) -> str:
    period = Counter(diagnosis.seasonal.values()).most_common(1)[0][0]
    return (
        f"There is a season in {some(diagnosis.seasonal)}, mostly of about {period:g} steps. "
        "Variables that share one get false edges. Add a category for the phase, such as "
        "the hour or the month, or take each phase's mean out."
    )


def _slow(diagnosis: Diagnosis) -> str:
    rates = [f"{some([name])} every {steps} steps" for name, steps in diagnosis.slow.items()]
    return (
        f"Not all columns are measured at each step: {first_few(rates, _NAMED_PAIRS)}. Other "
        "columns stand in for the values between, so an edge near such a column is doubtful unless "
        "the measured values bear it out. To be sure, measure it at each step."
    )


def _delays(diagnosis: Diagnosis) -> str:
    named = [
        f"{some([cause])} seems to act on {some([effect])} after {count(lag, 'step')}"
        for cause, effect, lag in diagnosis.delayed[:NAMED_DELAYS]
    ]
    return (
        f"The order {diagnosis.lags} may be too low: {'; '.join(named)}. Shorter lags may stand in "
        "for the true ones."
    )


def _autocorrelation(diagnosis: Diagnosis) -> str:
    if diagnosis.time_order:
        return (
            f"The rows are autocorrelated, in {some(diagnosis.autocorrelated)}, and seem to be in "
            "time order. A fit without lags can then reverse and invent edges: use VAROTLiNGAM "
            "(--lags auto)."
        )
    if diagnosis.lags is None:
        return (
            f"The rows are autocorrelated, in {some(diagnosis.autocorrelated)}, as in a table that "
            "is sorted or has groups. If no column names such groups, add one."
        )
    return (
        f"The residuals of {some(diagnosis.autocorrelated)} are still autocorrelated, so some "
        f"edges may stand in for what is missing. Try an order above {diagnosis.lags} (--lags), "
        "or means over longer steps if the measurements are noisy."
    )


def _dependence(diagnosis: Diagnosis) -> str:
    pairs = _listed(zip(diagnosis.dependent["first"], diagnosis.dependent["second"], strict=True))
    return (
        f"The model does not fit exactly: residuals depend on one another ({pairs}). "
        "A wrong edge, a hidden common cause or a curved link does that. Edges among these "
        "variables may be wrong or reversed, however stable they look."
    )


def _few_levels(diagnosis: Diagnosis) -> str:
    """Few levels are no fault in a column that was modelled as discrete."""
    coarse = [item for item in diagnosis.few_levels.items() if item[0] not in diagnosis.discrete]
    counts = ", ".join(f"{name!r} ({levels})" for name, levels in coarse)
    return counts and (
        f"Some columns have only a few distinct values: {counts}. They can be causes, but "
        "a linear model describes them poorly as effects, and category codes not at all."
    )


def _listed(pairs: Iterable[tuple[Hashable, Hashable]]) -> str:
    named = [f"{quoted([first])} and {quoted([second])}" for first, second in pairs]
    if len(named) > _NAMED_PAIRS:
        named[_NAMED_PAIRS:] = [f"{len(named) - _NAMED_PAIRS} more"]
    return "; ".join(named)


# The keys are the names that the checks give their findings, the gravest first.
SENTENCES: dict[str, Callable[[Diagnosis], str]] = {
    "too_few_rows": lambda _: (
        "The rows are too few to find the graph, or to check the model, reliably."
    ),
    "slow": _slow,
    "short_series": lambda _: SHORT_SERIES,
    "trending": lambda diagnosis: (
        f"There is a trend in {some(diagnosis.trending)}. Variables that share one get false "
        "edges. Add a column that counts the steps, or take the trend out."
    ),
    "unit_root": lambda diagnosis: (
        f"There may be a unit root in {some(diagnosis.unit_root)}: the values wander and do "
        "not return to a level. Such variables get false edges at their lags. Fit the "
        "changes from step to step too (X.diff()), and trust what both fits find."
    ),
    "seasonal": _season,
    "delayed": _delays,
    "autocorrelated": _autocorrelation,
    "skewed": lambda diagnosis: (
        f"The logarithms of {some(diagnosis.skewed)} would fit much better than their values. "
        'Fit again with log="auto" (--log auto).'
    ),
    "dependent": _dependence,
    "gaussian": lambda diagnosis: (
        f"The residuals of {quoted(diagnosis.gaussian)} look Gaussian. Their shapes cannot tell "
        "cause from effect, so directions among them may be guesses. More rows or prior "
        "knowledge would help."
    ),
    "unoriented": lambda diagnosis: (
        f"The direction is a guess between {_listed(diagnosis.unoriented)}. With a column of "
        "few levels, either way round fits about as well. Prior knowledge would settle it."
    ),
    "few_levels": _few_levels,
}
