"""Which column tells a panel's subjects apart, and is no category that changes along one series."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from otlib.tables.course import MANY_REPEATS, Course, predictability
from otlib.tables.names import may_name_subjects, names_cycle, names_subjects

_FEW_REPEATS = 0.01
_CLEAR = 10.0  # nats, over all rows
_FEW_BLOCKS, _MANY_BLOCKS = 3, 6
_TAKING_TURNS = 0.3  # the least share of rows whose subject is not the last row's


@dataclass(frozen=True, eq=False)
class Labels:
    """A column of words or whole numbers, each of which stands in several rows."""

    name: str
    codes: np.ndarray
    worded: bool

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
    columns: Iterable[Labels], times: np.ndarray | None, measured: Callable[[], pd.DataFrame]
) -> tuple[Labels, str] | None:
    """Give the column of subjects and what shows it. `measured` gives the columns of numbers."""
    overall = Course(1.0, 0.0, 1.0, True) if times is None else Course.of(times)
    if times is not None and overall.repeats > MANY_REPEATS:
        for labels in sorted(columns, key=lambda labels: (not labels.named, labels.count)):
            if _ends_repeats(labels, times):
                return labels, "The times repeat, once for each"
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


def _ends_repeats(labels: Labels, times: np.ndarray) -> bool:
    """A measured count ends them too, by chance, but with far more labels than a time has rows."""
    if names_cycle(labels.name) and not labels.in_blocks:
        return False
    steps = pd.factorize(times)[0] + 1
    repeats = pd.Index(steps * (labels.count + 1) + labels.codes).duplicated().mean()
    if labels.named:
        return bool(repeats <= MANY_REPEATS)
    few = labels.count <= 3 * np.bincount(steps).max()
    return bool(repeats <= _FEW_REPEATS and (few or labels.in_blocks))


def _are_blocks_of_subjects(labels: Labels) -> bool:
    """The phases of one run are few and of any length, and a set-point's steps are numbers."""
    equal = len(np.unique(np.unique(labels.codes, return_counts=True)[1])) == 1
    if labels.worded:
        return labels.count >= (_FEW_BLOCKS if equal else _MANY_BLOCKS)
    return equal and labels.count >= _MANY_BLOCKS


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
