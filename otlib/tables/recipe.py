"""How a table was read. A model keeps this, so that it reads new rows in the same way."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Guess:
    """What the reader made of one column."""

    name: str
    gaps: int = 0
    missing: tuple[float | str, ...] = ()  # the codes and words that stood for a gap
    decimal: str = "."
    unit: str | None = None
    constant: float | str | None = None  # its one value, if it was left out for having no other
    derived: bool = False  # it was left out because other columns determine it
    zeros: tuple[str, ...] = ()  # the words that stood for 0
    sparse: tuple[float, float] | None = None  # its mean and spread, if it was too empty to fit


@dataclass(frozen=True)
class Recipe:
    columns: tuple[Guess, ...] = ()  # all of the input's, in its order
    time: tuple[str, ...] = ()
    group: str | None = None
    day_first: bool | None = None
    graph: tuple[tuple[str, str], ...] = ()  # any given edges, also those at columns left out
