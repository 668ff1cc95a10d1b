"""A bitonic sorting network that sorts `LANES` columns of integers at once.

A comparator is one vector minimum and one vector maximum of two rows, with no branch. Each step
takes 16 rows into registers and runs up to four stages of the network on them, since moving rows
costs as much as comparing them. Keys are integers because CPUs compare them faster than floats.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from otlib.kernels.disk_cache import cpu_features
from otlib.kernels.jit import inner
from otlib.kernels.simd import LANES, aligned_zeros, vector_pointer

GROUP = 16
Comparators = list[tuple[int, int]]


class Network(NamedTuple):
    """The steps that sort n rows."""

    slots: np.ndarray  # where each row starts in the buffer
    kinds: np.ndarray  # each step's index in _STEPS
    groups: np.ndarray  # each step's 16 slots


def _odd_even_sort() -> Comparators:
    """Batcher's 63 comparators for 16 rows."""
    return [
        (low, low + gap)
        for run in (1, 2, 4, 8)
        for gap in (8, 4, 2, 1)
        for low in range(gap % run, GROUP - gap)
        if gap <= run
        and (low - gap % run) % (2 * gap) < gap
        and low // (2 * run) == (low + gap) // (2 * run)
    ]


def _halve(gaps: tuple[int, ...]) -> Comparators:
    return [(low, low + gap) for gap in gaps for low in range(GROUP) if not low & gap]


_SORT, _MERGE = 0, 5  # kinds 1 to 4 are that many halving stages
_STEPS = (
    _odd_even_sort(),
    *(_halve((8, 4, 2, 1)[-stages:]) for stages in (1, 2, 3, 4)),
    [(low, GROUP - 1 - low) for low in range(GROUP // 2)] + _halve((4, 2, 1)),
)


def _depth_first(comparators: Comparators) -> Comparators:
    """Reorder them so that rows are loaded late and stored early, and few are held at once."""
    places: list[int] = []

    def finish(row: int, before: int) -> None:
        for place in range(before):
            if row in comparators[place] and place not in places:
                for either in comparators[place]:
                    finish(either, place)
                places.append(place)

    for row in range(GROUP):
        finish(row, len(comparators))
    return [comparators[place] for place in places]


def _finish_merge(start: int, size: int) -> Iterator[tuple[int, np.ndarray]]:
    """Steps that sort bitonic runs of `size` rows, in the block of 16 rows or more at `start`."""
    if size <= GROUP:
        yield size.bit_length() - 1, start + np.arange(GROUP)
        return
    stride = size // GROUP
    for offset in range(stride):
        yield 4, start + offset + stride * np.arange(GROUP)
    for block in range(start, start + size, max(stride, GROUP)):
        yield from _finish_merge(block, stride)


def _sort_steps(start: int, size: int, n: int) -> Iterator[tuple[int, np.ndarray]]:
    """Steps that sort a block, depth first so that small blocks stay in the cache."""
    if size == GROUP:
        yield _SORT, start + np.arange(GROUP)
        return
    half, stride = size // 2, size // GROUP
    yield from _sort_steps(start, half, n)
    if start + half >= n:
        return
    yield from _sort_steps(start + half, half, n)
    for offset in range(stride):
        lower = offset + stride * np.arange(GROUP // 2)
        yield _MERGE, start + np.concatenate([lower, size - 1 - lower[::-1]])
    for block in range(start, min(start + size, n), max(stride, GROUP)):
        yield from _finish_merge(block, stride)


@lru_cache(maxsize=8)
def plan_network(n: int) -> Network:
    """Plan for the next power of two. Rows past n share one slot that holds the largest key."""
    size = max(GROUP, 1 << (n - 1).bit_length())
    steps = [(kind, rows) for kind, rows in _sort_steps(0, size, n) if rows[1] < n]
    rows = np.arange(n + 1)
    # Without the gaps, rows a power of two apart would evict each other from the cache.
    slots = ((rows + rows // 64) * LANES).astype(np.uint32)
    kinds = np.array([kind for kind, _ in steps], np.uint8)
    return Network(slots[:n], kinds, slots[np.minimum([rows for _, rows in steps], n)])


def new_buffer(network: Network) -> np.ndarray:
    """Room for the rows to sort, and for the padding row."""
    keys = aligned_zeros((int(network.slots[-1]) + 3 * LANES,), np.int32)
    keys[:] = np.iinfo(np.int32).max
    return keys


@intrinsic(prefer_literal=True)
def _run_step(_: Any, keys: Any, groups: Any, step: Any, kind: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        index = context.get_value_type(types.intp)
        table = context.make_array(groups)(context, builder, args[1]).data
        table = builder.gep(table, [builder.mul(args[2], index(GROUP))])

        def pointer(row: int, lane: int) -> Any:
            """Read the table at each use, since sixteen addresses would not stay in registers."""
            slot = builder.load(builder.gep(table, [index(row)]))
            start = builder.add(builder.zext(slot, index), index(lane))
            return vector_pointer(context, builder, keys, args[0], start, width)

        # Sixteen whole rows fit only in AVX-512's registers; other CPUs take half rows.
        width = LANES if "+avx512f" in cpu_features() else LANES // 2
        comparators = _depth_first(_STEPS[kind.literal_value])
        last = {row: place for place, pair in enumerate(comparators) for row in pair}
        for lane in range(0, LANES, width):
            rows: dict[int, Any] = {}
            for place, (low, high) in enumerate(comparators):
                for row in sorted({low, high} - rows.keys()):
                    rows[row] = builder.load(pointer(row, lane), align=4)
                a, b = rows[low], rows[high]
                less = builder.icmp_signed("<", a, b)
                rows[low], rows[high] = builder.select(less, a, b), builder.select(less, b, a)
                for row in low, high:
                    if last[row] == place:
                        builder.store(rows[row], pointer(row, lane), align=4)

    return types.void(keys, groups, types.intp, kind), emit


@inner
def sort_lanes(keys: np.ndarray, network: Network) -> None:
    """Sort every lane of the buffer in place."""
    groups = network.groups
    for step, kind in enumerate(network.kinds):
        # Each branch names its kind as a constant, so that its comparators are unrolled.
        if kind == 5:
            _run_step(keys, groups, step, 5)
        elif kind == 4:
            _run_step(keys, groups, step, 4)
        elif kind == 3:
            _run_step(keys, groups, step, 3)
        elif kind == 2:
            _run_step(keys, groups, step, 2)
        elif kind == 1:
            _run_step(keys, groups, step, 1)
        else:
            _run_step(keys, groups, step, 0)
