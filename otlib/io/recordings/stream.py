"""Samples that come in blocks, so that a long recording is never in memory whole."""

from collections.abc import Callable, Iterator, Sequence, Sized
from dataclasses import dataclass

import numpy as np

_BLOCK_VALUES = 1 << 21
# A fit's angles err by about 1/√n, so that more samples would change the third digit at most.
_AMPLE_SAMPLES, _HELD_VALUES, _SAMPLES_PER_CHANNEL = 1 << 20, 1 << 24, 1000

Read = Callable[[int, int], np.ndarray]  # gives the samples from a start up to a stop


def ample_samples(n_channels: int) -> int:
    """Tell how many samples a fit takes. A recording of no more is held in memory."""
    return min(_AMPLE_SAMPLES, max(_HELD_VALUES // n_channels, _SAMPLES_PER_CHANNEL * n_channels))


def block_length(channels: Sized) -> int:
    return _BLOCK_VALUES // max(len(channels), 1)


def excerpt(length: int, size: int, n_stretches: int) -> np.ndarray:
    """Give the positions of up to `size` samples, in stretches that span the whole `length`."""
    if length <= size:
        return np.arange(length)
    each = max(size // n_stretches, 1)
    starts = np.linspace(0, length - each, size // each).astype(int)
    return (starts[:, None] + np.arange(each)).ravel()


def excerpt_note(size: int, length: int) -> str:
    return (
        f"Fitted to {size:,} of the {length:,} samples, taken evenly from start to end. "
        f"--samples {length} fits them all."
    )


@dataclass(frozen=True)
class Stream:
    """Channels that can be passed over any number of times. A block has a row for each sample."""

    names: list[str]
    length: int
    blocks: Callable[[], Iterator[np.ndarray]]

    @classmethod
    def reading(cls, names: Sequence[str], length: int, read: Read, multiple: int = 1) -> "Stream":
        """Blocks start at a `multiple` of samples."""
        step = max(block_length(names) // multiple, 1) * multiple
        starts = range(0, length, step)
        return cls(list(names), length, lambda: (read(k, min(k + step, length)) for k in starts))

    @classmethod
    def of(cls, names: Sequence[str], samples: np.ndarray) -> "Stream":
        return cls.reading(names, len(samples), lambda start, stop: samples[start:stop])

    @property
    def is_short(self) -> bool:
        return self.length <= ample_samples(len(self.names))

    def __iter__(self) -> Iterator[tuple[slice, np.ndarray]]:
        start = 0
        for block in self.blocks():
            yield slice(start, start := start + len(block)), block

    def map(
        self, change: Callable[[np.ndarray], np.ndarray], names: Sequence[str] | None = None
    ) -> "Stream":
        return Stream(list(names or self.names), self.length, lambda: map(change, self.blocks()))

    def select(self, names: Sequence[str]) -> "Stream":
        places = list(map(self.names.index, names))
        return self.map(lambda block: block[:, places], names)

    def masked(self, kept: np.ndarray) -> "Stream":
        """Make gaps of the samples that are not `kept`."""

        def blocks() -> Iterator[np.ndarray]:
            return (np.where(kept[rows, None], block, np.nan) for rows, block in self)

        return Stream(self.names, self.length, blocks)

    def take(self, positions: np.ndarray) -> np.ndarray:
        """Gather the samples at ascending `positions`."""
        samples = np.empty((len(positions), len(self.names)), order="F")
        for rows, block in self:
            first, last = np.searchsorted(positions, [rows.start, rows.stop])
            samples[first:last] = block[positions[first:last] - rows.start]
            if last == len(positions):
                break
        return samples

    def whole(self) -> np.ndarray:
        return self.take(np.arange(self.length))

    def held(self) -> "Stream":
        """Read a short stream once and for all."""
        return Stream.of(self.names, self.whole()) if self.is_short else self

    def extent(self) -> tuple[np.ndarray, np.ndarray]:
        """Find each channel's least and greatest value, beside any gaps."""
        ends = np.array([(np.fmin.reduce(x), np.fmax.reduce(x)) for x in self.blocks()])
        return np.fmin.reduce(ends[:, 0]), np.fmax.reduce(ends[:, 1])

    def reader(self) -> Read:
        """Give a function that reads stretches of any size, and never goes back."""
        blocks, first = self.blocks(), 0
        held = next(blocks)

        def read(start: int, stop: int) -> np.ndarray:
            nonlocal held, first
            while first + len(held) < stop and (block := next(blocks, None)) is not None:
                passed = min(start - first, len(held))
                held, first = np.concatenate([held[passed:], block]), first + passed
            return held[start - first : stop - first]

        return read
