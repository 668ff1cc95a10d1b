"""What a fit did to a table, for the person who brought it."""

import numpy as np
import pandas as pd

from otlib.causal.finding import Finding
from otlib.causal.fitting.specification import Run
from otlib.causal.fitting.targets import Targets
from otlib.causal.model.model import CausalModel
from otlib.causal.prepare.outliers import Wrong
from otlib.tables.dataset import Dataset

_NO_OUTLIERS = pd.DataFrame({"row": [], "column": []}, dtype=object).assign(value=0.0)
_NO_SHIFTS = pd.DataFrame({"cause": [], "effect": [], "level": []}, dtype=object).assign(shift=0.0)


def outlier_table(data: Dataset, wrong: Wrong) -> pd.DataFrame:
    if not wrong.touched.any():
        return _NO_OUTLIERS
    rows, places = np.nonzero(np.column_stack([wrong.rows, wrong.cells]))
    return pd.DataFrame(
        {
            "row": data.index[rows].to_flat_index(),
            "column": pd.Series([data.names[j - 1] if j else None for j in places], dtype=object),
            "value": np.where(places > 0, data.values[rows, places - 1], np.nan),
        }
    )


def shift_table(model: CausalModel) -> pd.DataFrame:
    """List what each level of a category adds to each of its effects."""
    records, names = [], model.names
    for k, shifts in sorted(model.equations.shifts.items()):
        category = model.variables[k]
        assert category.levels
        place = {category.levels.labels[code]: i for i, code in enumerate(shifts.codes)}
        records += [
            (names[k], names[j], level, shifts.direct[j, place[level]])
            for j in model.order
            if model.equations.graph.parents[j, k]
            for level in category.labels
            if level in place
        ]
    if not records:
        return _NO_SHIFTS.copy()
    return pd.DataFrame(records, columns=_NO_SHIFTS.columns, dtype=object).astype({"shift": float})


def notes(data: Dataset, run: Run, model: CausalModel, targets: Targets | None) -> list[Finding]:
    """Tell what was done to the `data`, which are as they came."""
    findings, cleaned, names = list(run.notes), run.cleaned, model.names
    by_kind: dict[str, list[object]] = {}
    for variable in model.variables:
        by_kind.setdefault(variable.kind, []).append(variable)
    findings += [
        Finding(kind, variables=of) for kind, of in by_kind.items() if kind != "continuous"
    ]
    for j, counts in data.coding.counts.items():
        levels = data.coding.levels[j]
        if words := levels.strays:
            n = sum(counts[word] for word in words)
            findings.append(Finding("strays", words=words, name=names[j], n=n))
        if pairs := levels.respelled:
            n = sum(counts[word] for word, _ in pairs)
            findings.append(Finding("respelled", pairs=pairs, name=names[j], n=n))
    for offset, kind in (0, "log"), (1, "log1p"):
        if logged := [
            names[j] for j, added in cleaned.table.coding.logs.items() if added == offset
        ]:
            findings.append(Finding(kind, names=logged))
    # Of a series, the rows with gaps may have been left out instead.
    filled = not cleaned.table.copied or np.isnan(cleaned.table.values).any()
    if filled and (gaps := np.isnan(data.values)).any():
        worst = pd.Series(gaps.sum(axis=0)).sort_values(ascending=False, kind="stable")
        columns = [(names[j], n) for j, n in worst.items() if n]
        cells = {"cells": gaps.sum(), "all_cells": gaps.size}
        rows = {"rows": gaps.any(axis=1).sum(), "all_rows": len(gaps)}
        findings.append(Finding("imputed", columns=columns, **cells, **rows))
    if cleaned.estimate.reweighted:
        findings.append(Finding("reweighted"))
    if run.designed.any():
        findings.append(Finding("designed", names=[names[j] for j in np.flatnonzero(run.designed)]))
    if targets:
        findings.append(Finding("environments", n=len(targets.weights), targets=targets.table))
    if (extended := run.extended) and extended.chosen:
        findings.append(
            Finding("extended", model=model, chosen=extended.chosen, tried=extended.tried)
        )
    return findings + (extended.notes if extended else [])


def doubts(data: Dataset, run: Run) -> list[Finding]:
    """Tell what the person should be warned of."""
    n, d = data.values.shape
    findings = [Finding("wide", n=n, d=d), *run.doubts] if n <= d else [*run.doubts]
    if (extended := run.extended) and (chosen := extended.chosen) and extended.support:
        if chosen.gain <= 0 and not extended.loop_given:
            findings.append(Finding("no gain", chosen=chosen))
        if (tied := np.argwhere(extended.support.tied[:d, :d])).size:
            findings.append(
                Finding("tied", edges=[(data.names[k], data.names[j]) for j, k in tied])
            )
    return findings
