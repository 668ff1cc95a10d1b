"""What the methods that report a part of OTLiNGAM's `assess` share."""

import numpy as np

from otlib import Assessment, OTLiNGAM


def assessed(X: np.ndarray, seed: int, threads: int) -> Assessment:
    return OTLiNGAM(random_state=seed, n_jobs=threads).fit(X).assess(X)
