"""The steps of the local search: choose parents for an order, and move a variable within it.

They are written once, and know a family only through `choose`. `run` compiles them for the linear
and the mixed family, and lets Python interpret them for any other.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from otlib.kernels.indirect import address_of, call_at, works
from otlib.kernels.jit import as_variable, compiled_as, kernel, lean_kernel, portable
from otlib.kernels.likelihood import TIE
from otlib.kernels.linear import LinearChooser, choose_linear
from otlib.kernels.mixed import MixedChooser, choose_mixed

LEAST_GAIN = 1e-3
_COMPILED = {LinearChooser: choose_linear, MixedChooser: choose_mixed}


class Rules(NamedTuple):
    """Matrices are indexed [effect, cause]."""

    optional: np.ndarray
    required: np.ndarray
    precedes: np.ndarray
    price: float  # of an edge
    patience: float  # a walk ends once it has lost this much against its best position


class Board(NamedTuple):
    """An order, and each variable's parents, the others that it would gain from, and its score.

    Variables beyond those of the order are given: they can be parents wherever their child stands.
    """

    order: np.ndarray
    parents: np.ndarray
    wanted: np.ndarray
    scores: np.ndarray


class Offer(NamedTuple):
    """One variable's choice: what it may add or drop, its parents, and what it would gain from."""

    optional: np.ndarray
    parents: np.ndarray
    wanted: np.ndarray


class Hand(NamedTuple):
    """One thread's scratch space."""

    chooser: Any
    address: int  # of the chooser's kernel, or 0
    earlier: np.ndarray
    walker: Offer
    passed: Offer


def new_board(order: list[int], given: int = 0) -> Board:
    d = len(order) + given
    return Board(
        np.array(order, np.int64), np.zeros((d, d), bool), np.zeros((d, d), bool), np.zeros(d)
    )


def new_hand(chooser: Any, d: int) -> Hand:
    walker, passed = (Offer(*rows) for rows in np.zeros((2, 3, d), bool))
    compiled = _COMPILED.get(type(chooser))
    address = address_of(compiled, chooser, 0, walker, 0.0) if compiled and works() else 0
    return Hand(chooser, address, np.ones(d, bool), walker, passed)


def _compiled_choose(hand_type: Any, *_: Any) -> Callable[..., tuple[float, float]]:
    callee: Any = _COMPILED[hand_type[0].instance_class]

    def by_address(hand: Hand, effect: int, offer: Offer, price: float) -> tuple[float, float]:
        return call_at(hand.address, (hand.chooser, np.int64(effect), offer, np.float64(price)))

    def directly(hand: Hand, effect: int, offer: Offer, price: float) -> tuple[float, float]:
        return callee(hand.chooser, np.int64(effect), offer, np.float64(price))

    return by_address if works() else directly


@compiled_as(_compiled_choose)
def choose(hand: Hand, effect: int, offer: Offer, price: float) -> tuple[float, float]:
    """Improve the offer's parents and mark what is wanted. Returns fit and score, less price."""
    return hand.chooser(effect, offer, price)


@portable
def _reselect(hand: Hand, rules: Rules, j: int, offer: Offer) -> tuple[float, float]:
    """Choose among the variables that are marked as earlier."""
    optional, parents, _ = offer
    allowed, required, earlier = rules.optional[j], rules.required[j], hand.earlier
    for k in range(len(parents)):
        optional[k] = earlier[k] & allowed[k]
        parents[k] = (parents[k] & optional[k]) | required[k]
    return choose(hand, j, offer, rules.price)


@portable
def _pick_up(board: Board, j: int, offer: Offer) -> None:
    parents, wanted = board.parents[j], board.wanted[j]
    for k in range(len(parents)):
        offer.parents[k], offer.wanted[k] = parents[k], wanted[k]


@portable
def _put_down(board: Board, j: int, offer: Offer, score: float) -> None:
    parents, wanted = board.parents[j], board.wanted[j]
    for k in range(len(parents)):
        parents[k], wanted[k] = offer.parents[k], offer.wanted[k]
    board.scores[j] = score


@portable
def _mark_earlier(order: np.ndarray, j: int, earlier: np.ndarray) -> int:
    """Mark the variables before j, and return its position."""
    for k in range(len(order)):
        earlier[k] = False
    position = 0
    while order[position] != j:
        earlier[order[position]] = True
        position += 1
    return position


@portable
def _shift(order: np.ndarray, start: int, end: int) -> None:
    v, step = order[start], 1 if end > start else -1
    for position in range(start, end, step):
        order[position] = order[position + step]
    order[end] = v


@portable
def _walk(
    hand: Hand, rules: Rules, board: Board, v: int, end: int, commit: bool
) -> tuple[float, int]:
    """Take v towards a position, past one variable at a time, in trial or for good.

    Returns the highest gain on the way, and its position.
    """
    order, earlier, walker, passed = board.order, hand.earlier, hand.walker, hand.passed
    start = _mark_earlier(order, v, earlier)
    step, forward = (1, True) if end > start else (-1, False)
    _pick_up(board, v, walker)
    moved_score = before = board.scores[v]
    others, best, best_position = 0.0, 0.0, start
    for position in range(start + step, end + step, step):
        u = order[position]
        if rules.precedes[u, v] if forward else rules.precedes[v, u]:
            break
        earlier[u], earlier[v] = False, not forward
        if board.parents[u, v] if forward else board.wanted[u, v] and rules.optional[u, v]:
            _pick_up(board, u, passed)
            score = _reselect(hand, rules, u, passed)[1]
            others += score - board.scores[u]
            if commit:
                _put_down(board, u, passed, score)
        earlier[u], earlier[v] = forward, False
        if walker.wanted[u] and rules.optional[v, u] if forward else walker.parents[u]:
            moved_score = _reselect(hand, rules, v, walker)[1]
        gain = others + moved_score - before
        if gain > best + LEAST_GAIN:
            best, best_position = gain, position
        elif gain < best - rules.patience and not commit:
            break
    if commit:
        _put_down(board, v, walker, moved_score)
        _shift(order, start, end)
    return best, best_position


def improve(
    hand: Hand, rules: Rules, board: Board, variables: np.ndarray, gains: np.ndarray, commit: bool
) -> None:
    """Note what each variable gains at its best position. With `commit`, it moves there."""
    for v in variables:
        gains[v], position = 0.0, as_variable(0)
        for end in (0, len(board.order) - 1):
            gain, there = _walk(hand, rules, board, v, end, bool(as_variable(0)))
            if gain > gains[v]:
                gains[v], position = gain, there
        if commit and gains[v] > 0:
            _walk(hand, rules, board, v, position, commit)


def refresh(
    hand: Hand, rules: Rules, board: Board, variables: np.ndarray, guesses: np.ndarray
) -> None:
    """Choose parents anew, from the present ones and from a guess, and keep the better fit."""
    for j in variables:
        _mark_earlier(board.order, j, hand.earlier)
        _pick_up(board, j, hand.walker)
        fit, score = _reselect(hand, rules, j, hand.walker)
        _put_down(board, j, hand.walker, score)
        for k in range(len(guesses)):
            hand.walker.parents[k] = guesses[j, k]
        other_fit, score = _reselect(hand, rules, j, hand.walker)
        if other_fit > fit + TIE:
            _put_down(board, j, hand.walker, score)


def peel(hand: Hand, rules: Rules, board: Board, shapes: np.ndarray, first: int, last: int) -> None:
    """Fill the order backwards, from position `last` to `first`. Later ones are filled already.

    A variable with no effects has its own noise for a residual on all the others, and any other has
    a blend, which is nearer the Gaussian. So the one whose shape gains most goes last. `shapes`
    holds those gains between calls, and NaN where one is out of date.
    """
    order, earlier = board.order, hand.earlier
    for position in range(len(order)):
        earlier[order[position]] = position <= last
    for position in range(last, first - 1, -1):
        best = 0
        for place in range(position + 1):
            j = order[place]
            if np.isnan(shapes[j]):
                _pick_up(board, j, hand.walker)
                fit, score = _reselect(hand, rules, j, hand.walker)
                _put_down(board, j, hand.walker, score)
                shapes[j] = score - fit
            if shapes[j] > shapes[order[best]]:
                best = place
        sink = order[best]
        order[best], order[position], earlier[sink] = order[position], sink, False
        for place in range(position):
            if board.parents[order[place], sink]:
                shapes[order[place]] = np.nan


@kernel
def drift(rules: Rules, board: Board, draws: np.ndarray) -> None:
    """Shift each variable at random as far as no parents change, which opens new moves."""
    order, d = board.order, len(board.order)
    for v in range(d):
        start = 0
        while order[start] != v:
            start += 1
        low = high = start
        while low > 0 and _can_swap(rules, board, order[low - 1], v):
            low -= 1
        while high < d - 1 and _can_swap(rules, board, v, order[high + 1]):
            high += 1
        _shift(order, start, low + int(draws[v] * (high - low + 1)))


@portable
def _can_swap(rules: Rules, board: Board, first: int, second: int) -> bool:
    gains = board.wanted[first, second] and rules.optional[first, second]
    return not (gains or board.parents[second, first] or rules.precedes[second, first])


_compiled = cache(lean_kernel)


def run(step: Callable[..., Any], hand: Hand, *arguments: Any) -> None:
    """Call `improve`, `refresh` or `peel`."""
    (_compiled(step) if type(hand.chooser) in _COMPILED else step)(hand, *arguments)
