"""Separate what MNE opens, and say which sources look like artefacts."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from otlib.api.console import Console
from otlib.api.options import SeparationOptions
from otlib.api.separation.fits import Unmixed, announce, check_out
from otlib.ica.artefacts import KINDS, Suggestion, suggest_artefacts
from otlib.ica.estimator import OTICA
from otlib.ica.mne_bridge import brain_channels, fit_through_mne, samples_of
from otlib.io.recordings.channels import eye_channels, mapped_sensors
from otlib.io.recordings.eeg import Recording, is_continuous, read_eeg
from otlib.tables.messages import naming

_RAW, _EPOCHS, _ICA = "sources_raw.fif", "sources_epo.fif", "sources_ica.fif"


def separate_eeg(
    path: Path, options: SeparationOptions, estimator: OTICA, console: Console
) -> Unmixed:
    check_out(options, [_RAW, _EPOCHS, _ICA], [path])
    with naming(path), warnings.catch_warnings():
        if options.highpass:  # MNE keeps no record of a filter on other signals than the brain's
            warnings.filterwarnings("ignore", ".*not been high-pass filtered")
        recording = read_eeg(path, options.columns or None, options.exclude, options.highpass)
        inst, table, components = recording.inst, recording.table, estimator.n_components
        announce(table, components, console)
        picks = [inst.ch_names.index(name) for name in recording.picks]
        ica = fit_through_mne(estimator.set_params(n_components=None), inst, components, picks)
    # MNE scales each channel before its PCA; fold that in, to work on the recording's own units.
    scale, axes = ica.pre_whitener_, ica.pca_components_[: ica.n_components_]
    mixing, unmixing = scale * axes.T @ ica.mixing_matrix_, ica.unmixing_matrix_ @ axes / scale.T

    def save(folder: Path, sources: pd.DataFrame) -> None:
        name = _RAW if is_continuous(inst) else _EPOCHS
        ica.get_sources(inst).save(folder / name, verbose="error")
        ica.save(folder / _ICA, verbose="error")

    notes, suggestions = [], _suggestions(recording, ica)
    if ica.n_components_ < len(picks) and not components:
        notes.append(f"The {len(picks)} channels have rank {ica.n_components_}: so many sources.")
    if suggestions is None:
        notes.append(
            "Did not look for eyes, heart or muscle: that takes 10 s of EEG or MEG at 50 Hz."
        )
    elif absent := [
        kind for kind in KINDS if all(suggestion.kind != kind for suggestion in suggestions)
    ]:
        notes.append(f"Suggests no {' or '.join(absent)} source. The detectors can miss some.")
    labels: dict[int, dict[str, Any]] = {
        k: {"mne_name": f"ICA{k:03}", "artefact": None, "reason": None}
        for k in range(len(unmixing))
    }
    for k, kind, reason in suggestions or ():
        labels[k] |= {"artefact": kind, "reason": reason}
    mean, sensors = ica.pca_mean_ * scale[:, 0], mapped_sensors(inst.info, recording.picks)
    return Unmixed(table, mixing, unmixing, mean, inst.info["sfreq"], save, labels, sensors, notes)


def _suggestions(recording: Recording, ica: Any) -> list[Suggestion] | None:
    inst = recording.inst
    if not {*brain_channels(inst.info)} & {*recording.picks}:
        return None
    samples = samples_of(inst, inst.ch_names, "omit")
    return suggest_artefacts(ica, inst.info, samples, *eye_channels(inst.info, recording.picks))
