"""Which sources of a recording look like eyes, heart or muscle, by MNE's detectors."""

import warnings
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from scipy.signal import spectrogram
from scipy.stats import kurtosis

from otlib._text import some
from otlib.ica.mne_bridge import has_position, import_mne

Artefact = Literal["eye", "heart", "muscle"]
KINDS: tuple[Artefact, ...] = get_args(Artefact)

_LEAST_RATE, _MUSCLE_RATE, _LEAST_SECONDS, _MOST_SECONDS = 50, 90, 10, 600
_FOLLOWS = 0.5  # a correlation. MNE's default, a z score, cannot be reached among few sources
_EYE_BAND, _FILTER = (1, 10), {"l_trans_bandwidth": 0.5, "h_trans_bandwidth": 0.5}
_BURSTY, _SPIKY = 3, 1  # excess kurtosis
_BEATS_A_MINUTE, _UNSTEADY, _BEAT_SECONDS, _ALIKE = (35, 160), 0.15, 0.06, 0.5
_FRONTAL_SHARE = 0.7  # of the map at its peak
_FEWEST_FOR_MUSCLE = 16  # channels; with fewer, every map counts as a small patch
_PATCH, _PATCH_SHARE = 8, 0.6  # the strongest eighth of the channels holds this much of a map
_BANDS, _QUIET_AND_LOUD = ((7, 13), (20, 45)), (0.25, 0.98)  # in Hz; quantiles over the seconds
_RISE, _BURST = 2, 4  # ratios of power. In 99% of runs, 10 s of white noise stay under 1.4 and 2.5


class Suggestion(NamedTuple):
    source: int
    kind: Artefact
    reason: str


def suggest_artefacts(
    ica: Any, info: Any, samples: np.ndarray, eog: list[str], forehead: list[str]
) -> list[Suggestion] | None:
    """One at most for each source; None if the recording is too short or too slow to tell.

    `samples` are the good ones, a row for each channel of `info`. The `forehead` channels stand in
    where there is no `eog`.
    """
    mne, rate = import_mne(), info["sfreq"]
    if rate < _LEAST_RATE or samples.shape[1] < _LEAST_SECONDS * rate:
        return None
    with mne.use_log_level("error"), warnings.catch_warnings(action="ignore"):
        raw = mne.io.RawArray(np.nan_to_num(samples[:, : int(_MOST_SECONDS * rate)]), info)
        ica, sources = ica.copy(), ica.get_sources(raw)  # the detectors label the ICA
        tails = np.array([kurtosis(source) for source in sources.get_data()])
        suggestions = [*_heart(ica, raw, sources, tails > _SPIKY)]
        suggestions += [
            *_eyes(ica, raw, sources, eog, forehead, tails > _BURSTY),
            *_muscle(ica, raw, sources),
        ]
    return sorted({suggestion.source: suggestion for suggestion in reversed(suggestions)}.values())


def _eyes(
    ica: Any, raw: Any, sources: Any, eog: list[str], forehead: list[str], bursty: np.ndarray
) -> Iterator[Suggestion]:
    """Score as MNE's `find_bads_eog` does, which would filter all sources for each channel."""
    maps = np.abs(ica.get_components())
    slow = _slow_part(sources, np.arange(len(bursty)))
    for name in [*eog, *forehead]:
        scores = np.abs(slow @ _slow_part(raw, [raw.ch_names.index(name)])[0])
        fitting, reason = scores > _FOLLOWS, f"follows {some([name])}"
        if name in ica.ch_names:  # then it holds brain signals too
            fitting &= bursty & (maps[ica.ch_names.index(name)] > _FRONTAL_SHARE * maps.max(axis=0))
            reason = f"comes in bursts, peaks near the eyes, and {reason}"
        for k in np.flatnonzero(fitting).tolist():
            yield Suggestion(k, "eye", f"{reason} (correlation {scores[k]:.2f})")


def _slow_part(raw: Any, picks: Any) -> np.ndarray:
    """Give these channels in the band of eye movements, each as a vector of length 1."""
    signals = raw.get_data(picks)
    import_mne().filter.filter_data(signals, raw.info["sfreq"], *_EYE_BAND, **_FILTER, copy=False)
    signals -= signals.mean(axis=1, keepdims=True)
    signals /= np.sqrt(np.vecdot(signals, signals))[:, None]
    return signals


def _heart(ica: Any, raw: Any, sources: Any, spiky: np.ndarray) -> Iterator[Suggestion]:
    mne = import_mne()
    for place in mne.pick_types(raw.info, ecg=True):
        if (name := raw.ch_names[place]) not in ica.ch_names:
            scores = np.abs(ica.find_bads_ecg(raw, name, 0.9, method="correlation")[1])
            for k in np.flatnonzero(scores > _FOLLOWS).tolist():
                yield Suggestion(
                    k, "heart", f"follows {some([name])} (correlation {scores[k]:.2f})"
                )
    for k in np.flatnonzero(spiky).tolist():
        high = min(35, 0.4 * raw.info["sfreq"])
        events = mne.preprocessing.find_ecg_events(
            sources, ch_name=sources.ch_names[k], h_freq=high
        )
        if pulse := _pulse(sources.get_data([k])[0], events[0][:, 0], raw.info["sfreq"]):
            yield Suggestion(k, "heart", f"beats steadily, {pulse:.0f} times a minute")


def _pulse(signal: np.ndarray, beats: np.ndarray, rate: float) -> float | None:
    """The detector finds peaks in anything. A heart's are steady, and all of one shape."""
    half = round(_BEAT_SECONDS * rate)
    beats = beats[(beats >= half) & (beats < len(signal) - half)]
    if len(beats) < 5:
        return None
    usual = np.median(gaps := np.diff(beats))
    steady = np.mean(np.abs(gaps / usual - 1) < 2 * _UNSTEADY) > 1 - _UNSTEADY
    shapes = signal[beats[:, None] + np.arange(-half, half + 1)] - signal.mean()
    alike = np.mean(shapes.mean(axis=0) ** 2) > _ALIKE * np.mean(shapes**2)
    slowest, fastest = _BEATS_A_MINUTE
    return 60 * rate / usual if steady and alike and slowest < 60 * rate / usual < fastest else None


def _muscle(ica: Any, raw: Any, sources: Any) -> Iterator[Suggestion]:
    """MNE's detector also passes sensor noise, which is flat in frequency and steady in time."""
    channels, rate = ica.info["chs"], raw.info["sfreq"]
    mapped = len(channels) >= _FEWEST_FOR_MUSCLE and all(map(has_position, channels))
    if not mapped or rate <= _MUSCLE_RATE:
        return
    maps, heights = ica.get_components(), np.array([channel["loc"][2] for channel in channels])
    kinds = np.array(ica.get_channel_types())
    for k in ica.find_bads_muscle(raw)[0]:
        # Each kind of sensor has its own reference, and its own frame for positions.
        alike = kinds == kinds[np.abs(maps[:, k]).argmax()]
        if _is_edge_patch(maps[alike, k], heights[alike]) and (
            sign := _muscle_sign(sources.get_data([k])[0], rate)
        ):
            yield Suggestion(k, "muscle", f"{sign}, on a small patch at the edge")


def _is_edge_patch(weights: np.ndarray, heights: np.ndarray) -> bool:
    powers = (weights - np.median(weights)) ** 2  # the reference adds one value to all channels
    patch = np.sort(powers)[-len(powers) // _PATCH :]
    low = heights[powers.argmax()] <= np.median(heights)
    return bool(low and patch.sum() > _PATCH_SHARE * powers.sum())


def _muscle_sign(signal: np.ndarray, rate: float) -> str | None:
    """A tense muscle has a spectrum that rises. One that tenses now and then has bursts."""
    hertz, _, power = spectrogram(signal, rate, "hann", round(rate), round(rate) // 2)
    slow, fast = (power[(hertz >= low) & (hertz <= high)].mean(axis=0) for low, high in _BANDS)
    band = "from {} to {} Hz".format(*_BANDS[1])
    if fast.mean() > _RISE * slow.mean():
        return f"is stronger {band} than near 10 Hz"
    quiet, loud = np.quantile(fast, _QUIET_AND_LOUD)
    return f"comes in bursts {band}" if loud > _BURST * quiet else None
