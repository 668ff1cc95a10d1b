"""A model's graph on Matplotlib axes."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from otlib.causal.model.model import CausalModel
from otlib.report.graph import ARROW_LENGTH, COLOURS
from otlib.report.layout import NODE_HEIGHT
from otlib.report.views import drawing_of

_MARGIN, _PIXELS_AN_INCH, _WIDEST = 16, 96, 30
_HEADS: dict[str, list[tuple[float, float]]] = {  # from where the line ends, in arrow lengths
    "raises": [(0, -0.45), (1, 0), (0, 0.45)],
    "lowers": [(0, -0.45), (1, 0), (0, 0.45)],
    "shifts": [(0, 0), (0.5, -0.45), (1, 0), (0.5, 0.45)],
}


def plot(
    model: CausalModel,
    edges: pd.DataFrame,
    confounded: pd.DataFrame | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw the report's graph, scaled to fit the axes."""
    drawing = drawing_of(model, edges, confounded)
    size = np.array([drawing.layout.width, drawing.layout.height]) + 2 * _MARGIN
    if ax is None:
        import matplotlib.pyplot as plt  # it starts a backend, which a caller's axes do not need

        inches = size / max(_PIXELS_AN_INCH, size.max() / _WIDEST)
        ax = plt.figure(figsize=tuple(inches)).add_axes((0, 0, 1, 1))
    room = np.array(ax.get_window_extent().size) / ax.figure.dpi
    points = min(72 * (room / size).min(), 1)  # for each of the drawing's pixels
    ax.set(xlim=(-_MARGIN, size[0] - _MARGIN), ylim=(size[1] - _MARGIN, -_MARGIN), aspect="equal")
    ax.set_axis_off()

    def write(x: float, y: float, text: str, pixels: float, **style: Any) -> None:
        # A name with dollar signs is no formula.
        plain: dict[str, Any] = {"parse_math": False, "usetex": False}
        ax.text(x, y, text, size=pixels * points, ha="center", va="center", **plain | style)

    for arrow in drawing.arrows:
        _plot_arrow(ax, arrow, points)
    for text in drawing.texts:
        box = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
        write(text["x"], text["y"], text["label"], 11, color="#3b444d", bbox=box)
    for node in drawing.nodes:
        corner = node["x"] - node["width"] / 2, node["y"] - NODE_HEIGHT / 2
        look: dict[str, Any] = {
            "boxstyle": "round,pad=0,rounding_size=7",
            "fc": "white" if node["hidden"] else "#f3f6fa",
            "ls": "dashed" if node["hidden"] else "solid",
            "ec": "#55606b",
        }
        ax.add_patch(FancyBboxPatch(corner, node["width"], NODE_HEIGHT, lw=points, **look))
        write(node["x"], node["y"], node["label"], 13, color="#1b232b")
        if node["echo"]:
            write(node["x"], corner[1] - 7, f"own {node['echo']['label']}", 10, color="#55606b")
    return ax


def _plot_arrow(ax: Axes, arrow: dict[str, Any], points: float) -> None:
    line, colour = arrow["points"], COLOURS[arrow["sign"]] + ("60" if arrow["hidden"] else "")
    path = Path(line, [Path.MOVETO, *[Path.CURVE4] * (len(line) - 1)])
    ax.add_patch(
        PathPatch(path, fill=False, ec=colour, lw=arrow["thickness"] * points, ls=arrow["style"])
    )
    way = 1 if line[-1][0] >= line[0][0] else -1
    for end, outwards in [(line[-1], way), (line[0], -way)][: arrow["heads"]]:
        placed = Affine2D().scale(outwards * ARROW_LENGTH, ARROW_LENGTH).translate(*end)
        fill = "white" if arrow["sign"] == "lowers" else colour
        ax.add_patch(
            Polygon(placed.transform(_HEADS[arrow["sign"]]), fc=fill, ec=colour, lw=points)
        )
