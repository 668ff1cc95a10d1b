"""`otlib.separate`: read a mixture, and separate it into independent sources."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from otlib._validation import as_table
from otlib.api.console import QUIET, VERBOSE, Console, collected_warnings
from otlib.api.options import SeparationOptions, as_path
from otlib.api.separation.description import describe, findings
from otlib.api.separation.eeg import separate_eeg
from otlib.api.separation.fits import (
    separate_frame,
    separate_sound,
    separate_table,
    source_names,
)
from otlib.api.separation.result import Separation
from otlib.ica.estimator import OTICA
from otlib.io.recordings.kinds import kind_of
from otlib.report.lines import is_reliable
from otlib.report.records import input_record
from otlib.tables.frames import as_frame
from otlib.tables.messages import naming

_MAX_ITER = 1000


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

    Examples
    --------
    >>> import otlib
    >>> X, mixing = otlib.simulate.make_ica(5000, 3, source="uniform", random_state=0)
    >>> list(otlib.separate(X, reliability=False).sources)
    ['source_1', 'source_2', 'source_3']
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
    if options.samples and kind in ("table", "frame"):
        raise ValueError("--samples is for sound, EEG and .npy files. A table is fitted whole.")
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
    described, loadings = describe(fit, channels.drop(channels.index[estimator.outliers_]))
    notes, doubts = findings(fit, estimator, described)
    settings = {
        name: getattr(options, name)
        for name in ("components", "starts", "highpass", "seed", "samples")
    }
    record = {
        "command": "separate",
        "settings": settings | options.reading() | method,
        "input": input_record(files, fit.table),
        "sample_rate": fit.sample_rate,
        "n_iter": int(estimator.n_iter_),
        "means": dict(zip(channels.columns, fit.mean.tolist(), strict=True)),
        "sources": described,
        "warnings": fit_warnings + doubts,
        "refined": estimator.refined_,
        "prefilter": estimator.prefilter_,
        "outliers": fit.table.row_numbers[estimator.outliers_].tolist(),
        "notes": notes + fit.notes,
        "n_reliable": sum(map(is_reliable, described)) if options.reliability else None,
    }
    mixing = pd.DataFrame(fit.mixing, channels.columns, names)
    unmixing = pd.DataFrame(fit.unmixing, names, channels.columns)
    index = None if frame is None else frame.index
    result = Separation(mixing, unmixing, files, record, loadings, fit, index)
    if options.out:
        result.write(options.out)
    return result
