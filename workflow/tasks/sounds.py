"""Unmix the mono WAV files of a folder, after mixing them by a known matrix."""

from pathlib import Path

import numpy as np
import pandas as pd

from otlib.io.recordings.sound import open_sound
from workflow.tasks.ica import METRICS, TABLES, check

__all__ = ["METRICS", "TABLES", "check"]


def load(path: Path) -> tuple[pd.DataFrame, np.ndarray]:
    if not (files := sorted(path.glob("*.wav"))):
        raise ValueError(f"{path}: give a folder of WAV files.")
    clips = open_sound(files, [])[0].whole()
    mixing = np.random.default_rng(0).normal(size=(clips.shape[1],) * 2)
    return pd.DataFrame(clips / clips.std(axis=0) @ mixing.T).add_prefix("x"), mixing
