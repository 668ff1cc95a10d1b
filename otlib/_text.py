"""Numbers and names as people read them."""

from collections.abc import Hashable, Iterable

from otlib._validation import quoted


def number(value: float) -> str:
    """Three significant digits, without an exponent where a person would write none."""
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e7 else f"{value:.3g}"


def some(names: Iterable[Hashable], most: int = 8) -> str:
    """The first few, in quotes."""
    names = list(names)
    return quoted(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
