"""Names, colours and markers, the same in every figure."""

from typing import NamedTuple
from zlib import crc32

import seaborn as sns
from matplotlib.figure import Figure


class Style(NamedTuple):
    label: str
    color: str
    marker: str


# Okabe and Ito's colour-blind-safe palette. An ICA method and its LiNGAM share a colour.
_METHODS = {
    "ot_ica": Style("OT-ICA", "#0072B2", "o"),
    "fastica": Style("FastICA", "#E69F00", "s"),
    "picard": Style("Picard-O", "#D55E00", "^"),
    "exhaustive_ot_lingam": Style("Exhaustive OT-LiNGAM", "#009E73", "D"),
    "greedy_ot_lingam": Style("Greedy OT-LiNGAM", "#56B4E9", "v"),
    "ot_ica_lingam": Style("OT-ICA-LiNGAM", "#0072B2", "o"),
    "ot_lingam": Style("OTLiNGAM", "#000000", "P"),
    "ica_lingam": Style("ICA-LiNGAM", "#E69F00", "s"),
    "direct_lingam": Style("DirectLiNGAM", "#CC79A7", "^"),
    "dagma": Style("DAGMA", "#8C8C8C", "X"),
    "w2": Style("W2²", "#0072B2", "o"),
    "log_cosh": Style("Squared log-cosh gap", "#E69F00", "s"),
}
_SPARE_COLORS = ["#332288", "#882255", "#999933", "#117733", "#AA4499"]
_SPARE_MARKERS = ["<", ">", "p", "h"]

_LABELS = {
    "n": "Sample size n",
    "d": "Dimension d",
    "k": "Edges per variable k",
    "epsilon": "Gaussian share ε",
    "min_df": "Fewest degrees of freedom",
    "max_df": "Most degrees of freedom",
    "gaussian_fraction": "Share of Gaussian noises",
    "n_hidden": "Hidden causes",
    "nonlinearity": "Non-linear share of a link",
    "angle": "Angle (degrees)",
    "amari": "Amari index",
    "disorder": "Disorder",
    "shd": "SHD",
    "f1": "F1 score",
    "seconds": "Time (s)",
}


def set_style() -> None:
    # Titles and column names are people's text, in which a dollar sign is no formula.
    rc: dict[str, object] = {"text.parse_math": False, "pdf.fonttype": 42}
    rc |= {"figure.constrained_layout.w_pad": 0.08, "figure.constrained_layout.h_pad": 0.07}
    sns.set_theme("paper", "whitegrid", font="DejaVu Sans", font_scale=1.1, rc=rc)


def method_style(method: str) -> Style:
    number = crc32(method.encode())
    color, marker = (options[number % len(options)] for options in (_SPARE_COLORS, _SPARE_MARKERS))
    return _METHODS.get(method, Style(method, color, marker))


def label(name: str) -> str:
    return _LABELS.get(name, name)


def new_figure(n_rows: int, n_columns: int, note: str) -> Figure:
    """Room for a grid of panels, with a note underneath."""
    figure = Figure((max(3 * n_columns + 1.9, 8.5), 2.6 * n_rows + 0.8), layout="constrained")
    figure.supxlabel(note, fontsize="small", color="0.3", wrap=True)
    return figure
