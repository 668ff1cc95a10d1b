"""Write BrainVision and EEGLAB files. Both keep their samples as plain floats beside a header."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat, savemat

from otlib._extras import import_extra
from otlib.ica.mne_bridge import has_position
from otlib.io.recordings.opening import annotations_of, is_continuous, start_of, volt_channels
from otlib.io.recordings.stream import Stream

BAD_TYPE, OTHER_TYPE = "Bad Interval", "Comment"  # BrainVision gives every marker a type


def write_brainvision(
    path: Path, out: Path, raw: Any, stream: Stream, triggers: np.ndarray
) -> None:
    """A BrainVision input keeps its own header and markers."""
    samples, markers = out.with_suffix(".eeg"), out.with_suffix(".vmrk")
    files = {"DataFile": samples.name, "MarkerFile": markers.name}
    layout = {"DataOrientation": "MULTIPLEXED", "BinaryFormat": "IEEE_FLOAT_32"}
    if texts := _stored_texts(path):
        units = np.array([channel["cal"] * channel["range"] for channel in raw.info["chs"]])
    else:
        volts = volt_channels(raw, triggers)
        texts, units = (_header(raw, volts), _markers(raw)), np.where(volts, 1e-6, 1)
    for file, text in zip((out, markers), texts, strict=True):
        for key, value in (files | layout | {"Codepage": "UTF-8"}).items():
            line = f"{key}={value}".replace("\\", r"\\")
            text = re.sub(rf"(?im)^{key}\s*=[^\r\n]*", line, text)
        file.write_bytes(text.encode())
    _write_floats(samples, _singles(stream, units, triggers))


def write_eeglab(path: Path, out: Path, inst: Any, stream: Stream, triggers: np.ndarray) -> None:
    """An EEGLAB input keeps all its other fields. Long samples go into a .fdt file."""
    try:
        content = loadmat(path, mat_dtype=True) if path.suffix.lower() == ".set" else None
    except NotImplementedError:  # MATLAB's format 7.3
        content = None
    content = content or _eeglab_fields(out, inst)
    fields: Any = content["EEG"][0, 0] if "EEG" in content else content
    stream, samples = _singles(stream, np.array([1e-6]), triggers), out.with_suffix(".fdt")
    if stream.is_short:
        shape = (len(stream.names), *([-1] if is_continuous(inst) else [len(inst.times), -1]))
        fields["data"] = stream.whole().T.astype(np.float32).reshape(shape, order="F")
    else:
        _write_floats(samples, stream)
        fields["data"] = samples.name
    if "datfile" in (fields.dtype.names if "EEG" in content else fields):
        fields["datfile"] = "" if stream.is_short else samples.name
    content = {name: value for name, value in content.items() if not name.startswith("__")}
    savemat(out, content, appendmat=False, long_field_names=True)


def _singles(stream: Stream, units: np.ndarray, triggers: np.ndarray) -> Stream:
    def convert(block: np.ndarray) -> np.ndarray:
        stored = (block / units).astype(np.float32)
        # Readers cut a code down to a whole number, so it must not come back a hair too small.
        short = triggers & (np.abs(stored * units) < np.abs(block))
        return np.nextafter(stored, 2 * stored, out=stored, where=short)

    return stream.map(convert)


def _write_floats(path: Path, stream: Stream) -> None:
    with path.open("wb") as file:
        for block in stream.blocks():
            file.write(block.astype("<f4").tobytes())


def _stored_texts(path: Path) -> tuple[str, str] | None:
    """Read the header and the markers of a BrainVision file whose samples are binary."""

    def read(file: Path) -> str:
        try:
            text = file.read_bytes().decode()
        except UnicodeDecodeError:
            text = file.read_bytes().decode("cp1252", "replace")
        return text if "Codepage=" in text else re.sub(r"(?im)^(?=DataFile)", "Codepage=\n", text)

    if path.suffix.lower() != ".vhdr" or "BinaryFormat=" not in (header := read(path)):
        return None
    named = re.search(r"(?im)^MarkerFile=([^\r\n]+)", header)
    markers = path.parent / named[1].strip() if named else path.with_suffix(".vmrk")
    return (header, read(markers)) if markers.is_file() else None


def _header(raw: Any, in_volts: np.ndarray) -> str:
    lines = ["Brain Vision Data Exchange Header File Version 1.0", "[Common Infos]", "Codepage="]
    lines += ["DataFile=", "MarkerFile=", "DataFormat=BINARY", "DataOrientation="]
    lines += [
        f"NumberOfChannels={len(raw.ch_names)}",
        f"SamplingInterval={1e6 / raw.info['sfreq']}",
    ]
    lines += ["[Binary Infos]", "BinaryFormat=", "[Channel Infos]"]
    for k, (name, volts) in enumerate(zip(raw.ch_names, in_volts, strict=True), 1):
        lines.append(f"Ch{k}={_escaped(name)},,1,{'µV' if volts else 'n/a'}")
    return "\n".join([*lines, ""])


def _markers(raw: Any) -> str:
    lines = ["Brain Vision Data Exchange Marker File, Version 1.0", "[Common Infos]", "Codepage="]
    date, rate = f",{x:%Y%m%d%H%M%S%f}" if (x := start_of(raw)) else "", raw.info["sfreq"]
    lines += ["DataFile=", "[Marker Infos]", f"Mk1=New Segment,,1,1,0{date}"]
    for k, (onset, duration, text, _) in enumerate(annotations_of(raw), 2):
        kind, slash, rest = text.partition("/")
        if not slash:  # MNE reads "type/text", and takes what starts with "bad" for a bad span
            kind, rest = BAD_TYPE if text.lower().startswith("bad") else OTHER_TYPE, text
        place = f"{round(onset * rate) + 1},{round(duration * rate)}"
        lines.append(f"Mk{k}={_escaped(kind)},{_escaped(rest)},{place},0")
    return "\n".join([*lines, ""])


def _escaped(text: str) -> str:
    return text.replace(",", r"\1")


def _eeglab_fields(out: Path, inst: Any) -> dict[str, Any]:
    """Have eeglabio describe the recording. It is given no samples of a continuous one."""
    import_extra("eeglabio", "mne", "Writing .set")
    from eeglabio import epochs, raw

    rate, channels = inst.info["sfreq"], inst.info["chs"]
    places: Any = np.array([x["loc"][:3] if has_position(x) else [np.nan] * 3 for x in channels])
    # EEGLAB's axes point to the nose, the left ear and the top.
    places = places[:, [1, 0, 2]] * [1, -1, 1] if np.isfinite(places).any() else None
    if is_continuous(inst):
        onsets, durations, texts, _ = [*zip(*annotations_of(inst), strict=True)] or [()] * 4
        marks = [list(texts), np.array(onsets), np.array(durations)] if texts else None
        kinds = [kind.upper() for kind in inst.get_channel_types()]
        blank = np.zeros((len(channels), 2))
        raw.export_set(str(out), blank, rate, inst.ch_names, places, marks, ch_types=kinds)
        size = {"pnts": float(inst.n_times), "xmax": (inst.n_times - 1) / rate}
        return dict(loadmat(out, mat_dtype=True) | size)
    times = inst.events, inst.tmin, inst.tmax
    epochs.export_set(str(out), inst.get_data(), rate, *times, inst.ch_names, inst.event_id, places)
    return dict(loadmat(out, mat_dtype=True))
