"""What is to be taken out of a recording."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from otlib._text import count
from otlib.tables.messages import listing


@dataclass(frozen=True)
class Removal:
    """Some sources of a result. Samples are rows, and sources = (X − means) @ unmixing.T."""

    channels: list[str]
    means: np.ndarray
    unmixing: np.ndarray
    mixing: np.ndarray
    notes: list[str] = field(default_factory=list)  # what the writers had to do

    def check(self, available: Collection[str]) -> None:
        if absent := [name for name in self.channels if name not in available]:
            raise ValueError(f"it lacks {listing(absent)}, which the result was fitted to.")

    def applied(self, X: np.ndarray) -> np.ndarray:
        """A sample that lacks a channel has no sources, and stays as it is."""
        whole = np.isfinite(X).all(axis=1)
        if len(self.unmixing) and not whole.all():
            self.notes.append(f"Left {count(np.sum(~whole), 'sample')} with gaps uncleaned.")
        sources = np.where(whole[:, None], X - self.means, 0) @ self.unmixing.T
        return X - sources @ self.mixing.T

    def apply_to(self, channels: dict[str, np.ndarray]) -> None:
        """In place."""
        self.check(channels)
        cleaned = self.applied(np.column_stack([channels[name] for name in self.channels]))
        for name, samples in zip(self.channels, cleaned.T, strict=True):
            channels[name][:] = samples
