"""Describe each source, and say what the fit did and what casts doubt on it."""

from typing import Any

import numpy as np
import pandas as pd

from otlib._text import count
from otlib.api.separation.fits import Unmixed, source_names
from otlib.ica.estimator import OTICA
from otlib.tables.messages import listing
from otlib.wasserstein import w2_squared

_MOST_NAMED = 5
_MANY_GLITCHES = 0.01  # of the samples. Every real recording has a few


def describe(fit: Unmixed, data: pd.DataFrame) -> tuple[list[dict[str, Any]], pd.DataFrame]:
    """Record each source, and its share (columns) of each channel's variance (rows)."""
    sources, names = (data.to_numpy() - fit.mean) @ fit.unmixing.T, source_names(len(fit.unmixing))
    spread = sources.std(axis=0)
    distances = np.asarray(w2_squared((sources - sources.mean(axis=0)) / spread))
    powers = pd.DataFrame((fit.mixing * spread) ** 2, data.columns, names)
    variances = data.var(ddof=0)
    # Teslas cannot be added to volts, so each kind of channel has a share of its own.
    kinds = np.array(fit.info.get_channel_types() if fit.info else [""] * len(powers))
    shares = powers.groupby(kinds).sum().div(variances.groupby(kinds).sum(), axis=0)
    records = [
        {"name": name, "non_gaussianity": float(distance), "variance_share": shares[name].mean()}
        | label
        | ({"variance_shares": shares[name].to_dict()} if len(shares) > 1 else {})
        for name, distance, label in zip(names, distances, fit.labels, strict=True)
    ]
    return records, powers.div(variances, axis=0)


def findings(
    fit: Unmixed, estimator: OTICA, sources: list[dict[str, Any]]
) -> tuple[list[str], list[str]]:
    """Give the notes and the warnings."""
    notes: list[str] = []
    warnings: list[str] = []
    n_samples = len(fit.table.data)
    if estimator.prefilter_:
        notes.append(
            f"Fitted to what the {count(estimator.prefilter_, 'sample')} before each do not "
            "predict; the sources themselves are not filtered. --prefilter 0 fits the samples as "
            "they are."
        )
    if len(rows := estimator.outliers_):
        (warnings if len(rows) > _MANY_GLITCHES * n_samples else notes).append(_glitches(fit, rows))
    # Fitted to pure Gaussian noise (d = 2 to 32), over 95% of sources lie within this distance.
    # It grows with d, because the search then has more room to find chance structure.
    limit = (5 + 0.6 * len(sources)) / n_samples
    if len(gaussian := [x["name"] for x in sources if x["non_gaussianity"] < limit]) > 1:
        warnings.append(
            f"{listing(gaussian)} look Gaussian, so each may still be a mixture of the others."
        )
    return notes, warnings


def _glitches(fit: Unmixed, rows: np.ndarray) -> str:
    positions = fit.table.data.index[rows]
    starts = rows[np.diff(positions, prepend=-np.inf) > max(1, (fit.sample_rate or 0) / 10)]
    if fit.sample_rate:
        places = [f"{row / fit.sample_rate:.2f} s" for row in fit.table.data.index[starts]]
    else:
        places = [f"row {number}" for number in fit.table.row_numbers[starts]]
    if len(places) > _MOST_NAMED:
        places[_MOST_NAMED:] = ["more"]
    return (
        f"Fitted without {count(len(rows), 'sample')} that no source explains, at "
        f"{', '.join(places)}. They are still in the sources. --outliers keep fits them."
    )
