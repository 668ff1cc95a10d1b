"""Separate what MNE opens, and say which sources look like artefacts."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from otlib.api.console import Console
from otlib.api.options import SeparationOptions
from otlib.api.separation.fits import Unmixed, announce, check_out
from otlib.api.separation.numbering import fit_sources
from otlib.ica.artefacts import KINDS, Suggestion, suggest_artefacts
from otlib.ica.estimator import OTICA
from otlib.ica.mne_bridge import adopt, brain_channels, by_variance, import_mne, whitening_ica
from otlib.io.recordings.channels import eye_channels
from otlib.io.recordings.eeg import Recording, read_eeg
from otlib.io.recordings.fif import ascii_names, write_raw
from otlib.io.recordings.opening import is_continuous, mne_warnings
from otlib.io.recordings.stream import Stream, ample_samples
from otlib.tables.messages import listing, naming

_RAW, _EPOCHS, _ICA = "sources_raw.fif", "sources_epo.fif", "sources_ica.fif"


def separate_eeg(
    path: Path, options: SeparationOptions, estimator: OTICA, console: Console
) -> Unmixed:
    check_out(options, [_RAW, _EPOCHS, _ICA], [path])
    with naming(path):
        choice = options.columns or None, options.exclude, options.highpass, options.samples
        recording, components = read_eeg(path, *choice), estimator.n_components
        inst, table, picks = recording.inst, recording.table, recording.picks
        announce(table, components, console)
        ica, white = whitening_ica(table.data.to_numpy().T, inst, picks, components)
        estimator.set_params(n_components=None)
        order, labels = fit_sources(estimator, white, options, partial(by_variance, ica))
        adopt(ica, estimator, order)
        del white
    # MNE scales each channel before its PCA; fold that in, to work on the recording's own units.
    scale, axes = ica.pre_whitener_, ica.pca_components_[: ica.n_components_]
    mixing, unmixing = scale * axes.T @ ica.mixing_matrix_, ica.unmixing_matrix_ @ axes / scale.T

    notes, suggestions = [], _suggestions(recording, ica)
    if ica.n_components_ < len(picks) and not components:
        notes.append(f"The {len(picks)} channels have rank {ica.n_components_}: so many sources.")
    if respelled := ascii_names(picks):
        notes.append(f"FIF holds only ASCII names, so {_ICA} has {listing(respelled.values())}.")
    if suggestions is None:
        notes.append(
            "Did not look for eyes, heart or muscle: that takes 10 s of EEG or MEG at 50 Hz."
        )
    elif absent := [
        kind for kind in KINDS if all(suggestion.kind != kind for suggestion in suggestions)
    ]:
        notes.append(f"Suggests no {' or '.join(absent)} source. The detectors can miss some.")
        if not any(eye_channels(inst.info, picks)):
            notes.append("Could not look for eyes: no channel's name or position is near them.")
    for k, label in enumerate(labels):
        label |= {"mne_name": f"ICA{k:03}", "artefact": None, "reason": None}
    for k, kind, reason in suggestions or ():
        labels[k] |= {"artefact": kind, "reason": reason}

    def save(folder: Path, _: Stream) -> None:
        _save(folder, inst, ica, fit.sources_of(channels))  # MNE's annotations mark the bad spans

    channels, mean = recording.stream.select(list(table.data)), ica.pca_mean_ * scale[:, 0]
    info = import_mne().pick_info(inst.info, list(map(inst.ch_names.index, picks)), verbose=False)
    good = channels.masked(recording.good)
    fit = Unmixed(table, good, mixing, unmixing, mean, labels, save, info["sfreq"], info, notes)
    return fit


def _save(folder: Path, inst: Any, ica: Any, sources: Stream) -> None:
    mne = import_mne()
    with mne_warnings():
        if is_continuous(inst):
            blank = mne.io.RawArray(np.zeros((len(ica.ch_names), 1)), ica.info)
            write_raw(folder / _RAW, sources, ica.get_sources(blank).info, inst)
        else:
            ica.get_sources(inst).save(folder / _EPOCHS)
        ica = ica.copy()
        mne.rename_channels(ica.info, ascii_names(ica.ch_names))
        ica.ch_names = ica.info.ch_names
        ica.save(folder / _ICA)


def _suggestions(recording: Recording, ica: Any) -> list[Suggestion] | None:
    info = recording.inst.info
    if not {*brain_channels(info)} & {*recording.picks}:
        return None
    first = np.flatnonzero(recording.good)[: ample_samples(len(info.ch_names))]
    samples = recording.stream.take(first).T
    return suggest_artefacts(ica, info, samples, *eye_channels(info, recording.picks))
