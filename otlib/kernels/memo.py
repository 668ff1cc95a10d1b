"""Values by a hash of (variable, parents), in a table that all threads share without a lock.

A slot holds its values, and its key XOR their bits: a half-written slot then matches no key.
"""

from typing import NamedTuple

import numpy as np

from otlib.kernels.jit import lean


class Memo(NamedTuple):
    codes: np.ndarray  # random: row 0 for the variable, row 1 for each parent
    slots: np.ndarray  # int64, (a power of two, 1 + the number of values)


def new_memo(d: int, least_slots: int, n_values: int) -> Memo:
    codes = np.random.default_rng(0).integers(1, 2**63, size=(2, d))
    return Memo(codes, np.zeros((1 << least_slots.bit_length(), 1 + n_values), np.int64))


@lean
def key_of(memo: Memo, effect: int, parents: np.ndarray) -> int:
    key = memo.codes[0, effect]
    for k in range(len(parents)):
        key ^= memo.codes[1, k] * parents[k]
    return key


@lean
def recall(memo: Memo, key: int, values: np.ndarray) -> bool:
    """Whether `values` now holds what was stored under the key."""
    slot = memo.slots[key & (len(memo.slots) - 1)]
    check = slot[0]
    for k in range(len(values)):
        bits = slot[k + 1]
        values[k], check = np.int64(bits).view(np.float64), check ^ bits
    return check == key


@lean
def remember(memo: Memo, key: int, values: np.ndarray) -> None:
    slot = memo.slots[key & (len(memo.slots) - 1)]
    for k in range(len(values)):
        slot[k + 1] = bits = np.float64(values[k]).view(np.int64)
        key ^= int(bits)
    slot[0] = key
