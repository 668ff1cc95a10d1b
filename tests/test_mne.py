import warnings

import matplotlib
import mne
import numpy as np
import pytest

from otlib import fit_mne_ica
from otlib.metrics import amari_index

CHANNELS = ["Fp1", "Fp2", "Cz", "Pz", "O1"]
RNG = np.random.default_rng(0)
SOURCES = RNG.laplace(size=(5, 6000))
PATTERNS = np.eye(5) + RNG.uniform(-0.4, 0.4, size=(5, 5))
MIXING = 1e-5 * PATTERNS / np.linalg.norm(PATTERNS, axis=0) * [5, 4, 3, 2, 1]  # strongest first


def make_raw(data=MIXING @ SOURCES):
    info = mne.create_info(CHANNELS, 100, "eeg")
    with info._unlock():
        info["highpass"] = 1.0
    return mne.io.RawArray(data.copy(), info, first_samp=250).set_montage("biosemi32")


def error(ica):
    return amari_index(MIXING, ica.unmixing_matrix_ @ ica.pca_components_ / ica.pre_whitener_.T)


@pytest.mark.parametrize("decim", [None, 2])
@pytest.mark.parametrize("epoched", [False, True])
def test_unmixes_and_leaves_the_recording_alone(epoched, decim):
    inst = mne.make_fixed_length_epochs(make_raw(), 2, preload=True) if epoched else make_raw()
    before = inst.get_data().copy()
    ica = fit_mne_ica(inst, decim=decim)
    assert type(ica) is mne.preprocessing.ICA
    assert error(ica) < 0.05
    np.testing.assert_array_equal(inst.get_data(), before)
    likeness = np.corrcoef(ica.get_sources(make_raw()).get_data(), SOURCES)[:5, 5:]
    assert np.abs(np.diag(likeness)).min() > 0.98


def test_apply_save_and_plot(tmp_path):
    raw = make_raw()
    fit_mne_ica(raw).save(tmp_path / "fit-ica.fif")
    ica = mne.preprocessing.read_ica(tmp_path / "fit-ica.fif")
    assert ica.method == "otica"
    np.testing.assert_allclose(ica.apply(raw.copy()).get_data(), raw.get_data(), atol=1e-10)
    without_first = MIXING[:, 1:] @ SOURCES[1:]
    cleaned = ica.apply(raw.copy(), exclude=[0]).get_data()
    assert np.linalg.norm(cleaned - without_first) < 0.1 * np.linalg.norm(without_first)

    matplotlib.use("agg")
    figure = ica.plot_components(show=False)
    assert [axes.get_title() for axes in figure.axes] == [f"ICA00{k}" for k in range(5)]
    assert len(ica.plot_properties(raw, picks=[0], show=False)) == 1
    assert ica.fit_params["algorithm"] == "adaptive"


def test_bad_spans_are_left_out():
    data = MIXING @ SOURCES
    data[:, 1000:1500] += 1e-3 * np.random.default_rng(1).standard_cauchy((5, 500))
    raw = make_raw(data).set_annotations(mne.Annotations(10, 5, "BAD_movement"))
    spoilt = fit_mne_ica(raw, reject_by_annotation=False, algorithm="fast", outliers="keep")
    assert error(fit_mne_ica(raw)) < 0.05 < error(spoilt)


def test_average_reference_and_bad_channels_lower_the_rank():
    raw = make_raw()
    raw.info["bads"] = ["O1"]
    ica = fit_mne_ica(raw.set_eeg_reference("average"))
    assert (ica.ch_names, ica.n_components_) == (CHANNELS[:4], 3)
    np.testing.assert_allclose(ica.apply(raw.copy()).get_data(), raw.get_data(), atol=1e-10)


@pytest.mark.parametrize("cause", ["reference", "rounded reference", "copy", "flat"])
def test_no_more_components_than_the_rank(cause):
    data = MIXING @ SOURCES
    if "reference" in cause:
        data -= data.mean(axis=0)
    else:
        data[4] = (cause == "copy") * (data[2] + data[3]) / 2
    raw = make_raw(data.round(8) if "rounded" in cause else data)
    with pytest.warns(UserWarning, match="rank 4"):
        ica = fit_mne_ica(raw, n_components=5)
    assert ica.n_components_ == 4
    np.testing.assert_allclose(ica.apply(raw.copy()).get_data(), raw.get_data(), atol=1e-12)


def test_one_huge_channel_hides_no_source():
    data = MIXING @ SOURCES
    data[0] *= 1e6
    likeness = np.corrcoef(fit_mne_ica(raw := make_raw(data)).get_sources(raw).get_data(), SOURCES)
    assert np.abs(likeness[:5, 5:]).max(axis=0).min() > 0.98


def test_a_pop_is_set_aside_aloud():
    data = MIXING @ SOURCES
    data[2, 700] += 50 * data[2].std()
    with pytest.warns(UserWarning, match="without 1 sample"):
        assert error(fit_mne_ica(make_raw(data))) < 0.03


@pytest.mark.parametrize("epoched", [False, True])
def test_an_applied_projector_and_then_a_bad_channel(epoched):
    inst = make_raw().set_eeg_reference(projection=True).apply_proj()
    inst.info["bads"] = ["O1"]
    if epoched:  # as MNE makes them by default: not loaded, and baseline-corrected
        inst = mne.Epochs(inst, mne.make_fixed_length_events(inst, duration=0.7))
    with warnings.catch_warnings(record=True, action="always") as caught:
        ica = fit_mne_ica(inst)
    assert any("baseline" in str(warning.message) for warning in caught) == epoched
    rank = 3 if epoched else 4  # epochs refer the good channels to their own average
    assert (ica.n_components_, inst.preload, len(inst.info["projs"])) == (rank, not epoched, 1)
    kept = ica.apply(inst.copy().load_data(), on_baseline="ignore")
    np.testing.assert_allclose(kept.get_data(), inst.get_data(), atol=1e-12)
