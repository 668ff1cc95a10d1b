"""What is known before a run: from a file or an object, from the flags, and from columns' names."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from otlib._graphs import is_named
from otlib._validation import locator
from otlib.api.inputs import Inputs
from otlib.causal.knowledge import PriorKnowledge
from otlib.causal.knowledge.constraints import as_statements
from otlib.causal.knowledge.statements import PAIR_FIELDS
from otlib.io.knowledge import read_knowledge, without_columns
from otlib.tables.fixed import fixed_by_name
from otlib.tables.messages import listing, naming
from otlib.tables.names import tidy


@dataclass(frozen=True)
class Knowledge:
    prior: Any  # as the estimator gets it
    by_name: list[str]  # the columns that were given no causes for their names alone

    @property
    def notes(self) -> list[str]:
        if not self.by_name:
            return []
        return [
            f"Gave {listing(self.by_name)} no causes, going by the name. --fixed none undoes that; "
            'in Python, fixed="none".'
        ]


def gather_knowledge(inputs: Inputs) -> Knowledge:
    """What is said of the columns that the fit lacks is ignored."""
    options, table, names = inputs.options, inputs.table, list(inputs.data.columns)
    stamps = [name for name in (*table._recipe.time, table._recipe.group) if name]
    stamps += [str(index.name) for index in (table.times, table.groups) if index is not None]
    absent = [*table.left_out, *stamps]
    prior = _from_file_or_object(inputs, absent)
    if options.graph is not None or options.method != "ot_lingam":
        return Knowledge(prior, [])

    # A column that is itself named none is still that column.
    off = {"none"} - {*names}
    fixed = [name for name in options.fixed if name not in off]
    with naming(inputs.label):
        locator([*names, *absent], "--fixed")(fixed)
        locator([*names, *absent], "--tiers")([name for tier in options.tiers for name in tier])
        if options.outcome in fixed:
            raise ValueError(
                f"--fixed gives {options.outcome!r} no causes, but it is the --outcome."
            )
        guesses = [] if off & {*options.fixed} else fixed_by_name(inputs.data)
        if not (fixed or guesses or options.tiers):
            return Knowledge(prior, [])
        known = as_statements(prior, names)
        if known.tiers:  # two sets of tiers need not make one order
            tiers = options.tiers
            back = [
                (b, a)
                for k, tier in enumerate(tiers)
                for later in tiers[k + 1 :]
                for a in tier
                for b in later
            ]
            known = replace(known, forbidden_paths=[*known.forbidden_paths, *back])
        else:
            known = replace(known, tiers=options.tiers)
        known = without_columns(known, absent)
        said = {options.outcome, *fixed, *_given_causes(known, names), *_later(options.tiers)}
        said |= {options.treatment, *options.after}
    guesses = [name for name in guesses if name not in said and name not in known.no_causes]
    roots = [*known.no_causes, *(name for name in fixed if name in names), *guesses]
    return Knowledge(replace(known, no_causes=roots), guesses)


def _given_causes(known: PriorKnowledge, names: list[str]) -> list[str]:
    """List the columns that the person's own knowledge takes for effects."""
    effects = [pair[1] for pair in (*known.required, *known.required_paths)]
    return [names[j] for j in locator(names)([*effects, *_later(known.tiers)])]


def _later(tiers: Any) -> list[Hashable]:
    return [name for tier in tiers[1:] for name in tier]


def _from_file_or_object(inputs: Inputs, absent: list[str]) -> Any:
    table, knowledge = inputs.table, inputs.knowledge
    if is_named(knowledge) or isinstance(knowledge, PriorKnowledge):
        columns = {column.name for column in table._recipe.columns}
        return without_columns(_respelled(as_statements(knowledge, []), columns), absent)
    if not isinstance(knowledge, Path):
        return knowledge
    read = partial(read_knowledge, knowledge, encoding=inputs.options.encoding, left_out=absent)
    try:
        return read(list(table.data.columns))
    except ValueError as error:  # a matrix without names may cover the numeric columns alone
        try:
            return read(list(table.data.select_dtypes("number")))
        except ValueError:
            raise error from None


def _respelled(knowledge: PriorKnowledge, columns: set[str]) -> PriorKnowledge:
    """Spell names as the reader does, or a column labelled 2 would be taken for the third."""

    def spelt(names: Any) -> list[Any]:
        return [tidy(str(name)) if tidy(str(name)) in columns else name for name in names]

    pairs: dict[str, Any] = {
        kind: [(*spelt(pair[:2]), *pair[2:]) for pair in getattr(knowledge, kind)]
        for kind in PAIR_FIELDS
    }
    ends = {"no_causes": spelt(knowledge.no_causes), "no_effects": spelt(knowledge.no_effects)}
    return replace(knowledge, tiers=list(map(spelt, knowledge.tiers)), **pairs | ends)
