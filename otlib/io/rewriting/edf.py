"""Write EDF and BDF record by record. The libraries that write them hold the whole file."""

import decimal
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from otlib.io.recordings.opening import annotations_of, start_of, volt_channels
from otlib.io.recordings.stream import Stream, block_length
from otlib.io.rewriting.change import Removal
from otlib.io.rewriting.verify import NotHeldError
from otlib.tables.messages import listing

# The header has 256 bytes, and then each of these fields for every signal in turn.
_WIDTHS = {"label": 16, "transducer": 80, "unit": 8, "low": 8, "high": 8, "least": 8}
_WIDTHS |= {"most": 8, "filter": 80, "size": 8, "reserved": 32}
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"


@dataclass(frozen=True)
class _Signal:
    fields: dict[str, str]

    def __getitem__(self, name: str) -> float:
        return float(self.fields[name].partition("\0")[0].replace(",", "."))

    @property
    def step(self) -> float:
        return (self["high"] - self["low"]) / (self["most"] - self["least"])

    def span(self, low: float, high: float) -> None:
        """Set the physical range to the nearest one around these values that 8 characters hold."""
        high = high if high > low else low + max(abs(low), 1)
        self.fields["low"] = _short(low, decimal.ROUND_FLOOR)
        self.fields["high"] = _short(high, decimal.ROUND_CEILING)

    def decode(self, stored: np.ndarray, width: int) -> np.ndarray:
        words = np.zeros((stored.size // width, 4), np.uint8)
        words[:, -width:] = stored.reshape(-1, width)
        return ((words.view("<i4")[:, 0] >> 32 - 8 * width) - self["least"]) * self.step + self[
            "low"
        ]

    def encode(self, values: np.ndarray, width: int) -> np.ndarray:
        """Give a row of bytes for each record."""
        counts = np.rint((values - self["low"]) / self.step + self["least"]).astype("<i4")
        return (
            counts.view(np.uint8).reshape(-1, 4)[:, :width].reshape(-1, int(self["size"]) * width)
        )


def patch_edf(path: Path, out: Path, raw: Any, picks: list[int], removal: Removal) -> np.ndarray:
    """Copy the file but for the fitted channels. Give each channel's step, in MNE's units."""
    with path.open("rb") as file:
        opening = file.read(256)
        n = int(opening[252:].strip(b"\0 "))
        texts = [[file.read(w).decode("latin-1") for _ in range(n)] for w in _WIDTHS.values()]
    signals = [_Signal(dict(zip(_WIDTHS, x, strict=True))) for x in zip(*texts, strict=True)]
    width, units = 2 + (out.suffix.lower() == ".bdf"), raw._raw_extras[0]["units"][picks]
    bounds = width * np.cumsum([0, *(int(signal["size"]) for signal in signals)])
    places = raw._raw_extras[0]["sel"][picks]
    fitted, parts = [signals[k] for k in places], [slice(*bounds[k : k + 2]) for k in places]
    if len({signal["size"] for signal in fitted}) > 1:
        raise NotHeldError("the fitted channels differ in their rates")
    stored = [_Signal(dict(signal.fields)) for signal in fitted]

    def cleaned() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        n_records = max(block_length(signals) // int(max(x["size"] for x in signals)), 1)
        with path.open("rb") as file:
            file.seek(256 * (n + 1))
            while (data := np.fromfile(file, np.uint8, n_records * bounds[-1])).size >= bounds[-1]:
                records = data[: data.size - data.size % bounds[-1]].reshape(-1, bounds[-1])
                X = [x.decode(records[:, at], width) for x, at in zip(stored, parts, strict=True)]
                yield records, removal.applied(np.transpose(X) * units) / units

    low, high = Stream(removal.channels, 0, lambda: (X for _, X in cleaned())).extent()
    widened = []
    for name, signal, *ends in zip(removal.channels, fitted, low, high, strict=True):
        counts = np.rint((np.array(ends) - signal["low"]) / signal.step + signal["least"])
        if len(removal.unmixing) and (
            counts.min() < signal["least"] or counts.max() > signal["most"]
        ):
            signal.span(*ends)
            widened.append(name)
    if widened:
        removal.notes.append(f"Changed the physical range of {listing(widened)} to avoid clipping.")
    with out.open("wb") as copy:
        copy.write(opening + _fields(signals))
        for records, X in cleaned():
            for signal, part, values in zip(fitted, parts, X.T, strict=True):
                records[:, part] = signal.encode(values, width)
            copy.write(records.data)
    steps = np.zeros(len(raw.ch_names))
    steps[picks] = np.abs([signal.step for signal in fitted]) * units
    return steps


def write_edf(out: Path, raw: Any, stream: Stream, triggers: np.ndarray) -> None:
    """Write EDF+ or BDF+. A last record that is not full is filled up, and marked as no data."""
    name, rate = out.suffix[1:].upper(), raw.info["sfreq"]
    width, (size, seconds) = 2 + (name == "BDF"), _record(stream.length, rate)
    n_records, most = -(-stream.length // size), 2 ** (8 * width - 1) - 1
    volts = volt_channels(raw, triggers)
    stream = stream.map(lambda block: _finite(block) * np.where(volts, 1e6, 1))
    common = dict.fromkeys(_WIDTHS, "") | {"least": str(-most - 1), "most": str(most)}
    band = f"HP:{raw.info['highpass']:g}Hz LP:{raw.info['lowpass']:g}Hz"
    signals = []
    channels = zip(
        raw.ch_names, raw.get_channel_types(), volts, triggers, *stream.extent(), strict=True
    )
    for label, kind, in_volts, coded, low, high in channels:
        unit = "uV" if in_volts else {"mag": "T", "grad": "T/m"}.get(kind, "")
        signal = _Signal(common | {"label": label, "unit": unit, "filter": band, "size": str(size)})
        if coded and high - low <= 2 * most + 1:  # one step for each code keeps them exact
            low = -most - 1 if -most - 1 <= low and high <= most else math.floor(low)
            high = low + 2 * most + 1
        signal.span(low, high)
        signals.append(signal)
    marks = annotations_of(raw)
    if padding := n_records * size - stream.length:
        marks.append((stream.length / rate, padding / rate, "BAD_ACQ_SKIP", ()))
    lists = _annotation_lists(marks, n_records, float(seconds), width)
    last = {"label": f"{name} Annotations", "low": "-1", "high": "1"}
    last["size"] = str(lists.shape[1] // width)
    with out.open("wb") as file:
        file.write(_opening(raw, name, n_records, seconds, len(signals) + 1))
        file.write(_fields([*signals, _Signal(common | last)]))
        read, step = stream.reader(), max(block_length(signals) // size, 1)
        for first in range(0, n_records, step):
            block = read(first * size, (first + step) * size)
            block = np.pad(block, ((0, -len(block) % size), (0, 0)), "edge")
            parts = [signal.encode(x, width) for signal, x in zip(signals, block.T, strict=True)]
            file.write(np.hstack([*parts, lists[first : first + step]]).tobytes())


def _finite(block: np.ndarray) -> np.ndarray:
    if not np.isfinite(block).all():
        raise NotHeldError("the format has no missing values")
    return block


def _record(length: int, rate: float) -> tuple[int, str]:
    """Choose a record's samples and seconds: true to the rate, with no padding, and long."""

    def flaws(record: tuple[int, str]) -> tuple[float, bool, int]:
        size, seconds = record
        drift = abs(float(seconds) * rate / size - 1) * length  # in samples, at the end
        return round(drift, 2), length % size > 0, -size

    sizes = range(math.ceil(rate / 50), math.ceil(rate) + 1)
    return min(((n, _short(n / rate, decimal.ROUND_HALF_EVEN)) for n in sizes), key=flaws)


def _short(value: float, rounding: str) -> str:
    """Write a number in 8 characters, with an exponent only where that keeps more digits."""
    texts = (
        format(
            decimal.Context(digits, rounding).create_decimal(repr(float(value))).normalize(), form
        )
        for digits in range(8, 0, -1)
        for form in "fe"
    )
    return next(text for text in texts if len(text) <= 8)


def _annotation_lists(marks: list[Any], n_records: int, seconds: float, width: int) -> np.ndarray:
    """Give each record's bytes: its own time, and then the annotations that start in it."""
    texts: dict[int, str] = defaultdict(str)
    for onset, duration, text, channels in marks:
        for label in [f"{text}@@{name}" for name in channels] or [text]:  # MNE's convention
            record = int(np.clip(onset // seconds, 0, n_records - 1))
            texts[record] += f"{onset:+.7f}\x15{duration:.7f}\x14{label}\x14\0"
    times = (f"{k * seconds:+.7f}".rstrip("0").rstrip(".") for k in range(n_records))
    lists = [f"{time}\x14\x14\0{texts.get(k, '')}".encode() for k, time in enumerate(times)]
    size = -(-max(map(len, lists)) // width) * width
    return np.array(lists, f"S{size}").view(np.uint8).reshape(n_records, size)


def _opening(raw: Any, name: str, n_records: int, seconds: str, n_signals: int) -> bytes:
    person, start = raw.info["subject_info"] or {}, start_of(raw)
    names = "_".join(filter(None, (person.get(f"{x}_name") for x in ("first", "middle", "last"))))
    sex = {1: "M", 2: "F"}.get(person.get("sex", 0))
    patient = person.get("his_id"), sex, _date(person.get("birthday")), names
    fields = [
        ("\xffBIOSEMI" if name == "BDF" else "0", 8),
        (" ".join((x or "X").replace(" ", "_") for x in patient), 80),
        (f"Startdate {_date(start)} X X X", 80),
        (f"{start or datetime(1985, 1, 1):%d.%m.%y%H.%M.%S}", 16),
        (256 * (n_signals + 1), 8),
        (f"{name}+C", 44),
        (n_records, 8),
        (seconds, 8),
        (n_signals, 4),
    ]
    return b"".join(_padded(str(value), width) for value, width in fields)


def _date(day: Any) -> str:
    return f"{day.day:02}-{_MONTHS.split()[day.month - 1]}-{day.year}" if day else "X"


def _fields(signals: list[_Signal]) -> bytes:
    return b"".join(_padded(x.fields[name], w) for name, w in _WIDTHS.items() for x in signals)


def _padded(text: str, width: int) -> bytes:
    return text.encode("latin-1", "replace")[:width].ljust(width)
