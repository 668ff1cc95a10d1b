"""Rows that add up other rows. Their arithmetic gives them away, wherever they stand."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from otlib._text import count, first_few
from otlib.tables.cells import Cells, as_mask
from otlib.tables.columns import holds_words, is_numeric
from otlib.tables.messages import option
from otlib.tables.numbers import Reading
from otlib.tables.request import Request

_FEWEST_PARTS, _MOST_LEVELS, _MOST_COLUMNS = 3, 30, 12
_MOST_SLACK, _DECIMALS = 0.005, 7
_LABEL = r"(?i)\b(sub|zwischen)?(totals?|sum|summe|gesamt)\b"
_SUMMARY = rf"{_LABEL}|\b(mean|average|mittelwert)\b"


def without_totals(cells: Cells, readings: dict[int, Reading], request: Request) -> Cells:
    """Take out the totals, and say so. The `readings` are of the columns at those positions."""
    numeric = [x.values[x.best_mark() or "."] for x in readings.values() if is_numeric(x)]
    if request.keep_totals or not numeric or len(cells.row_numbers) <= _FEWEST_PARTS:
        return cells
    worded = [j for j, x in readings.items() if (x.present & np.isnan(x.values["."])).any()]
    labels = [cells.columns[j] for j in worded if holds_words(cells.columns[j])]
    if not (totals := _total_rows(np.column_stack(numeric[:_MOST_COLUMNS]), labels)).any():
        return cells
    rows = first_few(list(map(str, cells.row_numbers[totals])))
    request.notes.append(
        f"Skipped {count(totals.sum(), 'row')} with the totals of other rows: {rows}. "
        f"To fit all rows, give {option('keep_totals')}."
    )
    places = None if cells.places is None else (cells.places - np.cumsum(totals))[~totals]
    columns = [column.filter(pa.array(~totals)) for column in cells.columns]
    return replace(cells, columns=columns, row_numbers=cells.row_numbers[~totals], places=places)


def _total_rows(numbers: np.ndarray, labels: list[pa.Array]) -> np.ndarray:
    """Mark the totals and subtotals. `numbers` has a column for each column of numbers."""
    ledger = _Ledger.of(numbers)
    kept = np.ones(len(numbers), bool)
    # A grand total would upset the sums of the subtotals, so they are sought without it too.
    largest = np.arange(len(kept)) == np.bincount(np.abs(ledger.amounts).argmax(axis=0)).argmax()
    named = np.zeros(len(kept), bool)
    for column in labels:
        words = pc.dictionary_encode(column.cast(pa.large_string()).fill_null(""))
        marked = as_mask(pc.match_substring_regex(words.dictionary, _LABEL))
        codes = words.indices.to_numpy()
        named |= marked[codes]
        summaries = as_mask(pc.match_substring_regex(words.dictionary, _SUMMARY))[codes]
        if ledger.follow_their_runs(np.flatnonzero(summaries & kept)):
            kept &= ~summaries
        for rows, expected in _sets(codes, marked):
            for among in kept, kept & ~largest:
                if ledger.adds_up(rows & among, ~rows & among, expected):
                    kept &= ~(rows & among)
                    break
    for among in kept.copy(), kept & ~largest:
        for order in np.flatnonzero(among), np.flatnonzero(among)[::-1]:
            if subtotals := ledger.closing_runs(order):
                kept[subtotals] = False
    expected, others = bool(named[largest].any()), kept & ~largest
    # A total may include rows that were filtered out since, so that it exceeds all the others.
    sizes = np.abs(ledger.amounts)
    exceeds = (largest @ sizes > others @ sizes).mean() >= 0.5
    alone = expected and exceeds and not named[others].any()
    return ~kept | (largest & (alone or ledger.adds_up(largest, others, expected)))


def _sets(codes: np.ndarray, marked: np.ndarray) -> Iterator[tuple[np.ndarray, bool]]:
    """Give the rows that are called totals, and then those of each label, as of "Both sexes"."""
    if marked.any():
        yield marked[codes], True
    counts = np.bincount(codes)
    if len(counts) <= _MOST_LEVELS:
        yield from ((codes == code, False) for code in np.flatnonzero(counts > 1))


@dataclass(frozen=True)
class _Ledger:
    amounts: np.ndarray  # with 0 for a gap
    units: np.ndarray  # to which each column is rounded

    @classmethod
    def of(cls, numbers: np.ndarray) -> "_Ledger":
        amounts = np.where(np.abs(numbers) < 1e100, numbers, 0)
        head = amounts[:1000]
        rounded = [(head.round(decimals) == head).all(axis=0) for decimals in range(_DECIMALS)]
        return cls(amounts, 10.0 ** (np.sum(rounded, axis=0) - _DECIMALS))

    def adds_up(self, totals: np.ndarray, parts: np.ndarray, expected: bool) -> bool:
        """Whether the `totals` sum to what the `parts` do. Named ones may hold several tiers."""
        if not 0 < 2 * totals.sum() <= parts.sum():
            return False
        tiers = np.array([[1], [2], [3]] if expected else [[1]])
        whole, sums = totals @ self.amounts, tiers * (parts @ self.amounts)
        if not self._agree(whole, sums, parts.sum(), expected).any():
            return False
        sums = np.where(np.count_nonzero(self.amounts[parts], axis=0) < _FEWEST_PARTS, 0, sums)
        return bool(self._agree(whole, sums, parts.sum(), expected).any())

    def follow_their_runs(self, rows: np.ndarray) -> bool:
        """Whether most of these rows are the sum or the mean of the rows on one side of them."""
        if not 0 < len(rows) <= len(self.amounts) / _FEWEST_PARTS:
            return False
        bounds, misses = [-1, *rows.tolist(), len(self.amounts)], 0
        for before, row, after in zip(bounds, bounds[1:], bounds[2:], strict=False):
            runs = self.amounts[before + 1 : row][::-1], self.amounts[row + 1 : after]
            misses += not any(self._summarises(self.amounts[row], run) for run in runs)
            if misses > len(rows) / 3:  # a grand total follows no run
                return False
        return True

    def _summarises(self, row: np.ndarray, run: np.ndarray) -> bool:
        if len(run) < 2:
            return False
        sums, terms = np.cumsum(run, axis=0)[1:], np.arange(2, len(run) + 1)[:, None]
        return bool(
            self._agree(row, sums, terms).any() or self._agree(row, sums[-1:] / len(run), 1)
        )

    def closing_runs(self, order: np.ndarray) -> list[int]:
        """Find the subtotals, if these rows are runs that each end in one, whatever its label."""
        rows, subtotals, end = self.amounts[order], [], len(order) - 1
        while end > 0:
            size, lengths = 16, np.zeros(0, int)
            while not lengths.size and size < 8 * end + 17:
                sums = np.cumsum(rows[max(end - size, 0) : end][::-1], axis=0)
                counts = np.arange(1, len(sums) + 1)
                lengths, size = counts[self._agree(rows[end], sums, counts[:, None])], 8 * size
            if not lengths.size:
                return []
            subtotals.append(int(order[end]))
            end -= lengths[0] + 1
        whole = end == -1 and 1 < len(subtotals) <= len(order) / _FEWEST_PARTS
        return subtotals if whole else []

    def _agree(
        self, total: np.ndarray, sums: np.ndarray, terms: np.ndarray | int, expected: bool = False
    ) -> np.ndarray:
        """Tell for each row of `sums` whether it is the total in enough of the columns."""
        slack = np.minimum(self.units * np.sqrt(terms), _MOST_SLACK * np.abs(total))
        same = (np.abs(sums - total) <= slack + 1e-9 * np.abs(total)) & (total != 0)
        return same.sum(axis=1) >= (1 if expected else max(2, np.count_nonzero(total) / 2))
