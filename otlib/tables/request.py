"""What a person said about a file, and what there is to tell them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from otlib.tables.recipe import Guess


@dataclass(frozen=True)
class Request:
    """The arguments of `read_table`, and a few that only the commands give."""

    columns: Sequence[str] | None = None
    exclude: Sequence[str] = ()
    missing: Sequence[str] = ()
    not_missing: Sequence[str] = ()
    keep_codes: bool = False
    keep_totals: bool = False
    header_row: int | None = None
    row_names: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    mixed: bool = False
    drop_incomplete: bool = False
    drop_redundant: bool = False
    time: bool | str | Sequence[str] = False
    group: str | None = None
    day_first: bool | None = None
    long: Sequence[str] = ()
    step: str | None = None

    signals: bool = False  # the rows are samples, of channels that may outnumber them
    independent: bool = False  # the rows are taken to be, so ids that repeat are noted
    environment: str | None = None  # the column that labels the rows, and is no variable
    kinds: Mapping[str, str] = field(default_factory=dict)  # each a kind, or levels as in S<M<L
    needed: Sequence[str] = ()  # of columns that repeat one another, these are kept

    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # raised together, once all are known
    doubts: dict[str, str] = field(default_factory=dict)  # by column, a guess that may be wrong
    guesses: dict[str, Guess] = field(default_factory=dict)

    def record(self, name: str, **facts: Any) -> None:
        """Add to what is known of a column."""
        self.guesses[name] = replace(self.guesses.get(name, Guess(name)), **facts)

    @property
    def leaves_out(self) -> bool:
        """Whether a constant or derived column is left out, rather than refused."""
        return self.columns is None and (self.drop_redundant or self.mixed or self.signals)
