"""What a fit did to the data, and what it warns of, in sentences."""

from collections.abc import Hashable, Iterator

import pandas as pd

from otlib._shell import shell_word
from otlib._text import count, first_few
from otlib._validation import plain, quoted
from otlib.causal.finding import Finding
from otlib.causal.fitting.fit import SpecifiedFit
from otlib.causal.model.variables import Variable
from otlib.report import latent, timeline
from otlib.report.wording import Sentences, say
from otlib.tables.messages import option

_NAMED = 5
SHORT_SERIES = (
    "The series have too few complete steps in a row to tell their own levels from the effects of "
    "their past, which biases the weights and can invent edges. That takes two steps more than the "
    "order, and no gap in half of the rows."
)


class OutlierWarning(UserWarning):
    """A fit has set cells or rows aside."""


def note_sentences(findings: list[Finding]) -> list[str]:
    return [say(finding, _SENTENCES) for finding in findings]


def fit_warnings(fit: SpecifiedFit) -> Iterator[Warning]:
    yield from map(UserWarning, note_sentences(fit.doubts))
    if len(fit.outliers):
        cure = 'They are listed in outliers_; outliers="keep" fits them.'
        yield OutlierWarning(f"{describe_outliers(fit.outliers)} {cure}")


def describe_outliers(outliers: pd.DataFrame) -> str:
    named = name_outliers(outliers)
    return f"Fitted without values that lie far from what the rest suggests: {named}."


def name_outliers(outliers: pd.DataFrame) -> str:
    """Name the first few cells and rows that were set aside, and count the rest."""
    named = [
        f"row {plain(row)!r}" + (", whole" if column is None else f", {column!r} ({value:g})")
        for row, column, value in outliers[:_NAMED].itertuples(index=False)
    ]
    if len(outliers) > _NAMED:
        named.append(f"and {len(outliers) - _NAMED:,} more")
    return "; ".join(named)


def _binary(variables: list[Variable]) -> str:
    def describe(variable: Variable) -> str:
        low, high = variable.labels
        if variable.levels:
            return f"{variable.name!r} ({high!r} counts as 1)"
        detail = "" if (low, high) == (0, 1) else f" ({low:g} or {high:g}, in its units)"
        return f"{variable.name!r}{detail}"

    return f"Yes/no columns: {', '.join(map(describe, variables))}."


def _ordinal(variables: list[Variable]) -> str:
    members = ", ".join(
        repr(v.name) + (f" ({' < '.join(map(repr, v.labels))})" if v.levels else "")
        for v in variables
    )
    return f"Modelled as ordered levels (scales or counts): {members}."


def _categories(variables: list[Variable]) -> str:
    coded = [x.name for x in variables if all(isinstance(label, int) for label in x.labels)]
    members = ", ".join(
        f"{x.name!r} ({len(x.labels)} levels{', coded as numbers' if x.name in coded else ''})"
        for x in variables
    )
    undo = f" For a scale, give {_kind(coded[0], 'ordinal')}." if coded else ""
    return f"Categories, which can be causes but not effects: {members}.{undo}"


def _as_written(name: Hashable) -> str:
    return f"To keep each word as a level, give {_kind(name, 'category')}."


def _kind(name: Hashable, kind: str) -> str:
    return f"--kind {shell_word(f'{name}={kind}')} (kinds={ {name: kind}!r})"


def _strays(words: tuple[str, ...], name: Hashable, n: int) -> str:
    return (
        f"Took {quoted(words)} for gaps in {name!r} ({count(n, 'cell')}): no part of its scale. "
        + _as_written(name)
    )


def _respelled(pairs: tuple[tuple[str, str], ...], name: Hashable, n: int) -> str:
    taken = ", ".join(f"{word!r} for {label!r}" for word, label in pairs)
    return f"Took {taken} in {name!r} ({count(n, 'cell')}). {_as_written(name)}"


def _imputed(
    columns: list[tuple[Hashable, int]], cells: int, all_cells: int, rows: int, all_rows: int
) -> str:
    named = first_few([f"{name!r} ({n:,})" for name, n in columns], _NAMED)
    return (
        f"Filled {cells:,} of {all_cells:,} cells, in {rows:,} of {all_rows:,} rows; most in "
        f"{named}. Each gap got one random value that suits the rest of its row. That assumes "
        "that whether a value is missing does not depend on the value itself, given the rest of "
        "its row. To leave out such rows, give --drop-incomplete (in Python, use dropna)."
    )


def _environments(n: int, targets: pd.DataFrame) -> str:
    opening = f"Fitted {n:,} environments."
    if not (changed := targets["variable"][targets["change"] != "none"].nunique()):
        return f"{opening} No variable's own mechanism differs clearly between them."
    return (
        f"{opening} The mechanism of {count(changed, 'variable')} differs in some of them; the "
        "weights and the model are those of the others."
    )


def _slow(name: Hashable, every: int, cells: int, how: str | None) -> str:
    rate = f"{name!r} is measured only every {every} steps"
    if how is None:
        return f"{rate}. Its {cells:,} gaps are no evidence for an edge."
    return (
        f"{rate}, and seems to be {how} in between. Took those {cells:,} cells for gaps, which are "
        f"no evidence for an edge; {option('outliers', 'keep')} fits them as they are."
    )


_SENTENCES: Sentences = {
    "binary": _binary,
    "ordinal": _ordinal,
    "semicontinuous": lambda variables: (
        f"Many values of {quoted(v.name for v in variables)} sit at one limit, such as zero. Each "
        "such column is modelled in two parts: whether it is at the limit, and how much if not."
    ),
    "category": _categories,
    "strays": _strays,
    "respelled": _respelled,
    "log": "Modelled {names:names} as log(x): weights are on that scale.",
    "log1p": "Modelled {names:names} as log(1 + x): weights are on that scale.",
    "imputed": _imputed,
    "reweighted": "The noise swells and shrinks in all columns together. Each row was divided by "
    "its size, so that the wildest rows do not decide the graph.",
    "designed": "Gave {names:names} no causes: every combination of their levels is equally "
    "common, as in a designed experiment.",
    "held": "Gave {names:names} no causes: each has one value in each environment.",
    "environments": _environments,
    "wide": "There are only {n} rows for {d} columns. The fit assumes that each column has few "
    "causes, and will miss weak edges and invent some. If each row is a variable, transpose the "
    "data.",
    **latent.SENTENCES,
    **timeline.SENTENCES,
    "order": "Chose order {lags} among 0 to {most}.",
    "highest order": "Chose order {lags} among 0 to {most}. Longer lags may matter too: try a "
    "higher order.",
    "rows without a past": "Left out {n:,} of {of:,} rows, which lack a value, or follow a start, "
    "a gap or a wrong cell too closely.",
    "stuck": "{name!r} seems to be stuck: set aside {n:,} repeats of a reading.",
    "deterministic": "Gave {names:names} no causes and no lags: each follows exactly from its own "
    "past.",
    "levelled": "The series seem to lie at different levels, so each one's means were taken out. "
    "What never changes within a series can then show no effect.",
    "short series": SHORT_SERIES,
    "slow": _slow,
}
