"""Which column tells a panel's subjects apart, and is no category that changes along one series."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from otlib.tables.course import MANY_REPEATS, Course, predictability
from otlib.tables.names import may_name_subjects, names_cycle, names_subjects, names_times

_SOME_REPEATS, _FEW_REPEATS = 0.05, 0.01
_CLEAR = 10.0  # nats, over all rows
_FEW_BLOCKS, _MANY_BLOCKS, _SHORT_BLOCK = 3, 6, 0.25
_TAKING_TURNS = 0.3  # the least share of rows whose subject is not the last row's


@dataclass(frozen=True, eq=False)
class Labels:
    """A column of words or whole numbers, each of which stands in several rows."""

    name: str
    codes: np.ndarray
    worded: bool = False
    numbered: bool = False  # as P1, P2 and P3 are, or numbers with none left out

    @cached_property
    def count(self) -> int:
        return len(pd.unique(self.codes))

    @cached_property
    def in_blocks(self) -> bool:
        """Whether each label's rows stand together."""
        return np.count_nonzero(np.diff(self.codes)) + 1 == self.count

    @property
    def named(self) -> bool:
        return may_name_subjects(self.name)


def find_subjects(
    columns: Sequence[Labels], times: np.ndarray | None, measured: Callable[[], pd.DataFrame]
) -> tuple[Labels, str] | None:
    """Give the column of subjects and what shows it. `measured` gives the columns of numbers."""
    overall = Course(1.0, 0.0, 1.0, True) if times is None else Course.of(times)
    if times is not None and overall.repeats > _SOME_REPEATS:
        for labels in sorted(columns, key=lambda labels: (not labels.named, labels.count)):
            if _ends_repeats(labels, times, overall.repeats):
                return labels, "The times repeat, once for each"
        if overall.repeats > MANY_REPEATS:
            return None
    for labels in sorted(columns, key=lambda labels: (not labels.named, -labels.count)):
        if names_cycle(labels.name):
            continue
        line = np.arange(len(labels.codes), dtype=float) if times is None else times
        rows = np.argsort(line, kind="stable")
        changes = np.diff(labels.codes[rows]) != 0
        if changes.sum() + 1 == labels.count:
            spacings = np.diff(line[rows])
            apart = times is None or np.median(spacings[changes]) > 2 * np.nanmedian(spacings)
            if labels.named or (apart and _are_blocks_of_subjects(labels)):
                return labels, "The rows come in one stretch for each"
        elif (changes.mean() >= _TAKING_TURNS or not overall.even) and _run_side_by_side(
            labels, line, overall, measured
        ):
            return labels, "The rows make a series for each"
    return None


def _ends_repeats(labels: Labels, times: np.ndarray, repeats: float) -> bool:
    """A measured count ends them too, but by chance: its labels are many, and keep no rhythm."""
    finer_time = names_cycle(labels.name) or (names_times(labels.name) and not labels.worded)
    if finer_time and not labels.in_blocks:
        return False
    course = Course.of(times, labels.codes)
    if course.repeats > _FEW_REPEATS:
        return labels.named and course.repeats <= MANY_REPEATS * repeats
    few = labels.count <= 3 * np.bincount(pd.factorize(times)[0] + 1).max()
    return bool((few and repeats > MANY_REPEATS) or labels.named or labels.in_blocks or course.even)


def _are_blocks_of_subjects(labels: Labels) -> bool:
    """The phases of one run are few, and the steps of a running count are of any length."""
    lengths = np.unique(labels.codes, return_counts=True)[1]
    if labels.worded:
        alike = labels.numbered or lengths.min() == lengths.max()
        return labels.count >= (_FEW_BLOCKS if alike else _MANY_BLOCKS)
    alike = lengths.min() >= _SHORT_BLOCK * np.median(lengths)
    return bool(labels.numbered and alike and labels.count >= _MANY_BLOCKS)


def _run_side_by_side(
    labels: Labels, times: np.ndarray, overall: Course, measured: Callable[[], pd.DataFrame]
) -> bool:
    """A subject's row follows from that subject's last row; a shift's, from the last of all.

    The rows must show that clearly, unless both the column and the times speak for subjects. What
    all subjects share, such as the weather, can hide it, so a name such as "patient" comes first.
    """
    evenness = Course.of(times, labels.codes).evenness
    regular = evenness >= max(0.5, overall.evenness - 0.1)
    if names_subjects(labels.name) and (regular or labels.in_blocks):
        return True
    hinted = labels.named or labels.in_blocks
    if not (regular or hinted):
        return False
    frame = measured().drop(columns=labels.name, errors="ignore")
    values = (frame - frame.groupby(labels.codes).transform("mean")).to_numpy()
    within = predictability(values, times, labels.codes)
    advantage = len(times) * (within - predictability(values, times, 0 * labels.codes))
    likely = hinted and (regular or not overall.even)
    return advantage > (-_CLEAR if likely else _CLEAR)
