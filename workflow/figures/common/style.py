"""Names, colours and markers, the same in every figure."""

from itertools import cycle
from typing import NamedTuple

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure


class Style(NamedTuple):
    label: str
    color: str
    marker: str


# Okabe and Ito's colour-blind-safe palette. An ICA method and its LiNGAM share a colour.
_METHODS = {
    "ot_ica": Style("OT-ICA", "#0072B2", "o"),
    "ot_ica_adaptive": Style("Adaptive", "#000000", "P"),
    "ot_ica_screened": Style("Adaptive, screened", "#56B4E9", "X"),
    "ot_ica_prefiltered": Style("Adaptive, screened, prefiltered", "#8C8C8C", "*"),
    "ot_ica_reliability": Style("OTICA.reliability", "#000000", "P"),
    "infomax": Style("Infomax", "#CC79A7", "v"),
    "fastica": Style("FastICA", "#E69F00", "s"),
    "picard": Style("Picard-O", "#D55E00", "^"),
    "exhaustive_ot_lingam": Style("Exhaustive OT-LiNGAM", "#009E73", "D"),
    "greedy_ot_lingam": Style("Greedy OT-LiNGAM", "#56B4E9", "v"),
    "ot_ica_lingam": Style("OT-ICA-LiNGAM", "#0072B2", "o"),
    "ot_lingam": Style("OTLiNGAM", "#000000", "P"),
    "ica_lingam": Style("ICA-LiNGAM", "#E69F00", "s"),
    "direct_lingam": Style("DirectLiNGAM", "#CC79A7", "^"),
    "dagma": Style("DAGMA", "#8C8C8C", "X"),
    "flop": Style("FLOP", "#D55E00", "s"),
    "boss": Style("BOSS", "#0072B2", "v"),
    "amica": Style("AMICA", "#009E73", "D"),
    "ot_lingam_local": Style("OTLiNGAM, local search", "#8C8C8C", "o"),
    "ot_lingam_curved": Style("OTLiNGAM, curved", "#009E73", "X"),
    "ot_lingam_log": Style("OTLiNGAM, logs", "#009E73", "X"),
    "ot_lingam_latent": Style("OTLiNGAM, latent", "#009E73", "X"),
    "ot_lingam_extends": Style("OTLiNGAM, latent", "#009E73", "X"),
    "rcd": Style("RCD", "#0072B2", "v"),
    "ot_lingam_outliers": Style("OTLiNGAM.outliers_", "#000000", "P"),
    "ot_lingam_diagnose": Style("OTLiNGAM.diagnose", "#000000", "P"),
    "ot_lingam_bootstrap": Style("OTLiNGAM.bootstrap", "#000000", "P"),
    "ot_lingam_trust": Style("OTLiNGAM.assess", "#000000", "P"),
    "ot_lingam_confounded": Style("OTLiNGAM.assess", "#000000", "P"),
    "ot_lingam_advice": Style("OTLiNGAM.assess", "#000000", "P"),
    "ot_lingam_effect": Style("OTLiNGAM.effect", "#000000", "P"),
    "ot_discover": Style("otlib", "#000000", "P"),
    "ot_discover_auto": Style("otlib, auto", "#009E73", "X"),
    "ot_discover_directions": Style("otlib", "#000000", "P"),
    "random_directions": Style("Our skeleton, random directions", "#8C8C8C", "d"),
    "random_graph": Style("Random graph", "#BBBBBB", "o"),
    "pc": Style("PC", "#E69F00", "D"),
    "ot_root_causes": Style("otlib", "#000000", "P"),
    "ot_root_causes_graph": Style("otlib, graph given", "#009E73", "X"),
    "z_score": Style("Largest z-score", "#8C8C8C", "o"),
    "baro": Style("BARO", "#E69F00", "s"),
    "circa": Style("CIRCA, graph given", "#0072B2", "v"),
    "dowhy_anomalies": Style("DoWhy, graph given", "#CC79A7", "^"),
    "ot_treatment": Style("otlib", "#000000", "P"),
    "dowhy_regression": Style("DoWhy, regression", "#0072B2", "v"),
    "dowhy_weighting": Style("DoWhy, weighting", "#CC79A7", "^"),
    "dowhy_stratification": Style("DoWhy, stratification", "#E69F00", "s"),
    "dowhy_matching": Style("DoWhy, matching", "#8C8C8C", "o"),
    "ot_forecast": Style("otlib", "#000000", "P"),
    "var_forecast": Style("VAR", "#0072B2", "v"),
    "no_change": Style("No change", "#8C8C8C", "o"),
    "ot_held_effects": Style("otlib", "#000000", "P"),
    "ot_whatif": Style("otlib", "#000000", "P"),
    "fci": Style("FCI", "#0072B2", "v"),
    "var_ot_lingam": Style("VAROTLiNGAM, order given", "#009E73", "X"),
    "var_ot_lingam_auto": Style("VAROTLiNGAM", "#000000", "P"),
    "var_ot_lingam_latent": Style("VAROTLiNGAM, latent", "#56B4E9", "D"),
    "var_ot_lingam_bootstrap": Style("VAROTLiNGAM.bootstrap", "#000000", "P"),
    "var_lingam": Style("VARLiNGAM", "#CC79A7", "v"),
    "pcmci": Style("PCMCI+", "#0072B2", "v"),
    "ot_lingam_environments": Style("OTLiNGAM, environments", "#000000", "P"),
    "ot_lingam_pooled": Style("OTLiNGAM, pooled rows", "#009E73", "X"),
    "ot_lingam_reference": Style("OTLiNGAM, reference rows", "#8C8C8C", "o"),
    "gies": Style("GIES", "#E69F00", "s"),
    "ut_igsp": Style("UT-IGSP", "#CC79A7", "^"),
    "authors_ot_ica": Style("otica", "#CC79A7", "v"),
    "authors_exhaustive": Style("otlingam, exhaustive", "#E69F00", "s"),
    "authors_greedy": Style("otlingam, greedy", "#CC79A7", "^"),
    "w2": Style("W2²", "#0072B2", "o"),
    "log_cosh": Style("Squared log-cosh gap", "#E69F00", "s"),
}
_SPARE = zip(cycle(["#332288", "#882255", "#999933", "#117733", "#AA4499"]), cycle("<>ph"))

_others: dict[str, Style] = {}
_labels: dict[str, str] = {}


def set_style(labels: dict[str, str]) -> None:
    """`labels` are the task's words for its parameters and metrics."""
    _labels.update(labels)
    # Titles and column names are people's text, in which a dollar sign is no formula.
    rc: dict[str, object] = {"text.parse_math": False, "pdf.fonttype": 42}
    rc |= {"figure.constrained_layout.w_pad": 0.08, "figure.constrained_layout.h_pad": 0.07}
    sns.set_theme("paper", "whitegrid", font="DejaVu Sans", font_scale=1.1, rc=rc)


def method_style(method: str) -> Style:
    """Methods that are not listed take the spare colours and markers in turn."""
    if method not in _METHODS and method not in _others:
        _others[method] = Style(method, *next(_SPARE))
    return _METHODS.get(method) or _others[method]


def label(name: str) -> str:
    return _labels.get(name, name)


def spread(scores: pd.Series) -> tuple[float, float]:
    """One standard deviation about the mean, cut at the extremes: so within any metric's range."""
    mean, sd = scores.mean(), scores.std()
    return max(mean - sd, scores.min()), min(mean + sd, scores.max())


def new_figure(n_rows: int, n_columns: int, note: str) -> Figure:
    """Room for a grid of panels, with a note underneath."""
    figure = Figure((max(3 * n_columns + 1.9, 8.5), 2.6 * n_rows + 0.8), layout="constrained")
    figure.supxlabel(note, fontsize="small", color="0.3", wrap=True)
    return figure
