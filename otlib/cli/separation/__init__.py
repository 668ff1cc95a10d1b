"""`otlib separate`: read a mixture, fit OT-ICA and write the sources."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from otlib._text import count
from otlib.cli.commands import clean_command
from otlib.cli.console import collected_warnings, say, shows_progress, warn
from otlib.cli.records import input_record, table_options
from otlib.cli.separation.eeg import separate_eeg
from otlib.cli.separation.fits import Separation, separate_sound, separate_table, source_names
from otlib.ica.estimator import OTICA
from otlib.io.output import result_folder, write_csv, write_text
from otlib.io.recordings.kinds import kind_of
from otlib.kernels.jit import NOTICE
from otlib.report.separation import separate_page
from otlib.tables.messages import listing
from otlib.wasserstein import w2_squared

_MAX_ITER = 1000
_MOST_NAMED = 5


def run(
    files: tuple[Path, ...],
    out: Path,
    components: int | None,
    starts: int | None,
    highpass: float | None,
    algorithm: str,
    outliers: str,
    prefilter: int | str | None,
    seed: int,
    jobs: int | None,
    **options: Any,
) -> None:
    kind, options = kind_of(files), table_options(options)
    if highpass and kind != "eeg":
        raise ValueError(f"{files[0]}: --highpass is for EEG recordings only. Leave it out.")
    if prefilter is None:  # on EEG it gives steadier sources, but less independent ones
        prefilter = 0 if kind == "eeg" or algorithm == "paper" else "auto"
    method: dict[str, Any] = {"algorithm": algorithm, "outliers": outliers, "prefilter": prefilter}
    model = OTICA(components, n_init=starts or "auto", max_iter=_MAX_ITER, **method)
    model.set_params(random_state=seed, n_jobs=jobs or -1, verbose=shows_progress())
    NOTICE.always = True
    with collected_warnings() as fit_warnings:
        if kind == "sound":
            fit = separate_sound(files, out, options, model)
        elif kind == "eeg":
            fit = separate_eeg(files[0], out, highpass, options, model)
        else:
            fit = separate_table(files[0], kind, out, options, model)

    data, names = fit.table.data, source_names(len(fit.unmixing))
    sources = pd.DataFrame((data.to_numpy() - fit.mean) @ fit.unmixing.T, data.index, names)
    mixing, glitches = pd.DataFrame(fit.mixing, data.columns, names), data.index[model.outliers_]
    described, loadings = _described(data.drop(glitches), sources.drop(glitches), mixing)
    settings = {"components": components, "starts": starts, "highpass": highpass, "seed": seed}
    result: dict[str, Any] = {
        "command": "separate",
        "settings": settings | options | method,
        "input": input_record(files, fit.table),
        "sample_rate": fit.sample_rate,
        "n_iter": int(model.n_iter_),
        "means": dict(zip(data.columns, fit.mean.tolist(), strict=True)),
        "sources": [own | fit.labels.get(k, {}) for k, own in enumerate(described)],
        "warnings": fit_warnings
        + _glitch_warning(fit, model)
        + _gaussian_warning(described, len(data)),
        "refined": model.refined_,
        "prefilter": model.prefilter_,
        "outliers": fit.table.row_numbers[model.outliers_].tolist(),
        "notes": _notes(model) + fit.notes,
    }
    suggested = [k + 1 for k, own in fit.labels.items() if own["artefact"]]
    commands = [clean_command(files, out, suggested, portable=own) for own in (True, False)]
    # Dropped rows come back empty, so that the sources line up with the input.
    sources = sources.reindex(range(fit.table.n_rows_read))
    with result_folder(out, result, files) as draft:
        fit.save(draft, sources)
        write_csv(draft / "mixing.csv", _labelled(mixing, "channel"))
        unmixing = pd.DataFrame(fit.unmixing, names, data.columns)
        write_csv(draft / "unmixing.csv", _labelled(unmixing, "source"))
        page = separate_page(result, sources, loadings, mixing, fit.sensors, commands[0])
        write_text(draft / "report.html", page)
    say([*result["notes"], "", *map(_source_line, result["sources"]), ""])
    warn(result["warnings"])
    say(["Check those in the report. To remove them:", f"  {commands[1]}"] if suggested else [])
    say([f"Wrote {out / 'report.html'} and the files beside it."])


def _described(
    data: pd.DataFrame, sources: pd.DataFrame, mixing: pd.DataFrame
) -> tuple[list[dict[str, Any]], pd.DataFrame]:
    """Each source's record, and its share (columns) of each channel's variance (rows)."""
    spread = sources.std(ddof=0)
    distances = np.asarray(w2_squared(((sources - sources.mean()) / spread).to_numpy()))
    powers, variances = (mixing * spread) ** 2, data.var(ddof=0)
    shares = powers.sum() / variances.sum()
    records = [
        {"name": name, "non_gaussianity": float(distance), "variance_share": float(shares[name])}
        for name, distance in zip(sources, distances, strict=True)
    ]
    return records, powers.div(variances, axis=0)


def _source_line(source: dict[str, Any]) -> str:
    line = f"{source['name']:<10}  non-Gaussianity {source['non_gaussianity']:.3f}"
    line += f"  {source['variance_share']:6.1%} of the variance"
    return line + (
        f"  {source['artefact']}? It {source['reason']}." if source.get("artefact") else ""
    )


def _notes(model: OTICA) -> list[str]:
    filtered = (
        f"Fitted to what the {count(model.prefilter_, 'sample')} before each do not predict; the "
        "sources themselves are not filtered. --prefilter 0 fits the samples as they are."
    )
    return [filtered] * bool(model.prefilter_)


def _glitch_warning(fit: Separation, model: OTICA) -> list[str]:
    if not len(rows := model.outliers_):
        return []
    starts = rows[np.diff(rows, prepend=-np.inf) > max(1, (fit.sample_rate or 0) / 10)]
    if fit.sample_rate:
        places = [f"{row / fit.sample_rate:.2f} s" for row in fit.table.data.index[starts]]
    else:
        places = [f"row {number}" for number in fit.table.row_numbers[starts]]
    places[_MOST_NAMED:] = ["more"] * (len(places) > _MOST_NAMED)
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


def _labelled(matrix: pd.DataFrame, corner: str) -> pd.DataFrame:
    return matrix.reset_index(names=corner, allow_duplicates=True)
