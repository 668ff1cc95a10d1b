"""`otlib.separate`: read a mixture, and separate it into independent sources."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from otlib._text import count
from otlib._validation import as_table
from otlib.api.console import QUIET, VERBOSE, Console, collected_warnings
from otlib.api.options import SeparationOptions, as_path
from otlib.api.separation.eeg import separate_eeg
from otlib.api.separation.fits import (
    Unmixed,
    separate_frame,
    separate_sound,
    separate_table,
    source_names,
)
from otlib.api.separation.result import Separation
from otlib.ica.estimator import OTICA
from otlib.io.recordings.kinds import kind_of
from otlib.report.records import input_record
from otlib.tables.frames import as_frame
from otlib.tables.messages import listing, naming
from otlib.wasserstein import w2_squared

_MAX_ITER = 1000
_MOST_NAMED = 5


def separate(data: Any, *, verbose: bool = False, **options: Any) -> Separation:
    """Separate channels into independent sources, as the command `otlib separate` does.

    Parameters
    ----------
    data : path, list of paths to sound files, DataFrame or array-like
        A frame or an array has a row for each sample, and gets the same guesses as a file.
    verbose : bool, default=False
        Print what is done on the way, and show progress bars.
    **options
        The command's flags, with _ for -, such as `components=3` or `highpass=1`. Nothing is
        written unless `out` is given.

    Returns
    -------
    Separation
        It has `sources`, `components`, `mixing`, `unmixing`, `notes` and `warnings`, and can
        `write` itself.
    """
    return run_separation(data, options, VERBOSE if verbose else QUIET)


def run_separation(data: Any, given: Mapping[str, Any], console: Console) -> Separation:
    paths = map(as_path, data if isinstance(data, list | tuple) else [data])
    files = [path for path in paths if path]
    frame, kind = (None, kind_of(files)) if files else (as_frame(as_table(data)), "frame")
    options = SeparationOptions.read(given, of_file=bool(files))
    if options.highpass and kind != "eeg":
        with naming(files and files[0]):
            raise ValueError("--highpass is for EEG recordings only. Leave it out.")
    prefilter = options.prefilter
    if prefilter is None:  # on EEG it gives steadier sources, but less independent ones
        prefilter = 0 if kind == "eeg" or options.algorithm == "paper" else "auto"
    method: dict[str, Any] = {
        "algorithm": options.algorithm,
        "outliers": options.outliers,
        "prefilter": prefilter,
    }
    estimator = OTICA(
        options.components, n_init=options.starts or "auto", max_iter=_MAX_ITER, **method
    )
    estimator.set_params(
        random_state=options.seed, n_jobs=options.jobs or -1, verbose=console.progress
    )
    with collected_warnings() as fit_warnings:
        if frame is not None:
            fit = separate_frame(frame, options, estimator, console)
        elif kind == "sound":
            fit = separate_sound(files, options, estimator, console)
        elif kind == "eeg":
            fit = separate_eeg(files[0], options, estimator, console)
        else:
            fit = separate_table(files[0], kind, options, estimator, console)

    channels, names = fit.table.data, source_names(len(fit.unmixing))
    sources = pd.DataFrame((channels.to_numpy() - fit.mean) @ fit.unmixing.T, channels.index, names)
    mixing, glitches = (
        pd.DataFrame(fit.mixing, channels.columns, names),
        channels.index[estimator.outliers_],
    )
    described, loadings = _described(channels.drop(glitches), sources.drop(glitches), mixing)
    settings = {
        name: getattr(options, name) for name in ("components", "starts", "highpass", "seed")
    }
    record = {
        "command": "separate",
        "settings": settings | options.reading() | method,
        "input": input_record(files, fit.table),
        "sample_rate": fit.sample_rate,
        "n_iter": int(estimator.n_iter_),
        "means": dict(zip(channels.columns, fit.mean.tolist(), strict=True)),
        "sources": [source | fit.labels.get(k, {}) for k, source in enumerate(described)],
        "warnings": fit_warnings
        + _glitch_warning(fit, estimator)
        + _gaussian_warning(described, len(channels)),
        "refined": estimator.refined_,
        "prefilter": estimator.prefilter_,
        "outliers": fit.table.row_numbers[estimator.outliers_].tolist(),
        "notes": _notes(estimator) + fit.notes,
    }
    # Dropped rows come back empty, so that the sources line up with the input.
    sources = sources.reindex(range(fit.table.n_rows_read if frame is None else len(frame)))
    sources = sources if frame is None else sources.set_axis(frame.index)
    unmixing = pd.DataFrame(fit.unmixing, names, channels.columns)
    result = Separation(sources, mixing, unmixing, files, record, loadings, fit)
    if options.out:
        result.write(options.out)
    return result


def _described(
    data: pd.DataFrame, sources: pd.DataFrame, mixing: pd.DataFrame
) -> tuple[list[dict[str, Any]], pd.DataFrame]:
    """Record each source, and its share (columns) of each channel's variance (rows)."""
    spread = sources.std(ddof=0)
    distances = np.asarray(w2_squared(((sources - sources.mean()) / spread).to_numpy()))
    powers, variances = (mixing * spread) ** 2, data.var(ddof=0)
    shares = powers.sum() / variances.sum()
    records = [
        {"name": name, "non_gaussianity": float(distance), "variance_share": float(shares[name])}
        for name, distance in zip(sources, distances, strict=True)
    ]
    return records, powers.div(variances, axis=0)


def _notes(estimator: OTICA) -> list[str]:
    filtered = (
        f"Fitted to what the {count(estimator.prefilter_, 'sample')} before each do not predict; "
        "the sources themselves are not filtered. --prefilter 0 fits the samples as they are."
    )
    return [filtered] if estimator.prefilter_ else []


def _glitch_warning(fit: Unmixed, estimator: OTICA) -> list[str]:
    if not len(rows := estimator.outliers_):
        return []
    starts = rows[np.diff(rows, prepend=-np.inf) > max(1, (fit.sample_rate or 0) / 10)]
    if fit.sample_rate:
        places = [f"{row / fit.sample_rate:.2f} s" for row in fit.table.data.index[starts]]
    else:
        places = [f"row {number}" for number in fit.table.row_numbers[starts]]
    if len(places) > _MOST_NAMED:
        places[_MOST_NAMED:] = ["more"]
    return [
        f"Fitted without {count(len(rows), 'sample')} that no source explains, at "
        f"{', '.join(places)}. They are still in the sources. --outliers keep fits them."
    ]


def _gaussian_warning(sources: list[dict[str, Any]], n_samples: int) -> list[str]:
    # Fitted to pure Gaussian noise (d = 2 to 32), over 95% of sources lie within this distance.
    # It grows with d, because the search then has more room to find chance structure.
    limit = (5 + 0.6 * len(sources)) / n_samples
    gaussian = [source["name"] for source in sources if source["non_gaussianity"] < limit]
    if len(gaussian) < 2:
        return []
    return [f"{listing(gaussian)} look Gaussian, so each may still be a mixture of the others."]
