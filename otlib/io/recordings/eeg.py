"""Choose the channels and the samples of an EEG or MEG recording that are fitted."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage

from otlib._text import count
from otlib.ica.mne_bridge import brain_channels, import_mne
from otlib.io.recordings.channels import add_standard_positions, infer_types
from otlib.io.recordings.kinds import header_of
from otlib.io.recordings.opening import (
    is_continuous,
    mne_warnings,
    open_recording,
    outside,
    reader_of,
    spans,
    stream_of,
)
from otlib.io.recordings.stream import Stream, ample_samples, excerpt, excerpt_note
from otlib.tables.checks import check_sizes, constant_columns, constant_problem
from otlib.tables.names import tidy
from otlib.tables.table import Table, choose, left_out_notes

_UNTYPED = (".edf", ".bdf", ".gdf", ".vhdr")
_BREAKS = ("bad", "edge", "boundary")  # annotations that no filter may reach across


@dataclass(frozen=True)
class Recording:
    inst: Any  # MNE's Raw or Epochs
    picks: list[str]  # MNE's names for the columns of the table
    table: Table  # the samples to fit
    stream: Stream  # all channels and samples, after any filter
    good: np.ndarray  # marks the samples outside bad spans and gaps


def read_eeg(
    path: Path,
    columns: Sequence[str] | None,
    exclude: Sequence[str],
    highpass: float | None,
    n_samples: int | None = None,
) -> Recording:
    """Take the good brain channels, or else the good signals of any kind, or those asked for."""
    with mne_warnings():
        inst = open_recording(path)
        stream, good = stream_of(inst), outside(inst, "bad")
        size = n_samples or ample_samples(len(stream.names))
        picks, left_out, notes = _choose_channels(
            inst, _samples(stream, good, size), columns, exclude, header_of(path).name.lower()
        )
        names = list(map(tidy, picks))
        missing = _mark_gaps(inst, stream.select(names), good)
        if highpass:
            stream = _highpassed(inst, picks, highpass)
    check_sizes(data := _samples(stream.select(names), good, size))
    if not good.all():
        notes.append(f"Fitted without {count(np.sum(~good), 'sample')} in bad spans or gaps.")
    if len(data) < good.sum():
        notes.append(excerpt_note(len(data), int(good.sum())))
    if not is_continuous(inst):
        notes.append(f"Joined {count(len(inst), 'epoch')} end to end.")
    table = Table(data, notes, stream.length, left_out, missing, data.index.to_numpy() + 1)
    return Recording(inst, picks, table, stream, good)


def _samples(stream: Stream, good: np.ndarray, size: int) -> pd.DataFrame:
    """Neighbouring samples of EEG are much alike, so single ones tell more than stretches."""
    if not good.any():
        raise ValueError("every sample lies in a bad span or a gap. Check its annotations.")
    positions = np.flatnonzero(good)[excerpt(int(good.sum()), size, size)]
    return pd.DataFrame(stream.take(positions), positions, stream.names, copy=False)


def _choose_channels(
    inst: Any,
    samples: pd.DataFrame,
    columns: Sequence[str] | None,
    exclude: Sequence[str],
    file_name: str,
) -> tuple[list[str], dict[str, str], list[str]]:
    """Give the picks, why the others are left out, and notes. A filter would blur a flat one."""
    reasons = infer_types(inst, samples.to_numpy(), typed=not file_name.endswith(_UNTYPED))
    names = dict(zip(samples, inst.ch_names, strict=True))
    chosen, flat = choose(list(names), columns, exclude), constant_columns(samples)
    left_out = {name: "not chosen" for name in names if name not in chosen}
    if columns is None:
        left_out |= _unfit(inst, [names[name] for name in chosen], reasons)
        left_out |= {name: "flat" for name in flat if name not in left_out}
    notes = left_out_notes(left_out)
    if not (picks := [names[name] for name in chosen if name not in left_out]):
        raise ValueError(f"no good channel is left. {' '.join(notes)}".strip())
    if flat := [name for name in flat if name not in left_out]:
        raise ValueError(constant_problem(flat))
    inst.info["bads"] = [name for name in inst.info["bads"] if name not in picks]
    if add_standard_positions(inst):
        notes.append("The file has no positions: took standard ones from the channels' names.")
    return picks, left_out, notes


def _unfit(inst: Any, offered: list[str], reasons: dict[str, str]) -> dict[str, str]:
    """Name the channels that are left out for their kind or their mark, and say why."""
    kinds = dict(zip(inst.ch_names, inst.get_channel_types(), strict=True))
    wanted = {*brain_channels(inst.info)} & {*offered}
    wanted = wanted or {name for name in offered if kinds[name] != "stim"}
    unfit = {name: reasons.get(name, "no brain signal") for name in offered if name not in wanted}
    unfit |= {name: "marked bad" for name in inst.info["bads"] if name in wanted}
    return {tidy(name): reason for name, reason in unfit.items()}


def _mark_gaps(inst: Any, stream: Stream, good: np.ndarray) -> dict[str, int]:
    """Annotate what is not finite as a bad span, strike it from `good`, and count it by channel."""
    counts, gaps = np.zeros(len(stream.names), int), np.zeros(stream.length, bool)
    for rows, block in stream:
        lacking = ~np.isfinite(block)
        counts, gaps[rows] = counts + lacking.sum(axis=0), lacking.any(axis=1)
    if gaps.any() and not is_continuous(inst):
        raise ValueError("some epochs have missing values. Drop those epochs first.")
    rate = inst.info["sfreq"]
    for (span,) in ndimage.find_objects(ndimage.label(gaps)[0]):
        onset, duration = inst.first_time + span.start / rate, (span.stop - span.start) / rate
        inst.annotations.append(onset, duration, "BAD_gap")
    good &= ~gaps
    return {name: int(n) for name, n in zip(stream.names, counts, strict=True) if n}


def _highpassed(inst: Any, picks: list[str], cutoff: float) -> Stream:
    """Apply MNE's filter. A block is read with a margin, so that no seam shows."""
    mne, rate = import_mne(), inst.info["sfreq"]
    places = sorted(map(inst.ch_names.index, {*picks, *brain_channels(inst.info)}))
    if not is_continuous(inst):
        return stream_of(inst.filter(cutoff, None, picks=places))
    margin, stream = len(mne.filter.create_filter(None, rate, cutoff, None)), stream_of(inst)
    if margin > stream.length:
        message = f"The filter spans {margin / rate:.3g} s, more than the recording: it distorts."
        warnings.warn(message, stacklevel=2)
    breaks, free = np.unique(spans(inst, *_BREAKS)), np.ones(stream.length, bool)
    for start in _BREAKS:
        free &= outside(inst, start)
    read = reader_of(inst)

    def filtered(start: int, stop: int) -> np.ndarray:
        first, last = max(start - margin, 0), min(stop + margin, stream.length)
        block = read(first, last).T.copy()
        for left, right in pairwise([first, *breaks[(breaks > first) & (breaks < last)], last]):
            if free[left]:  # a short run between two breaks is no reason to warn
                run = places, slice(left - first, right - first)
                block[run] = mne.filter.filter_data(block[run], rate, cutoff, None, verbose="error")
        return block[:, start - first : stop - first].T

    with inst.info._unlock():
        inst.info["highpass"] = max(inst.info["highpass"], float(cutoff))
    return Stream.reading(stream.names, stream.length, filtered, margin).held()
