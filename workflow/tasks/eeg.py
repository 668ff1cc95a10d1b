"""Unmix a real recording. Methods see its first two thirds; the truth is all its samples."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import differential_entropy

from otlib.io.recordings.eeg import read_eeg
from workflow.tasks import Fit, Score
from workflow.tasks.ica import TABLES, check

__all__ = ["TABLES", "check"]


def load(path: Path) -> tuple[pd.DataFrame, np.ndarray]:
    """High-pass filtered at 1 Hz, in µV."""
    data = 1e6 * read_eeg(path, None, (), highpass=1).table.data
    return data[: 2 * len(data) // 3], data.to_numpy()


def information_reduction(X: np.ndarray, unmixing: np.ndarray) -> float:
    """How much less information the sources share than the channels, in bits a sample."""
    channels, sources = (differential_entropy(x, method="vasicek") for x in (X, X @ unmixing.T))
    return float((channels.sum() - sources.sum() + np.linalg.slogdet(unmixing)[1]) / np.log(2))


def _on_part(part: int, samples: np.ndarray, fit: Fit) -> float:
    return information_reduction(np.split(samples, [2 * len(samples) // 3])[part], fit.matrix)


METRICS = {
    "fitted_bits": Score("Reduction on the fitted samples (bits)", partial(_on_part, 0), True),
    "held_out_bits": Score("Reduction on held-out samples (bits)", partial(_on_part, 1), True),
}
