"""Numbers and names as people read them."""

from collections.abc import Hashable, Iterable

from otlib._validation import quoted


def number(value: float) -> str:
    """Write three significant digits, without an exponent where a person would write none."""
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e7 else f"{value:.3g}"


def some(names: Iterable[Hashable], most: int = 8) -> str:
    """Quote the first few names, and count the rest."""
    names = list(names)
    shown = quoted(names[:most])
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown


def first_few(texts: list[str], most: int = 3) -> str:
    """Join the first few texts, and say whether there are more."""
    return ", ".join(texts[:most]) + (" and more" if len(texts) > most else "")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(texts: Iterable[str]) -> str:
    """Join texts as in "a, b and c"."""
    texts = list(texts)
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))
