"""The rows and the columns from which a treatment's effect is estimated."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from otlib._validation import quoted
from otlib.causal.dummies import with_dummies
from otlib.causal.finding import Finding
from otlib.causal.model.variables import Variable

_MOST_COMPARED = 5  # a treatment with more values that are numbers is a dose
_UNTREATED = {
    *("control", "ctrl", "placebo", "sham", "standard", "usual care"),
    *("none", "never", "untreated", "unexposed"),
}
# A filled cell leaves its part of the confounding in. So its row is dropped, unless the column has
# more than this share of gaps, or fewer than this share of the rows would be left.
_MOST_GAPS, _LEAST_KEPT = 0.25, 0.25
_ROWS_PER_TERM, _FEWEST_IN_GROUP = 3, 2


@dataclass(frozen=True)
class Cohort:
    treatment: np.ndarray  # a dose, or else each row's position among the `levels`
    levels: list[Hashable]  # the reference first
    outcome: np.ndarray
    terms: np.ndarray  # the standardised covariates, the likeliest confounders first
    sources: list[Hashable]  # each term's column
    notes: list[Finding]

    @property
    def covariates(self) -> list[Hashable]:
        return list(dict.fromkeys(self.sources))

    @property
    def regressors(self) -> np.ndarray:
        """The dose, or a 0/1 column for each level but the reference."""
        if self.levels:
            return np.eye(len(self.levels))[self.treatment, 1:]
        return self.treatment[:, None]

    @classmethod
    def of(cls, values: np.ndarray, variables: list[Variable]) -> Self:
        """The columns are the treatment, the outcome and the covariates, in their own units."""
        (treated, outcome, *covariates), n_read = variables, len(values)
        values = values[~np.isnan(values[:, :2]).any(axis=1)]
        gaps, kept, filled = np.isnan(values[:, 2:]), np.ones(len(values), bool), []
        categories = np.array([variable.kind == "category" for variable in variables])
        order = _by_confounding(*with_dummies(values, categories))
        for j in order:
            if gaps[:, j].mean() <= _MOST_GAPS and (kept & ~gaps[:, j]).mean() >= _LEAST_KEPT:
                kept &= ~gaps[:, j]
            elif gaps[:, j].any():
                filled.append(covariates[j].name)
        values = values[kept]
        treatment, levels = _groups(values[:, 0], treated)
        if len(np.unique(values[:, 1])) < 2:
            raise ValueError(f"{outcome.name!r} does not vary in the rows that have a treatment.")

        terms, sources = with_dummies(values[:, 2:][:, order], categories[2:][order])
        terms, sources = _standardised(terms, np.array(order, int)[sources])
        most = max(len(values) // _ROWS_PER_TERM - max(len(levels), 2), 0)
        names = [covariates[j].name for j in sources]
        notes = [Finding("incomplete", n=len(values), of=n_read)] if len(values) < n_read else []
        notes += [Finding("filled", names=filled)] if filled else []
        if len(names) > most:
            notes.append(Finding("too many", names=list(dict.fromkeys(names[most:]))))
        return cls(treatment, levels, values[:, 1], terms[:, :most], names[:most], notes)


def _by_confounding(terms: np.ndarray, sources: np.ndarray) -> list[int]:
    """Order the covariates by how closely they go with both the treatment and the outcome."""
    ranks = pd.DataFrame(terms).rank()
    ranks = ((ranks - ranks.mean()) / ranks.std()).fillna(0).to_numpy()
    ties = pd.DataFrame(np.abs(ranks[:, sources < 2].T @ ranks)).groupby(sources[sources < 2]).max()
    strengths = ties.prod().groupby(sources - 2).max().loc[0:]
    return strengths.sort_values(ascending=False, kind="stable").index.tolist()


def _groups(column: np.ndarray, variable: Variable) -> tuple[np.ndarray, list[Hashable]]:
    """Number the treatment's levels from its reference. A dose stays as it is, with no levels."""
    values, codes, counts = np.unique(column, return_inverse=True, return_counts=True)
    if len(values) < 2:
        raise ValueError(f"{variable.name!r} does not vary in the rows that have an outcome.")
    comparable = len(values) <= (_MOST_COMPARED if counts.min() >= _FEWEST_IN_GROUP else 2)
    if not variable.levels and (not comparable or variable.kind == "continuous"):
        return column, []
    if variable.levels:
        labels = [variable.levels.labels[int(value)] for value in values]
        ordered = [label for label in variable.labels if label in labels]
    else:
        ordered = labels = [value if value % 1 else int(value) for value in values.tolist()]
    if counts.min() < _FEWEST_IN_GROUP:
        raise ValueError(
            f"Only one row with an outcome has {variable.name!r} at "
            f"{quoted([labels[counts.argmin()]])}, so that level cannot be compared. Leave it out, "
            "or merge it with another."
        )
    ordered = sorted(ordered, key=lambda label: str(label).casefold() not in _UNTREATED)
    return np.array([ordered.index(label) for label in labels])[codes], ordered


def _standardised(terms: np.ndarray, sources: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give each gap its column's mean, and mark it in a further term."""
    frame = pd.DataFrame(np.hstack([terms, np.isnan(terms)]))
    varied = (frame.nunique() > 1).to_numpy()
    frame = frame.loc[:, varied]
    return ((frame - frame.mean()) / frame.std()).fillna(0).to_numpy(), np.tile(sources, 2)[varied]
