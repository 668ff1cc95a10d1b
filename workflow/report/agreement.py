"""Our means beside the published ones.

published.csv holds the means and standard deviations in the figures of Laplante, Ambroise and
Humbert, "Contrast-Free ICA and Causal Inference via Wasserstein Distances to the Gaussian".
"""

from pathlib import Path

import numpy as np
import pandas as pd

from workflow.scores import POINT

PUBLISHED = Path(__file__).parent / "assets/published.csv"

# Allowed on top of three standard errors, which are 0 where every run is perfect.
SLACK = {"disorder": 0.1, "shd": 0.1, "f1": 0.005, "amari": 0.001}


def compare(summary: pd.DataFrame) -> pd.DataFrame:
    """Every published row with ours beside it. `measured` says whether we have one."""
    keys = [*POINT, "method", "metric"]
    ours = summary.astype({"value": float, "setting": str, "experiment": str})
    rows = pd.read_csv(PUBLISHED).merge(ours, "left", keys, suffixes=("_published", ""))
    # One run has no spread of its own.
    sd = rows["sd"].fillna(rows["sd_published"])
    variance = rows["sd_published"] ** 2 / rows["runs_published"] + sd**2 / rows["runs"]
    rows["allowed"] = 3 * np.sqrt(variance) + rows["metric"].map(SLACK)
    rows["measured"] = rows["runs"].notna()
    rows["agrees"] = (rows["mean"] - rows["mean_published"]).abs() <= rows["allowed"]
    return rows
