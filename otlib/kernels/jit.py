"""The decorators that compile kernels."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import overload, register_jitable

from otlib.kernels.disk_cache import cache_folder, cached_njit

Function = TypeVar("Function", bound=Callable[..., Any])

# Hides a constant from numba, which would compile a callee once more for that very value.
as_variable: Callable[[int], int] = cast(Any, np.int64)

# Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
_FAST_MATH = {"contract", "reassoc"}

if numba.config.DISABLE_JIT:
    raise ImportError("otlib's vector kernels exist only as machine code. Unset NUMBA_DISABLE_JIT.")


def _options(*, allocates: bool, from_python: bool) -> dict[str, Any]:
    """The private options only save time, so those that numba no longer has are left out."""
    private = {"_nrt": allocates, "no_cfunc_wrapper": True}
    private |= {} if from_python else {"no_cpython_wrapper": True}
    known = getattr(sys.modules.get("numba.core.cpu"), "CPUTargetOptions", None)
    public = {"nogil": True, "error_model": "numpy", "fastmath": _FAST_MATH}
    return public | {name: value for name, value in private.items() if hasattr(known, name)}


class _Notice(event.Listener):
    """Says once, on a terminal, why a first fit is slow."""

    pending, always = True, False

    def on_start(self, started: Any) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith(__package__)
        if ours and self.pending and sys.stderr and (self.always or sys.stderr.isatty()):
            self.pending = False
            once = "only once" if cache_folder() else "each time, as no cache can be written"
            print(f"Compiling for this machine: up to a minute, {once}.", file=sys.stderr)

    def on_end(self, _: Any) -> None:
        pass


NOTICE = _Notice()
event.register("numba:compile", NOTICE)


def kernel(function: Function, *, allocates: bool = True) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    return cached_njit(function, _options(allocates=allocates, from_python=True))


def lean_kernel(function: Function) -> Function:
    """A `kernel` that is `lean`."""
    return kernel(function, allocates=False)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as a part of its callers."""
    return numba.njit(**_options(allocates=True, from_python=False))(function)


def lean(function: Function) -> Function:
    """`inner`, for a function that makes no arrays and so need not count references to them.

    The counts are atomic: threads that share an array would queue for its count at every call.
    """
    return numba.njit(**_options(allocates=False, from_python=False))(function)


def inlined(function: Function) -> Function:
    """For a thin layer over a large callee, which would else be compiled once more for it."""
    return numba.njit(inline="always")(function)


def portable(function: Function) -> Function:
    """`lean` when a kernel calls it, and plain Python when Python does."""
    return register_jitable(**_options(allocates=False, from_python=False))(function)


def compiled_as(twin_for: Callable[..., Any]) -> Callable[[Function], Function]:
    """Have kernels run a twin of a Python function, which is chosen by the arguments' types."""

    def register(function: Function) -> Function:
        options = _options(allocates=False, from_python=False)
        overload(function, jit_options=options, strict=False)(twin_for)
        return function

    return register
