"""The non-linearity of the fixed-point iteration that gives OT-ICA its start."""

import numpy as np

from otlib.kernels.jit import kernel

# Under N(0, 1), the variances of y/√(1 + y²) and of √(1 + y²) once 1 and y are regressed out.
ODD_VARIANCE, EVEN_VARIANCE = 0.0252, 0.1652


@kernel
def apply_contrast(rows: np.ndarray, with_skew: bool) -> None:
    """Replace each float32 source y by g(y) − E[g′]·y, as in FastICA.

    g mixes an odd function, which sees tails, with an even one, which sees skew. Each is weighted
    by how far the source is from Stein's identity E[y·g] = E[g′], which only the Gaussian obeys.
    """
    one, n = np.float32(1), rows.shape[1]
    for j in range(len(rows)):
        row = rows[j]
        odd_moment = odd_slope = even_moment = even_slope = np.float32(0)
        for i in range(n):
            y = row[i]
            inverse = one / np.sqrt(one + y * y)
            odd_moment += y * y * inverse
            odd_slope += inverse * inverse * inverse
            even_moment += y * (one + y * y) * inverse
            even_slope += y * inverse
        odd = (odd_moment - odd_slope) / ODD_VARIANCE
        even = (even_moment - even_slope) / EVEN_VARIANCE if with_skew else 0.0
        size = np.sqrt(ODD_VARIANCE * odd**2 + EVEN_VARIANCE * even**2) + 1e-30
        a, b = np.float32(odd / size), np.float32(even / size)
        slope = (a * odd_slope + b * even_slope) / np.float32(n)
        for i in range(n):
            y = row[i]
            row[i] = (a * y + b * (one + y * y)) / np.sqrt(one + y * y) - slope * y
