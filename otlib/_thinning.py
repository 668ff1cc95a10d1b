"""Evenly spaced rows, where all of them would cost more than they tell."""


def thinned(n: int, most: int) -> slice:
    """Select at most so many of n items, at even steps from the first."""
    return slice(None, None, -(-n // most) or 1)
