"""Imports of the packages that the plain install lacks."""

from importlib import import_module
from typing import Any


def import_extra(module: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f'{purpose} needs {module}. In otlib\'s folder, run: pip install ".[{extra}]"',
            name=module,
        ) from error
