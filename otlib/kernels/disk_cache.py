"""A disk cache of kernels that cannot go stale.

numba checks a cached function against its own file only, so an edit to a callee elsewhere would
leave old machine code in use. Here the cache folder is named after the content of every kernel
file. The name covers the CPU too, so that unlike nodes on one disk never race on an index file.
"""

import hashlib
import os
import sys
import tempfile
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding

_KERNELS = Path(__file__).parent
_SETTING = threading.Lock()


@cache
def cpu_features() -> str:
    """Give those that numba compiles for, such as "+avx2,-avx512f"."""
    if (named := numba.config.CPU_FEATURES) is not None:
        return str(named)
    try:
        return str(binding.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot tell them on every system
        return ""


@cache
def _fingerprint() -> str:
    cpu = numba.config.CPU_NAME or binding.get_host_cpu_name()
    target = binding.get_process_triple(), cpu, cpu_features(), bool(numba.config.ENABLE_AVX)
    digest = hashlib.sha256(repr((numba.__version__, target)).encode())
    for path in sorted(_KERNELS.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:20]


def _user_folder() -> str:
    home = os.path.expanduser("~")  # noqa: PTH111 (pathlib raises where there is no home)
    usual = {"win32": os.environ.get("LOCALAPPDATA"), "darwin": f"{home}/Library/Caches"}
    root = usual.get(sys.platform, os.environ.get("XDG_CACHE_HOME"))
    return str(Path(root or f"{home}/.cache", "otlib"))


@cache
def cache_folder() -> Path | None:
    """Find the first place that can be written to, if there is one."""
    roots = os.environ.get("NUMBA_CACHE_DIR", ""), str(_KERNELS / "__pycache__"), _user_folder()
    for root in filter(None, roots):
        folder = Path(root, f"otlib-{_fingerprint()}")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def cached_njit(function: Any, options: dict[str, Any]) -> Any:
    if (folder := cache_folder()) is None:
        return numba.njit(**options)(function)
    with suppress(Exception):  # it builds on private classes, which may fail in any way
        compiled = numba.njit(**options)(function)
        compiled._cache = _shared_cache()(function)
        if compiled.stats.cache_path == str(folder):
            return compiled
    # numba's public cache is as safe in this folder, but each copy of the package has its own.
    with _SETTING:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return numba.njit(**options, cache=True)(function)
        finally:
            numba.config.CACHE_DIR = usual


@cache
def _shared_cache() -> Any:
    """Make the class of a cache that ignores where the package lies and how old its files are."""
    from numba.core import caching

    class Locator(caching._CacheLocator):
        def __init__(self, function: Any, file: str) -> None:
            self._line, self._py_file = function.__code__.co_firstlineno, file

        @classmethod
        def from_function(cls, function: Any, file: str) -> "Locator":
            return cls(function, file)

        def get_disambiguator(self) -> str:
            return str(self._line)

        def get_cache_path(self) -> str:
            return str(cache_folder())

        def get_source_stamp(self) -> str:
            return _fingerprint()

    class Files(caching.CompileResultCacheImpl):
        _locator_classes = [Locator]  # noqa: RUF012

    class Cache(caching.FunctionCache):
        _impl_class = Files

    return Cache
