"""What a recording's channels measure and where they lie, where its file does not say."""

import re
from itertools import product
from typing import Any

import numpy as np

from otlib.ica.mne_bridge import has_position, import_mne

_NAMES = {
    "eog": "[HV]?EOG[LRHVB]?|LOC|ROC",
    "ecg": "E[CK]G[LR]?",
    "emg": "EMG|CHIN|LEG|[LR]LEG",
    "resp": "RESP[A-Z]*|(AIR)?FLOW|THOR[A-Z]*|ABD[A-Z]*|CHEST|NASAL|SNOR[A-Z]*",
    "misc": "S[AP]O2|OSAT|PLETH|PPG|PULSE|HR|IBI|TEMP|TEMPERATURE|GSR|EDA|ACC[A-Z]*|GYRO[XYZ]?|"
    "POSITION|LIGHT|PHOTIC|BATTERY|COUNTER|MARKERS?|EVENTS?|TRIG(GER)?|STATUS|DC|AUX|(ET)?CO2",
}
_VOLTS = {"V", "mV", "µV", "uV", "nV"}
_OUT_OF_SCALE = 1000  # times the usual electrode's spread
_FOREHEAD = {"fp1", "fp2", "fpz", "af7", "af8", "f7", "f8"}
_FEWEST_MAPPED = 4
_DECORATION = re.compile(r"^eeg[ _-]*|[ _-]+(ref|le|avg?|car|[am][12])$|\.+$")


def infer_types(inst: Any, samples: np.ndarray, typed: bool) -> dict[str, str]:
    """Retype what only passes for EEG, and give the reasons. `typed` files can mark an EOG."""
    names = [inst.ch_names[k] for k in np.flatnonzero(np.equal(inst.get_channel_types(), "eeg"))]
    types, reasons = {}, {}
    for kind, name in product(_NAMES, names):
        if _named(kind, name) and not (kind == "eog" and typed):
            types[name], reasons[name] = kind, "no EEG, by its name"
    names, units = [name for name in names if name not in types], getattr(inst, "_orig_units", {})
    if len(others := [name for name in names if units.get(name) not in _VOLTS]) < len(names) / 2:
        reasons |= dict.fromkeys(others, "no EEG, by its unit")
    spreads = np.array([np.nanstd(samples[:, inst.ch_names.index(name)]) for name in names])
    if (live := spreads > 0).any():
        for k in np.flatnonzero(spreads > _OUT_OF_SCALE * np.median(spreads[live])):
            reasons.setdefault(names[k], f"over {_OUT_OF_SCALE} times as large as the EEG")
    inst.set_channel_types(dict.fromkeys(reasons, "misc") | types, on_unit_change="ignore")
    return reasons


def electrode(name: str) -> str:
    """The site that a name such as "EEG Fp1-REF" or "Fp1." stands for, in lower case."""
    return _DECORATION.sub("", name.strip().lower())


def add_standard_positions(inst: Any) -> bool:
    """Those of the 10–05 system, if the file has none and most of its names are from there."""
    channels = import_mne().channels
    eeg = [
        channel
        for channel, kind in zip(inst.info["chs"], inst.get_channel_types(), strict=True)
        if kind == "eeg"
    ]
    if not eeg or any(map(has_position, eeg)):
        return False
    known = "colin27_1005" in channels.get_builtin_montages()  # its name before MNE 1.13
    layout = channels.make_standard_montage("colin27_1005" if known else "standard_1005")
    standard = layout.get_positions()
    sites = {name.lower(): place for name, place in standard.pop("ch_pos").items()}
    names = (channel["ch_name"] for channel in eeg)
    places = {name: sites[electrode(name)] for name in names if electrode(name) in sites}
    # Names such as A1 to A32 or C1 to C32 are numbers on a cap, and match a few sites by chance.
    if len(places) < 0.75 * len(eeg) or len({*map(tuple, places.values())}) < len(places):
        return False
    inst.set_montage(channels.make_dig_montage(places, **standard), on_missing="ignore")
    return True


def eye_channels(info: Any, fitted: list[str]) -> tuple[list[str], list[str]]:
    """The EOG channels, and the fitted ones next to the eyes."""
    types = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    eog = [name for name in types if types[name] == "eog" or _named("eog", name)]
    forehead = [name for name in fitted if electrode(name).partition("-")[0] in _FOREHEAD]
    placed = {
        channel["ch_name"]: channel["loc"][1] for channel in info["chs"] if has_position(channel)
    }
    scalp = [name for name in fitted if name in placed and types[name] == "eeg"]
    forehead = forehead or sorted(scalp, key=placed.__getitem__)[-2:]
    return [name for name in eog if name not in info["bads"]], forehead


def mapped_sensors(info: Any) -> dict[str, Any]:
    """Give the Info of each kind of channel, if enough of them have positions for a map."""
    placed = np.array(list(map(has_position, info["chs"])))
    kinds = {x: placed & np.equal(info.get_channel_types(), x) for x in ("eeg", "mag", "grad")}
    return {
        kind: import_mne().pick_info(info, np.flatnonzero(chosen))
        for kind, chosen in kinds.items()
        if chosen.sum() >= _FEWEST_MAPPED
    }


def _named(kind: str, name: str) -> bool:
    return bool(re.search(rf"(?<![A-Z])({_NAMES[kind]})(?![A-Z])", name, re.IGNORECASE))
