"""Say which sources of a real recording are reliable. The truth is its samples."""

from pathlib import Path

import numpy as np
import pandas as pd

from workflow.tasks import Fit, Score, Tables, eeg
from workflow.tasks.reliability import BLOCKS, COUNT, check, reliable, share, unmixings

__all__ = ["check"]


def load(path: Path) -> tuple[pd.DataFrame, np.ndarray]:
    """Methods see all samples, as `otlib separate --highpass 1` does."""
    fitted, samples = eeg.load(path)
    return pd.DataFrame(samples, columns=fitted.columns), samples


def _matched(samples: np.ndarray, fit: Fit) -> np.ndarray:
    """For each source and other seed, whether a source of that seed correlates with it by 0.9."""
    first, *others = (W @ samples.T for W in unmixings(fit))
    k = len(first)
    return np.transpose([np.abs(np.corrcoef(first, S)[:k, k:]).max(axis=1) >= 0.9 for S in others])


METRICS = {
    "reliable_matched": Score(
        "Reliable: match under another seed",
        lambda samples, fit: share(_matched(samples, fit)[reliable(fit)]),
        True,
    ),
    "others_matched": Score(
        "The others: match",
        lambda samples, fit: share(_matched(samples, fit)[~reliable(fit)]),
        None,
    ),
    "reliable": COUNT,
}

TABLES = Tables(("column", "row"), False, "sources", lambda fit: len(fit.matrix) // BLOCKS)
