"""The mixed family's choice of parents, and its score as the compiled local search calls it.

A *survey* of a variable's parents is a row: what the fit gains as each variable joins them or
leaves them, and last the fit itself.
"""

from typing import Any, NamedTuple

import numpy as np

from otlib.kernels.amounts import Amounts, score_amount
from otlib.kernels.block_sweep import Swept, explained_changes, sweep_in, sweep_out
from otlib.kernels.blocks import RIDGE, Terms, regress
from otlib.kernels.jit import inlined, inner, kernel, lean, lean_kernel, portable
from otlib.kernels.likelihood import TIE, log_likelihood
from otlib.kernels.logit import Outcomes, logit_changes
from otlib.kernels.memo import Memo, key_of, recall, remember

_TERM_COST = 1.0  # in nats, for each term of a parent beyond its first
_ROWS_PER_TERM = 2  # a variable takes no more parents than leave this many rows for each term
_TRIED_STEPS = 2


class Model(NamedTuple):
    terms: Terms
    covariances: np.ndarray  # of each variable with the terms
    outcomes: Outcomes
    most_parents: int
    surveys: Memo


class MixedChooser(NamedTuple):
    model: Model
    amounts: Amounts
    scores: Memo
    scratch: np.ndarray  # for two surveys


@portable
def terms_cost(terms: Any, parents: Any, n: int) -> Any:
    """Given both counts. A required edge aside, too many terms are never worth it."""
    excess = _ROWS_PER_TERM * terms - n
    return _TERM_COST * (terms - parents) + 1e3 * n * excess * ((excess > 0) & (parents > 1))


@lean_kernel
def choose_mixed(chooser: MixedChooser, effect: int, offer: Any, price: float) -> Any:
    """What `moves.choose` calls."""
    model, parents = chooser.model, offer.parents
    select_parents(model, effect, offer.optional, parents, price, chooser.scratch)
    survey, gain = chooser.scratch[0], chooser.scratch[1, :1]
    for k in range(len(parents)):
        offer.wanted[k] = not parents[k] and survey[k] > price + TIE
    count = _counts(model.terms, parents)[1]
    if chooser.amounts.jacobians[effect, 0] == -np.inf:  # it is discrete
        return survey[-1] - price * count, survey[-1] - price * count
    key = key_of(chooser.scores, effect, parents)
    if not recall(chooser.scores, key, gain):
        gain[0] = score_measured(model, chooser.amounts, effect, parents)
        remember(chooser.scores, key, gain)
    return survey[-1] - price * count, gain[0] - price * count


@kernel
def score_measured(model: Model, amounts: Amounts, effect: int, parents: np.ndarray) -> float:
    """The score of an effect that has no logit, less the price of its extra terms."""
    terms, count = _counts(model.terms, parents)
    cost = terms_cost(terms, count, amounts.rows.shape[2])
    cost += _TERM_COST * (amounts.spiked[effect] and count > 0)
    # Weights on the rows would smear a spike.
    basis = model.outcomes.terms if amounts.spiked[effect] else model.terms
    return score_amount(basis, amounts, effect, parents) - cost


@kernel
def tabulate_measured(
    model: Model, amounts: Amounts, effect: int, parent_sets: np.ndarray
) -> np.ndarray:
    """The fit and the score, for each set of parents."""
    n, table = amounts.rows.shape[2], np.empty((2, len(parent_sets)))
    for s in range(len(parent_sets)):
        explained = regress(model.terms, model.covariances[effect], parent_sets[s])[1]
        terms, count = _counts(model.terms, parent_sets[s])
        table[0, s] = log_likelihood(n, max(1 - explained, RIDGE), 0.0) - terms_cost(
            terms, count, n
        )
        table[1, s] = score_measured(model, amounts, effect, parent_sets[s])
    return table


@lean_kernel
def select_parents(
    model: Model,
    effect: int,
    optional: np.ndarray,
    parents: np.ndarray,
    price: float,
    scratch: np.ndarray,
) -> None:
    """Add, drop and exchange `optional` parents while that pays. Leaves their survey in row 0."""
    survey, trial = scratch[0], scratch[1]
    for _ in range(4 * len(parents)):  # rounding could make the steps cycle
        _survey(model, effect, parents, survey)
        if model.outcomes.n_levels[effect]:
            moved = _checked_toggle(model, effect, optional, parents, price, survey, trial)
        else:
            k, gain = _best_toggle(survey, optional, parents, price, np.inf)
            if gain > TIE:
                parents[k] = not parents[k]
                continue
            moved = _exchange(model, effect, optional, parents, survey, trial)
        if not moved:
            return
    _survey(model, effect, parents, survey)


@lean
def _best_toggle(
    survey: np.ndarray, optional: np.ndarray, parents: np.ndarray, price: float, below: float
) -> tuple[int, float]:
    best, most = -1, -np.inf
    for k in range(len(parents)):
        gain = survey[k] + (price if parents[k] else -price)
        if optional[k] and most < gain < below:
            best, most = k, gain
    return best, most


@inlined
def _checked_toggle(
    model: Model,
    effect: int,
    optional: np.ndarray,
    parents: np.ndarray,
    price: float,
    survey: np.ndarray,
    trial: np.ndarray,
) -> bool:
    """A logit's changes are estimates, so the few that pay, or nearly do, are fitted."""
    promised = np.inf
    for _ in range(_TRIED_STEPS):
        k, promised = _best_toggle(survey, optional, parents, price, promised)
        if promised < -price / 3:
            break
        parents[k] = not parents[k]
        _survey(model, effect, parents, trial)
        if trial[-1] - survey[-1] + (-price if parents[k] else price) > TIE:
            return True
        parents[k] = not parents[k]
    return False


@inlined
def _exchange(
    model: Model,
    effect: int,
    optional: np.ndarray,
    parents: np.ndarray,
    survey: np.ndarray,
    trial: np.ndarray,
) -> bool:
    """Put another variable in a parent's place, if that fits better."""
    most, leaving, entering, key = TIE, -1, -1, key_of(model.surveys, effect, parents)
    for j in range(len(parents)):
        if parents[j] and optional[j]:
            if not recall(model.surveys, key + j + 1, trial):
                _survey_without(model, effect, parents, j, trial)
            for k in range(len(parents)):
                if optional[k] and not parents[k] and survey[j] + trial[k] > most:
                    most, leaving, entering = survey[j] + trial[k], j, k
    if leaving >= 0:
        parents[leaving], parents[entering] = False, True
    return leaving >= 0


@inner
def _survey_without(
    model: Model, effect: int, parents: np.ndarray, first: int, survey: np.ndarray
) -> None:
    """Survey the parents less `first`, and remember that of each later one too.

    Their rounding differs from a fresh survey's, so they have keys of their own. Otherwise a result
    would depend on which thread came first.
    """
    terms, key = model.terms, key_of(model.surveys, effect, parents)
    swept = sweep_in(terms, model.covariances[effect], parents)
    for j in range(len(parents) - 1, first - 1, -1):
        if parents[j]:
            without = sweep_out(terms, swept, parents, j)
            _least_squares_survey(terms, without, parents, survey)
            parents[j] = False
            _price_terms(model, effect, parents, survey)
            parents[j] = True
            remember(model.surveys, key + j + 1, survey)


@inlined
def _survey(model: Model, effect: int, parents: np.ndarray, survey: np.ndarray) -> None:
    key = key_of(model.surveys, effect, parents)
    if not recall(model.surveys, key, survey):
        _survey_afresh(model, effect, parents, survey)
        remember(model.surveys, key, survey)


@inner
def _survey_afresh(model: Model, effect: int, parents: np.ndarray, survey: np.ndarray) -> None:
    if model.outcomes.n_levels[effect]:
        survey[-1] = logit_changes(model.outcomes, effect, parents, survey)
    else:
        swept = sweep_in(model.terms, model.covariances[effect], parents)
        _least_squares_survey(model.terms, swept, parents, survey)
    _price_terms(model, effect, parents, survey)


@inlined
def _least_squares_survey(
    terms: Terms, swept: Swept, parents: np.ndarray, survey: np.ndarray
) -> None:
    n, variance = terms.values.shape[1], max(1 - swept.explained, RIDGE)
    explained_changes(terms, swept, parents, survey)
    for k in range(len(parents)):
        survey[k] = log_likelihood(n, max(variance - survey[k], RIDGE) / variance, 0.0)
    survey[-1] = log_likelihood(n, variance, 0.0)


@lean
def _price_terms(model: Model, effect: int, parents: np.ndarray, survey: np.ndarray) -> None:
    n, starts = model.terms.values.shape[1], model.terms.starts
    terms, count = _counts(model.terms, parents)
    for k in range(len(parents)):
        size = starts[k + 1] - starts[k]
        survey[k] += (_TERM_COST if parents[k] else -_TERM_COST) * (size - 1)
        full = count >= model.most_parents or _ROWS_PER_TERM * (terms + size) > n
        if k == effect or (full and not parents[k]):
            survey[k] = -np.inf
    survey[-1] -= terms_cost(terms, count, n)


@lean
def _counts(terms: Terms, parents: np.ndarray) -> tuple[int, int]:
    """Of the parents' terms, and of the parents."""
    size = count = 0
    for k in range(len(parents)):
        size += parents[k] * (terms.starts[k + 1] - terms.starts[k])
        count += parents[k]
    return size, count
