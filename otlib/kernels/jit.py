"""The decorators that compile kernels, and a disk cache that cannot go stale.

numba checks a cached function against its own file only, so an edit to a callee elsewhere would
leave old machine code in use. Here the cache folder is named after the content of every kernel
file. The name covers the CPU too, so that unlike nodes on one disk never race on an index file.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, event
from numba.core.registry import cpu_target
from numba.extending import overload, register_jitable
from numba.misc.appdirs import user_cache_dir

Function = TypeVar("Function", bound=Callable[..., Any])

# Hides a constant from numba, which would compile a callee once more for that very value.
as_variable: Callable[[int], int] = cast(Any, np.int64)

_KERNELS = Path(__file__).parent
# Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
_FAST_MATH = {"contract", "reassoc"}
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": _FAST_MATH, "no_cfunc_wrapper": True}
_INNER = {"no_cpython_wrapper": True, **_OPTIONS}

if numba.config.DISABLE_JIT:
    raise ImportError("otlib's vector kernels exist only as machine code. Unset NUMBA_DISABLE_JIT.")


@cache
def _fingerprint() -> str:
    target = cpu_target.target_context.codegen().magic_tuple()
    digest = hashlib.sha256(repr((numba.__version__, target)).encode())
    for path in sorted(_KERNELS.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:20]


@cache
def _cache_folder() -> Path | None:
    """The first place that can be written to, if there is one."""
    chosen = os.environ.get("NUMBA_CACHE_DIR", "")
    roots: list[str] = [chosen, str(_KERNELS / "__pycache__"), user_cache_dir("otlib")]
    for root in filter(None, roots):
        folder = Path(root, f"otlib-{_fingerprint()}")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


class _Locator(caching._CacheLocator):
    def __init__(self, function: Any, file: str) -> None:
        self._line, self._py_file = function.__code__.co_firstlineno, file

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Locator":
        return cls(function, file)

    def get_disambiguator(self) -> str:
        return str(self._line)

    def get_cache_path(self) -> str:
        return str(_cache_folder())

    def get_source_stamp(self) -> str:
        return _fingerprint()


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]  # noqa: RUF012


class _Cache(caching.FunctionCache):
    _impl_class = _CacheImpl


class _Notice(event.Listener):
    """Says once, on a terminal, why a first fit is slow."""

    pending, always = True, False

    def on_start(self, started: Any) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith(__package__)
        if ours and self.pending and sys.stderr and (self.always or sys.stderr.isatty()):
            self.pending = False
            once = "only once" if _cache_folder() else "each time, as no cache can be written"
            print(f"Compiling for this machine: up to a minute, {once}.", file=sys.stderr)

    def on_end(self, _: Any) -> None:
        pass


NOTICE = _Notice()
event.register("numba:compile", NOTICE)


def kernel(function: Function, *, allocates: bool = True) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    compiled: Any = numba.njit(**_OPTIONS, _nrt=allocates)(function)
    if _cache_folder() is not None:
        compiled._cache = _Cache(function)
    return compiled


def lean_kernel(function: Function) -> Function:
    """A `kernel` that is `lean`."""
    return kernel(function, allocates=False)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as a part of its callers."""
    return numba.njit(**_INNER, _nrt=True)(function)


def lean(function: Function) -> Function:
    """`inner`, for a function that makes no arrays and so need not count references to them.

    The counts are atomic: threads that share an array would queue for its count at every call.
    """
    return numba.njit(**_INNER, _nrt=False)(function)


def inlined(function: Function) -> Function:
    """For a thin layer over a large callee, which would else be compiled once more for it."""
    return numba.njit(inline="always")(function)


def portable(function: Function) -> Function:
    """`lean` when a kernel calls it, and plain Python when Python does."""
    return register_jitable(**_INNER, _nrt=False)(function)


def compiled_as(twin: Callable[..., Any]) -> Callable[[Function], Function]:
    """Have kernels run `twin`, which has the same parameters, in place of a Python function."""

    def register(function: Function) -> Function:
        overload(function, jit_options=_INNER | {"_nrt": False}, strict=False)(lambda *_: twin)
        return function

    return register
