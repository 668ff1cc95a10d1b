"""AMICA from the jamica package: one model, with three mixture components for each source."""

import os

import numpy as np

from workflow.methods import Estimate


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    os.environ["NPROC"] = str(threads)  # JAX sizes its thread pool from this, on first use
    # Without JAX, jamica would quietly fall back on much slower code.
    import jax  # noqa: F401
    from jamica import Amica, AmicaConfig

    result = Amica(AmicaConfig(num_mix_comps=3), random_state=seed).fit(X.T)
    unmixing = np.asarray(result.unmixing_matrix_sensor_)
    return Estimate(unmixing / (X @ unmixing.T).std(axis=0)[:, None])
