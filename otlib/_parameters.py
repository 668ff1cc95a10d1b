"""What an estimator's parameters may be. scikit-learn keeps its own means for that private."""

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np


class InvalidParameterError(ValueError, TypeError):
    """A parameter has a wrong value or type."""


class Allowed(NamedTuple):
    words: str
    holds: Callable[[Any], bool]


Parameters = dict[str, list[Allowed | str | None]]
"""For each name, the alternatives. A word or None stands for itself."""


def instance_of(words: str, *kinds: type) -> Allowed:
    return Allowed(words, lambda value: isinstance(value, kinds))


def integer_from(least: int) -> Allowed:
    return Allowed(
        f"an integer of at least {least}", lambda x: isinstance(x, Integral) and int(x) >= least
    )


def _is_array_like(value: Any) -> bool:
    sized = any(hasattr(value, name) for name in ("__len__", "shape", "__array__"))
    return sized and not np.isscalar(value) and not hasattr(value, "toarray")


ARRAY_LIKE = Allowed("an array or a list", _is_array_like)
BOOLEAN = instance_of("a boolean", bool, np.bool_)
NOT_NEGATIVE = Allowed(
    "a number of at least 0", lambda x: isinstance(x, Real) and 0 <= float(x) < math.inf
)
_SEED = Allowed("an integer from 0 to 2**32 - 1", lambda x: integer_from(0).holds(x) and x < 2**32)
RANDOM: Parameters = {
    "random_state": [_SEED, instance_of("a RandomState", np.random.RandomState), None]
}
RUNNING: Parameters = {
    "n_jobs": [instance_of("an integer", Integral), None],
    "verbose": [BOOLEAN, integer_from(0)],
}


def check_parameters(estimator: Any) -> None:
    """Refuse a parameter that the estimator's `_parameters` do not allow."""
    for name, options in estimator._parameters.items():
        value, alternatives = getattr(estimator, name), list(map(_as_allowed, options))
        if not any(allowed.holds(value) for allowed in alternatives):
            *first, last = (allowed.words for allowed in alternatives)
            raise InvalidParameterError(
                f"The {name!r} parameter of {type(estimator).__name__} must be "
                f"{', '.join(first)}{' or ' if first else ''}{last}, not {value!r}."
            )


def _as_allowed(option: Allowed | str | None) -> Allowed:
    if isinstance(option, Allowed):
        return option
    return Allowed(repr(option), lambda x: isinstance(x, type(option)) and x == option)
