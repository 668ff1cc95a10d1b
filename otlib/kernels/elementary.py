"""exp and log in forms that vectorise. The C library's, one call a value, took most of a logit."""

import math

import numpy as np

from otlib.kernels.jit import lean

_LOG_2 = math.log(2)
_TAYLOR = tuple(1 / math.factorial(k) for k in range(12, -1, -1))
_FRACTION_BITS, _BIAS = 52, 1023
_FRACTION, _ONE = (1 << _FRACTION_BITS) - 1, _BIAS << _FRACTION_BITS
_RUN = 1000  # so many factors below 2 cannot overflow


@lean
def quick_exp(x: float) -> float:
    """To 13 digits, for |x| < 700."""
    power = np.rint(x / _LOG_2)
    rest, series = x - power * _LOG_2, 0.0
    for coefficient in _TAYLOR:
        series = series * rest + coefficient
    return series * np.int64((np.int32(power) + _BIAS) << _FRACTION_BITS).view(np.float64)


@lean
def log_product(values: np.ndarray) -> float:
    """The sum of the logarithms of positive values: exponents add up, and fractions multiply."""
    total = 0.0
    for start in range(0, len(values), _RUN):
        run, product, exponent = values[start : start + _RUN], 1.0, 0
        for i in range(len(run)):
            bits = np.float64(run[i]).view(np.int64)
            exponent += int(bits >> _FRACTION_BITS) - _BIAS
            product *= np.int64(bits & _FRACTION | _ONE).view(np.float64)
        total += np.log(product) + exponent * _LOG_2
    return total
