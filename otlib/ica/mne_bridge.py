"""OT-ICA as a fitted `mne.preprocessing.ICA`."""

import warnings
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from otlib._extras import import_extra
from otlib._parallel import Workers, single_threaded_blas
from otlib._parameters import check_parameters
from otlib._validation import Columns
from otlib.ica.estimator import OTICA
from otlib.ica.whitening import fit_whitening

if TYPE_CHECKING:
    from mne import BaseEpochs
    from mne.io import BaseRaw
    from mne.preprocessing import ICA

_ROUNDED_REFERENCE = 0.01  # what 16 bits leave of an average reference, against a channel's spread


def fit_mne_ica(
    inst: "BaseRaw | BaseEpochs",
    n_components: int | float | None = None,
    *,
    picks: Any = None,
    decim: int | None = None,
    reject_by_annotation: bool = True,
    algorithm: str = "adaptive",
    outliers: str = "auto",
    prefilter: int | str | None = None,
    n_init: int | str = "auto",
    max_iter: int = 200,
    random_state: int | None = 0,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> "ICA":
    """Fit OT-ICA on MNE's `Raw` or `Epochs`, which are left unchanged.

    Parameters
    ----------
    inst : Raw or Epochs
        The recording, best high-pass filtered at about 1 Hz.
    n_components : int or float, optional
        As in `mne.preprocessing.ICA`: a number, or the share of variance to keep. By default, and
        at most, the rank of the data.
    picks, decim, reject_by_annotation
        As in `mne.preprocessing.ICA.fit`. The picks may be of any type, such as ECG.
    algorithm, outliers, prefilter, n_init, max_iter, random_state, n_jobs, verbose
        As in `OTICA`, but with the defaults that measure best on EEG.

    Returns
    -------
    mne.preprocessing.ICA
        Fitted, with its components in order of explained variance, as MNE sorts them. Its
        `fit_params` record the settings, and the number of samples set aside as `n_outliers`.

    Examples
    --------
    >>> import mne, otlib
    >>> X, _ = otlib.simulate.make_ica(5000, 3, random_state=0)
    >>> raw = mne.io.RawArray(1e-5 * X.T, mne.create_info(3, 250, "eeg"), verbose=False)
    >>> int(otlib.fit_mne_ica(raw.filter(1, None, verbose=False)).n_components_)
    3
    """
    model = OTICA(algorithm=algorithm, outliers=outliers, prefilter=prefilter, n_init=n_init)
    model.set_params(max_iter=max_iter, random_state=random_state, n_jobs=n_jobs, verbose=verbose)
    check_parameters(model)
    with import_mne().use_log_level("warning"):
        if is_raw := isinstance(inst, import_mne().io.BaseRaw):
            bad_spans = "omit" if reject_by_annotation else None
        else:  # reading epochs that are not loaded drops the bad ones from them
            inst, bad_spans = inst if inst.preload else inst.copy().load_data(), None
        blank = import_mne().io.RawArray(np.zeros((len(inst.ch_names), 1)), inst.info.copy())
        blank.pick("data" if picks is None else picks, exclude="bads")
        kinds = zip(blank.ch_names, blank.get_channel_types(), strict=True)
        names = [name for name, kind in kinds if kind != "ref_meg"]
        samples = samples_of(inst, names, bad_spans, decim)
    ica, white = whitening_ica(samples, inst, names, n_components)
    ica.current_fit = "raw" if is_raw else "epochs"
    adopt(ica, model.fit(white), by_variance(ica, model))
    if count := len(model.outliers_):
        message = f'Fitted without {count:,} samples in glitches. outliers="keep" fits them.'
        warnings.warn(message, stacklevel=2)
    return ica


def whitening_ica(
    samples: np.ndarray, inst: Any, names: list[str], n_components: int | float | None
) -> tuple["ICA", np.ndarray]:
    """Give an ICA that only whitens these channels of `inst`, and the white samples as rows."""
    mne = import_mne()
    with mne.use_log_level("warning"):
        if getattr(inst, "baseline", None) is not None:
            message = "The epochs are baseline-corrected. ICA does better on high-passed ones."
            warnings.warn(message, stacklevel=3)
        raw = mne.io.RawArray(samples, mne.pick_info(inst.info, [*map(inst.ch_names.index, names)]))
        # The samples already show the active projectors. MNE would apply them again to the picked
        # channels alone, which takes away another direction whenever one channel is left out.
        raw.info["projs"].clear()
        raw.info["bads"] = []
        _retype(raw)
        rank = _rank(samples, raw.get_channel_types())
        if isinstance(n_components, Integral) and n_components > rank:
            message = f"The {len(names)} channels have rank {rank}, so there are {rank} components."
            warnings.warn(message, stacklevel=3)
        if n_components is None or isinstance(n_components, Integral):
            n_components = rank if n_components is None else min(n_components, rank)
        ica = _one_step_ica(raw, n_components)
        if ica.n_components_ > rank:  # a share of the variance can reach into the rounding
            ica = _one_step_ica(raw, rank)
        return ica, ica.get_sources(raw).get_data().T


def by_variance(ica: "ICA", model: OTICA) -> np.ndarray:
    """Order the components of a model of the white samples as MNE does."""
    return np.argsort(-np.linalg.norm(ica.mixing_matrix_ @ model.mixing_, axis=0))


def adopt(ica: "ICA", model: OTICA, order: np.ndarray) -> None:
    """Give a whitening ICA the components of a model of its white samples."""
    if len(model.components_) < ica.n_components_:
        raise ValueError(
            f"The data have rank {len(model.components_)}: lower n_components to that or less."
        )
    ica.mixing_matrix_ = (ica.mixing_matrix_ @ model.mixing_)[:, order]
    ica.unmixing_matrix_ = (model.components_ @ ica.unmixing_matrix_)[order]
    ica.method, ica.n_iter_, ica.max_iter = "otica", int(model.n_iter_), model.max_iter
    recorded = "n_init", "max_iter", "algorithm", "outliers"
    ica.fit_params = {name: getattr(model, name) for name in recorded}
    ica.fit_params |= {"prefilter": model.prefilter_, "n_outliers": len(model.outliers_)}


def samples_of(inst: Any, picks: Any, bad_spans: str | None, decim: int | None = None) -> Any:
    """A row for each channel, with any epochs end to end. Bad spans can be "omit" or "NaN"."""
    # By position, since MNE refuses a name such as "ecg" as ambiguous.
    picks = [inst.ch_names.index(pick) if isinstance(pick, str) else pick for pick in picks]
    if isinstance(inst, import_mne().io.BaseRaw):
        return inst.get_data(picks, reject_by_annotation=bad_spans, verbose="warning")[:, ::decim]
    return np.hstack(inst.get_data(picks)[:, :, ::decim])


def brain_channels(info: Any) -> list[str]:
    kinds = dict.fromkeys(["meg", "eeg", "seeg", "ecog", "dbs", "fnirs", "csd"], True)
    places = import_mne().pick_types(info, **kinds, ref_meg=False, exclude=())
    return [info.ch_names[k] for k in places]


def _retype(raw: Any) -> None:
    """MNE's ICA takes only brain signals and EOG, and scales each type by itself."""
    usable = brain_channels(raw.info)
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    if others := [name for name, kind in kinds if name not in usable and kind != "eog"]:
        stand_in = "eog" if len(others) < len(raw.ch_names) else "eeg"
        raw.set_channel_types(dict.fromkeys(others, stand_in), on_unit_change="ignore")


def _rank(samples: np.ndarray, types: list[str]) -> int:
    if not np.isfinite(samples).all():
        raise ValueError("The data hold NaN or infinity. Annotate those spans as bad.")
    live = np.ptp(samples, axis=1) > 1e-12 * np.abs(samples).max(axis=1)
    samples, eeg = samples[live], np.equal(types, "eeg")[live]
    if eeg.sum() > 2:
        common = samples[eeg].mean(axis=0)
        if (
            common.std()
            < _ROUNDED_REFERENCE * np.median(samples[eeg].std(axis=1)) / eeg.sum() ** 0.5
        ):
            samples[eeg] -= common
    rank = len(samples)
    if rank > 1:
        columns = Columns(samples.T, list(range(rank)), np.full(rank, np.finfo(np.float32).eps))
        with single_threaded_blas():
            rank = len(fit_whitening(columns, rank, Workers()).forward)
    if rank < 2:
        raise ValueError(f"The channels have rank {rank}, and ICA needs 2. Pick more channels.")
    return rank


def _one_step_ica(raw: Any, n_components: Any) -> "ICA":
    """One step of a method that MNE knows has it scale and whiten, by public calls."""
    ica = import_mne().preprocessing.ICA(n_components, method="fastica", max_iter=1, random_state=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.filterwarnings("ignore", ".*unstable mixing matrix")  # the rank is known
        return ica.fit(raw, picks=np.arange(len(raw.ch_names)))


def has_position(channel: dict[str, Any]) -> bool:
    return bool(np.isfinite(channel["loc"][:3]).all() and channel["loc"][:3].any())


def import_mne() -> Any:
    return import_extra("mne", "mne", "EEG or MEG")
