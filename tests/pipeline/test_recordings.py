"""The tasks that read sound and EEG."""

import mne
import numpy as np
import pytest
import soundfile

from workflow.tasks import eeg

CONFIG = """
only: [clips, brain]
datasets:
  clips: {task: sounds, path: clips, methods: [ot_ica_prefiltered]}
  brain: {task: eeg, path: x_raw.fif, methods: [ot_ica_screened]}
"""
RHO = 0.8


def correlated(n):
    return np.random.default_rng(0).multivariate_normal([0, 0], [[1, RHO], [RHO, 1]], n)


def test_whitening_gaussians_takes_out_their_mutual_information():
    whitening = np.linalg.inv(np.linalg.cholesky([[1, RHO], [RHO, 1]])) * [[5], [0.1]]
    found = eeg.information_reduction(correlated(50_000), whitening)
    assert found == pytest.approx(-np.log2(1 - RHO**2) / 2, abs=0.02)


@pytest.mark.slow
def test_they_run_and_follow_their_files(fresh):
    rng, folder = np.random.default_rng(0), fresh.results.parent
    (folder / "clips").mkdir()
    for name in "abc":
        soundfile.write(folder / f"clips/{name}.wav", rng.uniform(-0.5, 0.5, 2000), 8000)
    data = 1e-5 * rng.laplace(size=(2, 3000)).cumsum(axis=0)
    mne.io.RawArray(data, mne.create_info(2, 100, "eeg")).save(folder / "x_raw.fif")
    fresh.write("mine.yaml", CONFIG)
    fresh.run("--configfile", "mine.yaml")
    assert fresh.metrics("clips").set_index("metric")["score"]["amari"] < 0.02
    bits = fresh.metrics("brain").set_index("metric")["score"]
    assert 0.3 < bits["held_out_bits"] < 0.8 and bits["held_out_bits"] != bits["fitted_bits"]

    (folder / "clips/c.wav").unlink()
    fresh.run("--configfile", "mine.yaml")
    assert fresh.metrics("clips").set_index("metric")["score"]["sources"] == 2
