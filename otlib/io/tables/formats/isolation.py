"""Run a parser that is written in C in a process of its own: a damaged file can crash it."""

import pickle
import subprocess
import sys
from typing import Any

_CALL = """
import importlib, pickle, sys
sys.path[:], module, name, arguments, options = pickle.load(sys.stdin.buffer)
out, sys.stdout = sys.stdout.buffer, sys.stderr
try:
    outcome = getattr(importlib.import_module(module), name)(*arguments, **options), None
except Exception as error:
    outcome = None, str(error) or type(error).__name__
pickle.dump(outcome, out, protocol=5)
"""


def call_apart(module: str, name: str, *arguments: Any, **options: Any) -> Any:
    """`module.name(...)`, whose every failure is a RuntimeError."""
    call = pickle.dumps((sys.path, module, name, arguments, options))
    run = subprocess.run([sys.executable, "-P", "-c", _CALL], input=call, capture_output=True)
    if run.returncode:
        raise RuntimeError("its reader crashed, or ran out of memory")
    value, error = pickle.loads(run.stdout)
    if error:
        raise RuntimeError(error)
    return value
