"""The two ICA criteria of a rotated pair of sources, by numerical integration."""

import numpy as np
from scipy import signal, stats

from otlib.simulate._laws import log_cosh, mixture_weight

# A law is its probability in each of these cells. Beyond ±20 none has 1e-9 of its mass.
_STEP = 1e-3
_GRID = np.arange(-20_000, 20_001) * _STEP
_EDGES = np.append(_GRID - _STEP / 2, _GRID[-1] + _STEP / 2)

GAUSSIAN_LOG_COSH = float(stats.norm.expect(log_cosh))


def criteria(angle: float, source: str = "laplace", epsilon: float = 0.0) -> dict[str, float]:
    """W2² and the squared log-cosh gap to N(0, 1), for cos(angle)·S₁ + sin(angle)·S₂."""
    theta, kept = np.radians(angle), np.sqrt(1 - epsilon)
    mass = _cell_masses("gaussian", np.sqrt(epsilon))
    for weight in (np.cos(theta), np.sin(theta)):
        mass = signal.fftconvolve(mass, _cell_masses(source, kept * weight), mode="same")
    mass = mass.clip(0) / mass.clip(0).sum()
    # The optimal coupling pairs quantiles, and the Gaussian's integrate to its density.
    density = stats.norm.pdf(stats.norm.ppf(np.cumsum(mass).clip(0, 1)))
    covariance = -_GRID @ np.diff(density, prepend=0)
    return {
        "w2": mass @ _GRID**2 + 1 - 2 * covariance,
        "log_cosh": (mass @ log_cosh(_GRID) - GAUSSIAN_LOG_COSH) ** 2,
    }


def _cell_masses(source: str, scale: float) -> np.ndarray:
    if abs(scale) < _STEP / 100:
        return (_GRID == 0).astype(float)
    return np.abs(np.diff(_cdf(source, _EDGES / scale)))


def _cdf(source: str, x: np.ndarray) -> np.ndarray:
    if source == "mixture":
        share = mixture_weight()
        return share * _cdf("uniform", x) + (1 - share) * _cdf("exponential", x)
    return _LAWS[source].cdf(x)


_LAWS = {
    "laplace": stats.laplace(scale=np.sqrt(0.5)),
    "uniform": stats.uniform(-np.sqrt(3), 2 * np.sqrt(3)),
    "exponential": stats.expon(-1),
    "gaussian": stats.norm(),
}
