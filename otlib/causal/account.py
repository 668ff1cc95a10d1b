"""What a fit did to a table, as tables and sentences for the person who brought it."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from otlib._validation import plain, quoted
from otlib.causal.cleaning import Cleaned
from otlib.causal.equations import Equations
from otlib.causal.prepare.outliers import Wrong
from otlib.tables.dataset import Dataset

_NAMED = 5
_NO_OUTLIERS = pd.DataFrame({"row": [], "column": []}, dtype=object).assign(value=0.0)
_NO_SHIFTS = pd.DataFrame({"cause": [], "effect": [], "level": []}, dtype=object).assign(shift=0.0)


class OutlierWarning(UserWarning):
    """A fit has set cells or rows aside."""


@dataclass(frozen=True)
class SetAside:
    """The cells that a fit left out, by their rows' content, so that they are known again."""

    cells: dict[bytes, np.ndarray]

    @classmethod
    def of(cls, table: Dataset, cleaned: Cleaned) -> Self:
        wrong, rows = cleaned.wrong, np.flatnonzero(cleaned.wrong.touched)
        if not rows.size:
            return cls({})
        values = table.take(rows).with_logs(cleaned.table.coding.logs).values
        return cls(dict(zip(_keys(values), wrong.hidden[rows], strict=True)))

    def hide(self, values: np.ndarray) -> np.ndarray:
        values = np.array(values, np.float64)
        for row, key in zip(values, _keys(values) if self.cells else (), strict=False):
            if key in self.cells:
                row[self.cells[key]] = np.nan
        return values


def _keys(values: np.ndarray) -> list[bytes]:
    return [row.tobytes() for row in np.nan_to_num(values, nan=np.inf)]


def outliers(table: Dataset, wrong: Wrong) -> pd.DataFrame:
    if not wrong.touched.any():
        return _NO_OUTLIERS.copy()
    rows, places = np.nonzero(np.column_stack([wrong.rows, wrong.cells]))
    return pd.DataFrame(
        {
            "row": table.index[rows].to_flat_index(),
            "column": pd.Series([table.names[j - 1] if j else None for j in places], dtype=object),
            "value": np.where(places > 0, table.values[rows, places - 1], np.nan),
        }
    )


def levels(table: Dataset) -> dict[Hashable, list[Any]]:
    found = {}
    for j, (name, kind) in enumerate(zip(table.names, table.kinds, strict=True)):
        if own := table.coding.levels.get(j):
            found[name] = list(own.labels) if own.ordered else _sorted(own.labels)
        elif kind == "binary":
            ends = np.nanmin(table.values[:, j]), np.nanmax(table.values[:, j])
            found[name] = [int(end) if end % 1 == 0 else float(end) for end in ends]
    return found


def _sorted(labels: Any) -> list[Any]:
    return sorted(
        labels, key=lambda x: (0, x, "") if isinstance(x, int | float) else (1, 0, str(x))
    )


def shifts(table: Dataset, model: Equations) -> pd.DataFrame:
    records = []
    for k, own in sorted(model.shifts.items()):
        place = {table.coding.levels[k].labels[code]: i for i, code in enumerate(own.codes)}
        records += [
            (table.names[k], table.names[j], level, own.direct[j, place[level]])
            for j in model.graph.order
            if model.graph.parents[j, k]
            for level in _sorted(place)
        ]
    if not records:
        return _NO_SHIFTS.copy()
    return pd.DataFrame(records, columns=_NO_SHIFTS.columns, dtype=object).astype({"shift": float})


def notes(table: Dataset, cleaned: Cleaned) -> list[str]:
    """`table` is as it came."""
    found = _kind_notes(cleaned.table.without_given())
    found += [
        f"Took {quoted(own.strays)} for gaps in {table.names[j]!r}: no part of its scale."
        for j, own in table.coding.levels.items()
        if own.strays
    ]
    found += [
        f"Took {', '.join(f'{word!r} for {label!r}' for word, label in own.respelled)} in "
        f"{table.names[j]!r}."
        for j, own in table.coding.levels.items()
        if own.respelled
    ]
    for added, what in (0, "log(x)"), (1, "log(1 + x)"):
        if logged := [table.names[j] for j, a in cleaned.table.coding.logs.items() if a == added]:
            found.append(f"Modelled {quoted(logged)} as {what}: weights are on that scale.")
    # Of a series, the rows with gaps may have been left out instead.
    filled = not cleaned.table.copied or np.isnan(cleaned.table.values).any()
    if filled and (gaps := np.isnan(table.values)).any():
        worst = int(gaps.sum(axis=0).argmax())
        found.append(
            f"Filled {gaps.sum():,} of {gaps.size:,} cells, in {gaps.any(axis=1).sum():,} of "
            f"{len(gaps):,} rows; most in {table.names[worst]!r} ({gaps[:, worst].sum():,}). Each "
            "gap got one random value that suits the rest of its row. That assumes that whether a "
            "value is missing does not depend on the value itself, given the rest of its row."
        )
    if cleaned.found.steadied:
        found.append(
            "The noise swells and shrinks in all columns together. Each row was divided by its "
            "size, so that the wildest rows do not decide the graph."
        )
    return found


def root_notes(
    table: Dataset, model: Equations, designed: np.ndarray, reversible: np.ndarray
) -> list[str]:
    """Which discrete columns were taken to have no causes, and which a person may know to."""
    found = []
    if names := [table.names[j] for j in np.flatnonzero(designed)]:
        found.append(
            f"Gave {quoted(names)} no causes: every combination of their levels is equally "
            "common, as in a designed experiment."
        )
    caused = (model.graph.parents & reversible).any(axis=1)[: len(table.names)]
    caused &= ~table.is_a("continuous")
    if names := [table.names[j] for j in np.flatnonzero(caused)]:
        found.append(
            f"Found causes of {quoted(names)}. Directions at such columns rest on weaker evidence: "
            "if one was fixed beforehand, as sex or an assigned dose is, say so in the prior "
            "knowledge."
        )
    return found


def _kind_notes(table: Dataset) -> list[str]:
    if set(table.kinds) == {"continuous"}:
        return []
    known, coding = levels(table), table.coding.levels
    groups: dict[str, list[str]] = {}
    for j, (name, kind) in enumerate(zip(table.names, table.kinds, strict=True)):
        if kind == "binary":
            low, high = known[name]
            detail = (
                f"{high!r} counts as 1" if j in coding else f"{low:g} or {high:g}, in its units"
            )
            plain_enough = j not in coding and (low, high) == (0, 1)
            member = repr(name) if plain_enough else f"{name!r} ({detail})"
            groups.setdefault("Yes/no columns", []).append(member)
        elif kind == "ordinal":
            detail = f" ({' < '.join(map(repr, known[name]))})" if j in coding else ""
            title = "Modelled as ordered levels (scales, counts, or many values at a limit)"
            groups.setdefault(title, []).append(f"{name!r}{detail}")
        elif kind == "category":
            coded = all(isinstance(label, int) for label in known[name])
            detail = f"{len(known[name])} levels" + ", coded as numbers" * coded
            title = "Categories, which can be causes but not effects"
            groups.setdefault(title, []).append(f"{name!r} ({detail})")
    return [f"{title}: {', '.join(members)}." for title, members in groups.items()]


def describe_outliers(found: pd.DataFrame) -> str:
    return (
        f"Fitted without values that lie far from what the rest suggests: {name_outliers(found)}."
    )


def name_outliers(found: pd.DataFrame) -> str:
    """The first few."""
    named = [
        f"row {plain(row)!r}" + (", whole" if column is None else f", {column!r} ({value:g})")
        for row, column, value in found[:_NAMED].itertuples(index=False)
    ]
    named += [f"and {len(found) - _NAMED:,} more"] * (len(found) > _NAMED)
    return "; ".join(named)


def warnings(table: Dataset, found: pd.DataFrame) -> Iterator[Warning]:
    n, d = table.values.shape
    if n <= d:
        yield UserWarning(
            f"There are only {n} rows for {d} columns. The fit assumes that each column has few "
            "causes, and will miss weak edges and invent some. If each row is a variable, "
            "transpose the data."
        )
    if len(found):
        yield OutlierWarning(
            f'{describe_outliers(found)} They are listed in outliers_; outliers="keep" fits them.'
        )
