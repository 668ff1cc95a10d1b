"""Where no time or no subjects were found: say what was passed over, or ask."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from otlib.tables.course import LEANING, Course, counts_by_one, falls_steadily
from otlib.tables.dates import have_years
from otlib.tables.messages import option, quote
from otlib.tables.names import names_dates, names_rows, names_times
from otlib.tables.stamp_columns import StampColumn
from otlib.tables.subjects import Labels

NONE = "none"  # as --time or --group, unless a column has that name
IN_ORDER = f"If the rows stand oldest first, one step apart, give {option('time', NONE)}."
_FEW_VALUES = 5  # a column with fewer is a switch or a category
_MANY_VALUES = 20  # fewer can seem to count by chance
_COUNTING = 0.45  # just under the trend of a quarter's number, which starts again after four
_TRIED_CELLS, _MOST_PARTS = 10_000, 6


def account_for_no_time(columns: Iterable[StampColumn], subjects: Labels | None) -> Iterator[str]:
    """The rows will count as they stand, so ask if any column says that they may not."""
    for column in columns:
        if not column.present.any() or (subjects and column.name == subjects.name):
            continue
        if column.holds_times:
            reason: str | None = "runs neither steadily nor evenly"
        elif column.counts is not None:
            reason = _why_no_time(column, column.counts, subjects.codes if subjects else None)
        elif _are_unread_dates(column):
            raise ValueError(
                f"column {quote(column.name)} seems to hold times, but "
                f"{quote(column.texts[column.present.argmax()])} cannot be read. Write dates as "
                f"2024-01-31, or name another column with --time. {IN_ORDER}"
            )
        else:
            reason = None
        if reason:
            yield (
                f"Did not take {quote(column.name)} for the time, since it {reason}. If it is the "
                f"time, give {option('time', column.name)}."
            )


def account_for_one_series(columns: Iterable[StampColumn]) -> Iterator[str]:
    for labels in filter(None, (column.labels for column in columns)):
        if labels.named or (labels.in_blocks and (labels.worded or labels.count > 2)):
            yield (
                f"Took the rows for one series, along which {quote(labels.name)} changes. If it "
                f"tells {labels.count:,} series apart, give {option('group', labels.name)}."
            )


def _why_no_time(column: StampColumn, counts: np.ndarray, series: np.ndarray | None) -> str | None:
    """Say why numbers that are somewhat like a time were not taken for it."""
    course, name = Course.of(counts, series), column.name
    cycling = column.named_time and course.even and course.trend < -LEANING
    if cycling or falls_steadily(counts, series):
        raise ValueError(
            f"{quote(name)} falls from row to row, so the newest row may stand first. If that "
            f"column is the time, give {option('time', name)}; if it only shows the order, sort "
            f"the rows oldest first. {IN_ORDER}"
        )
    if column.numbers_rows:
        return None
    n_values = len(pd.unique(counts))
    if course.exact and not (course.repeats or course.direction) and n_values >= _MANY_VALUES:
        raise ValueError(
            f"{quote(name)} counts in even steps, but not in the order of the rows. If it is the "
            f"time, give {option('time', name)}. {IN_ORDER}"
        )
    if course.direction > 0 and n_values >= _FEW_VALUES:
        return "rises as a total or a trend does"
    return "does not run steadily" if column.named_time or counts_by_one(counts) else None


def _are_unread_dates(column: StampColumn) -> bool:
    """Dates in any spelling hold a number that counts on, or a year, or have a time's name."""
    texts = column.texts.dropna().iloc[:_TRIED_CELLS].drop_duplicates()
    if len(texts) < _FEW_VALUES:
        return False
    parts = texts.str.extract(r"([0-9]+)" + r"(?:[^0-9]+([0-9]+))?" * (_MOST_PARTS - 1))
    numbers = parts.astype(float).dropna(axis=1, thresh=len(texts) // 2 + 1)
    trends = [Course.of(part).trend for part in numbers.to_numpy().T if len(texts) >= _MANY_VALUES]
    if names_rows(column.header):  # ids that count up leave the rows as they are
        return min(trends, default=0) < -_COUNTING
    named = names_times(column.header) or names_dates(column.header)
    dated = (named or have_years(texts)) and (numbers.size > 0 or column.texts.is_unique)
    return dated or max(map(abs, trends), default=0) > _COUNTING
