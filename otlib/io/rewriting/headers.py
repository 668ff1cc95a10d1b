"""Compare all but the samples of a written recording with its input, as MNE reads both."""

from collections.abc import Callable
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from otlib._text import count
from otlib.ica.mne_bridge import has_position
from otlib.io.recordings.opening import annotations_of, is_continuous, length_of, start_of
from otlib.io.rewriting.float_files import BAD_TYPE, OTHER_TYPE
from otlib.io.rewriting.verify import NotHeldError
from otlib.tables.messages import listing, quote

_FLOAT32 = np.finfo(np.float32).eps  # FIF holds times no finer


def _marks(inst: Any) -> list[Any]:
    return annotations_of(inst) if is_continuous(inst) else []


# What a format may lack without making the signal wrong. An empty value has nothing to lose.
_DETAILS: dict[str, Callable[[Any], Any]] = {
    "the kinds of the channels": lambda x: x.get_channel_types(),
    "which channels are marked bad": lambda x: sorted(map(x.ch_names.index, x.info["bads"])),
    "the sensors' positions": lambda x: sum(map(has_position, x.info["chs"])),
    "the projectors that are applied": lambda x: sum(p["active"] for p in x.info["projs"]),
    "the projectors that are not applied yet": lambda x: sum(
        not p["active"] for p in x.info["projs"]
    ),
    "the high-pass setting": lambda x: round(x.info["highpass"], 3),
    "the start time": lambda x: (start := start_of(x)) and int(start.timestamp()),
    "the subject's details": lambda x: bool(x.info["subject_info"]),
    "the number of the first sample": lambda x: getattr(x, "first_samp", 0),
    "the channels of annotations": lambda x: sum(len(mark[3]) for mark in _marks(x)),
    "the epochs' places in the recording": lambda x: not is_continuous(x) and [*x.events[:, 0]],
    "the epochs' annotations": lambda x: not is_continuous(x) and len(x.annotations or ()),
    "the epochs' metadata": lambda x: getattr(x, "metadata", None) is not None,
    "the baseline period": lambda x: getattr(x, "baseline", None) is not None,
}


def compare_headers(meant: Any, written: Any, out: Path) -> list[str]:
    """Refuse a file in which anything is at another time, and name the harmless changes."""
    rate, length, notes = meant.info["sfreq"], length_of(meant), []
    if abs(written.info["sfreq"] / rate - 1) > max(0.5 / length, _FLOAT32):
        raise NotHeldError(f"its rate would be {written.info['sfreq']:.9g} Hz, not {rate:.9g} Hz")
    if is_continuous(meant):
        notes += _compare_annotations(meant, written)
    elif _epochs(meant) != _epochs(written):
        raise NotHeldError("the events or the times of its epochs would change")
    if added := length_of(written) - length:
        notes.append(f"Added {count(added, 'sample')} to fill the last record, as BAD_ACQ_SKIP.")
    pairs = zip(meant.ch_names, written.ch_names, strict=True)
    if renamed := [f"{quote(old)} as {quote(new)}" for old, new in pairs if old != new]:
        notes.append(f"The format limits the names of channels: wrote {', '.join(renamed)}.")
    if lost := [
        name for name, get in _DETAILS.items() if get(meant) and get(meant) != get(written)
    ]:
        cure = "" if ".fif" in out.suffixes else " A .fif file would."
        notes.append(f"{out.name} does not keep {'; '.join(lost)}.{cure}")
    return notes


def _epochs(inst: Any) -> Any:
    if is_continuous(inst):
        return None
    names = {code: name for name, code in inst.event_id.items()}
    first = round(inst.tmin * inst.info["sfreq"])
    return [names[code] for code in inst.events[:, 2]], first, len(inst.times)


def _compare_annotations(meant: Any, written: Any) -> list[str]:
    rate, before = meant.info["sfreq"], sorted((x[2], *x[:2]) for x in annotations_of(meant))
    texts = {text for text, _, _ in before}
    typed = {f"{kind}/{text}": text for kind in (BAD_TYPE, OTHER_TYPE) for text in texts}
    typed = {spelled: text for spelled, text in typed.items() if spelled not in texts}
    marks = annotations_of(written)
    if written.n_times > meant.n_times:
        marks = [x for x in marks if x[2] != "BAD_ACQ_SKIP" or x[0] * rate < meant.n_times - 0.5]
    after, moved = sorted((typed.get(x[2], x[2]), *x[:2]) for x in marks), False
    for old, new in zip_longest(before, after):
        # A format that counts samples rounds a time to the nearest.
        slack = 0.501 / rate + 2 * _FLOAT32 * (meant.first_time + sum((old or new)[1:]))
        if not (old and new and old[0] == new[0] and np.allclose(old[1:], new[1:], 0, slack)):
            text, onset, _ = old or new
            raise NotHeldError(f"the annotation {quote(text)} at {onset:g} s would change")
        moved |= not np.allclose(old[1:], new[1:], 0, 0.1 / rate)
    notes = ["Rounded the times of annotations to what the format holds."] if moved else []
    if changed := sorted({x[2] for x in marks} & set(typed)):
        notes.append(f"BrainVision gives each marker a type, so MNE reads {listing(changed)}.")
    return notes
