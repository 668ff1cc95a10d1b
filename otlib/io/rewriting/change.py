"""What is to be taken out of a recording."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from otlib._text import count
from otlib.io.recordings.stream import Stream
from otlib.tables.messages import listing

# Factors of a channel's spread. Taking away a source of the same signal can only lower it.
_ODD_GROWTH, _ABSURD_GROWTH = 2, 1000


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
        sources = np.where(whole[:, None], X - self.means, 0) @ self.unmixing.T
        return X - sources @ self.mixing.T

    def cleaned(self, stream: Stream) -> Stream:
        """Give all channels without the sources, once it is seen that the result suits them."""
        self.check(stream.names)
        if not len(self.unmixing):
            return stream
        self._survey(stream.select(self.channels))
        places = list(map(stream.names.index, self.channels))

        def clean(block: np.ndarray) -> np.ndarray:
            block = block.copy("K")
            block[:, places] = self.applied(block[:, places])
            return block

        return stream.map(clean)

    def _survey(self, stream: Stream) -> None:
        before, after = np.zeros((2, len(self.channels)))
        n_gaps = stream.length
        for block in stream.blocks():
            if len(X := block[np.isfinite(block).all(axis=1)]):
                before += len(X) * X.var(axis=0)
                after += len(X) * self.applied(X).var(axis=0)
                n_gaps -= len(X)
        if n_gaps:
            self.notes.append(f"Left {count(n_gaps, 'sample')} with gaps uncleaned.")
        if np.mean(after > _ABSURD_GROWTH**2 * before) >= 0.5:
            raise ValueError(
                f"removing these sources would make it over {_ABSURD_GROWTH} times as large, so "
                "the result does not suit it. Run `otlib separate` on this file again."
            )
        if grown := [self.channels[k] for k in np.flatnonzero(after > _ODD_GROWTH**2 * before)]:
            warnings.warn(
                f"Removing these sources made {listing(grown)} over {_ODD_GROWTH} times as large. "
                "The file holds something that was not fitted, such as a drift or a bad span, "
                "and that has spread between the channels. Or the result is of another recording.",
                stacklevel=2,
            )
