"""Muscle suggestions, on a simulated scalp whose sources are known."""

import mne
import numpy as np
import pytest
from scipy.signal import butter, lfilter, sosfilt

from otlib.ica.artefacts import suggest_artefacts

RATE, N = 160, 160 * 60
NAMES = "Fp1 Fp2 F7 F3 Fz F4 F8 FC5 FC1 FC2 FC6 T7 C3 Cz C4 T8 CP5 CP1 CP2 CP6 P7 P3 Pz P4 P8 O1 O2"


def scalp(seed):
    """An ICA that holds the true unmixing, the recording, and each planted source's number."""
    rng, names = np.random.default_rng(seed), NAMES.split()
    info = mne.create_info(names, RATE, "eeg").set_montage("easycap-M1")
    places = np.array([channel["loc"][:3] for channel in info["chs"]])

    def patch(name, width=0.03):
        return np.exp(-np.sum((places - places[names.index(name)]) ** 2, axis=1) / 2 / width**2)

    def white():
        return rng.normal(size=N)

    def bursts():
        return white() * (1 + 4 * np.repeat(rng.permutation(60) < 6, RATE))

    rising = sosfilt(butter(2, 20, "high", fs=RATE, output="sos"), white())
    planted = {
        "T7": (bursts(), patch("T7")),
        "T8": (rising, patch("T8")),
        "F7": (white(), patch("F7", 0.001)),  # a noisy electrode
        "P8": (white(), patch("P8")),
        "Cz": (bursts(), patch("Cz")),  # no muscle lies under the vertex
    }
    brain = {name: (lfilter([1], [1, -0.95], white()), patch(name, 0.04)) for name in names}
    sources, maps = map(np.array, zip(*(brain | planted).values(), strict=True))
    raw = mne.io.RawArray(1e-5 * maps.T @ sources, info)
    ica = mne.preprocessing.ICA(len(names), max_iter=1, random_state=0).fit(raw)
    ica.mixing_matrix_ = ica.pca_components_ @ maps.T
    ica.unmixing_matrix_ = np.linalg.inv(ica.mixing_matrix_)
    return ica, raw, {name: names.index(name) for name in planted}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(2))
def test_muscle_is_told_from_steady_noise_and_from_bursts_at_the_vertex(seed):
    ica, raw, number = scalp(seed)
    assert {*number.values()} <= {*ica.find_bads_muscle(raw)[0]}
    suggestions = suggest_artefacts(ica, raw.info, raw.get_data(), [], [])
    reasons = {source: reason for source, kind, reason in suggestions if kind == "muscle"}
    assert reasons.keys() == {number["T7"], number["T8"]}
    assert "bursts" in reasons[number["T7"]] and "stronger" in reasons[number["T8"]]
