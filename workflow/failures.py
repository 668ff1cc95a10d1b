"""Tells failures of the machine, which a retry may cure, from those of a method."""

import re
from concurrent.futures import BrokenExecutor

_KINDS = (MemoryError, OSError, ImportError, BrokenExecutor)
# Python's threads, JAX, PyTorch and C++ extensions report these as plain runtime errors.
_WORDS = re.compile(
    r"can't start new thread|RESOURCE_EXHAUSTED|out of memory|bad_alloc|can't allocate memory", re.I
)


def is_machine_failure(error: BaseException) -> bool:
    """Also where a library has wrapped the failure in an exception of its own."""
    pending, seen = [error], set()
    while pending:
        error = pending.pop()
        if isinstance(error, _KINDS) or _WORDS.search(str(error)):
            return True
        seen.add(id(error))
        causes = [error.__cause__, error.__context__, *getattr(error, "exceptions", ())]
        pending += [cause for cause in causes if cause is not None and id(cause) not in seen]
    return False
