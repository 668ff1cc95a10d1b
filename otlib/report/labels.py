"""Find each edge's label a place on the edge that no other label or box has."""

from itertools import pairwise

from otlib.report.layout import Point

LABEL_HEIGHT = 12
_PLACES = (0.5, 0.35, 0.65, 0.2, 0.8)  # along each stretch of a route

Box = tuple[float, float, float, float]  # the centre, the width and the height


def label_width(text: str) -> float:
    return 6.2 * len(text) + 4


def place_labels(
    labels: list[str], routes: list[list[Point]], boxes: list[Box]
) -> list[Point | None]:
    """The earlier labels choose first. None where there is no room."""
    taken, places = list(boxes), []
    for label, route in zip(labels, routes, strict=True):
        size = label_width(label), LABEL_HEIGHT
        free = (at for at in _along(route) if not any(_meet((*at, *size), box) for box in taken))
        places.append(place := next(free, None))
        if place:
            taken.append((*place, *size))
    return places


def _along(route: list[Point]) -> list[Point]:
    """Points on the curves that join a route's corners, those near its middle first."""
    stretches = sorted(
        enumerate(pairwise(route)), key=lambda stretch: abs(stretch[0] + 1 - len(route) / 2)
    )
    return [
        (x0 + (x1 - x0) * (1.5 * t * (1 - t) + t**3), y0 + (y1 - y0) * t**2 * (3 - 2 * t))
        for _, ((x0, y0), (x1, y1)) in stretches
        for t in _PLACES
    ]


def _meet(first: Box, second: Box) -> bool:
    return all(abs(first[k] - second[k]) < (first[k + 2] + second[k + 2]) / 2 for k in (0, 1))
