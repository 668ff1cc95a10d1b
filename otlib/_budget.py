"""The budget of work. It counts operations and not the clock, so that a seed gives one result.

Whatever can take long says beforehand what it will `spend`. A caller that opens a `Budget` learns
the sum, and may set a limit. The counts are rough: the time can be a third of them, or three times.
"""

import math
import threading
from contextvars import ContextVar
from typing import Self

SECOND = 1e9
"""One core gets through so many operations in about a second."""

MILLISECOND = SECOND / 1000

_OPEN: ContextVar[tuple["Budget", ...]] = ContextVar("budgets", default=())


class OverBudgetError(Exception):
    """The next step would pass a budget's limit."""


class Budget:
    """It counts what is spent inside its `with` blocks, in any threads that `Workers` starts."""

    def __init__(self, limit: float = math.inf) -> None:
        self.spent = 0  # a whole number, so that the order of the threads does not matter
        self.cut_short = False  # a search ended before it had run its course
        self._limit, self._lock = limit, threading.Lock()

    def __enter__(self) -> Self:
        self._token = _OPEN.set((*_OPEN.get(), self))
        return self

    def __exit__(self, *_: object) -> None:
        _OPEN.reset(self._token)

    def add(self, operations: int) -> None:
        with self._lock:
            self.spent += operations
        if self.spent > self._limit:
            raise OverBudgetError


def spend(operations: float) -> None:
    for budget in _OPEN.get():
        budget.add(int(operations))


def cut_short() -> None:
    for budget in _OPEN.get():
        budget.cut_short = True
