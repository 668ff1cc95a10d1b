"""Threads and progress for long fits.

Kernels release the GIL and run in short chunks from a pool that lives for one fit. That is safe
after `fork` and under other threads, and Python sees Ctrl-C between chunks.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache
from typing import Any, Self, TypeVar

from joblib import cpu_count, effective_n_jobs
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

Task = TypeVar("Task")
Result = TypeVar("Result")

_this_thread = threading.local()
_cores = cache(cpu_count)


def checkpoint() -> None:
    """End a pool thread's task if its pool is closing, as it is after Ctrl-C."""
    closing = getattr(_this_thread, "closing", None)
    if closing and closing.is_set():
        raise CancelledError


def thread_count(n_jobs: int | None) -> int:
    """`n_jobs` as in scikit-learn. "All cores" means this process's share of them."""
    if n_jobs is None:
        return int(effective_n_jobs(None))
    if n_jobs == 0:
        raise ValueError("n_jobs cannot be 0. Give a number of threads, or -1 for all cores.")
    if n_jobs > 0:
        return n_jobs
    # joblib and Snakemake state each of their jobs' shares in this variable.
    share = os.environ.get("OMP_NUM_THREADS", "")
    cores = min(_cores(), int(share)) if share.isdecimal() else _cores()
    return max(1, cores + 1 + n_jobs)


class Workers:
    """A pool of `n_jobs` threads. One job means the calling thread."""

    def __init__(self, n_jobs: int | None = 1) -> None:
        self.count = thread_count(n_jobs)
        self._closing = threading.Event()
        self._pool = None
        if self.count > 1:
            marks = (_this_thread, "closing", self._closing)
            self._pool = ThreadPoolExecutor(self.count, initializer=setattr, initargs=marks)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Yield results in order, and keep only a few of them waiting."""
        if not self._pool or (isinstance(tasks, Sized) and len(tasks) == 1):
            for task in tasks:
                checkpoint()
                yield function(task)
            return
        waiting: deque[Future[Result]] = deque()
        for task in tasks:
            waiting.append(self._pool.submit(copy_context().run, function, task))
            if len(waiting) > 2 * self.count:
                yield waiting.popleft().result()
        for future in waiting:
            yield future.result()


def progress_bar(verbose: bool | int, label: str, total: int) -> tqdm:
    """A bar with the time left, on standard error."""
    layout = "{desc}: {percentage:3.0f}% |{bar}| {elapsed} so far, {remaining} left"
    return tqdm(desc=label, total=total, disable=not verbose, leave=False, bar_format=layout)


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


class _BlasLimit:
    """The limit is process-wide, so the first fit to start sets it and the last to end lifts it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.holders = 0
        self.limiter: Any = None

    def renew_lock(self) -> None:
        self.lock = threading.Lock()


_limit = _BlasLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_limit.renew_lock)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS to one thread, so that `n_jobs` alone says how many cores a fit takes."""
    with _limit.lock:
        if not _limit.holders:
            _limit.limiter = _blas().limit(limits=1)
        _limit.holders += 1
    try:
        yield
    finally:
        with _limit.lock:
            _limit.holders -= 1
            if not _limit.holders:
                _limit.limiter.restore_original_limits()
