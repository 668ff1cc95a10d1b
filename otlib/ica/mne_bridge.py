"""OT-ICA as a fitted `mne.preprocessing.ICA`."""

import warnings
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from otlib._extras import import_extra
from otlib._parallel import Workers, single_threaded_blas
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
    """
    model = OTICA(algorithm=algorithm, outliers=outliers, prefilter=prefilter, n_init=n_init)
    model.set_params(max_iter=max_iter, random_state=random_state, n_jobs=n_jobs, verbose=verbose)
    ica = fit_through_mne(model, inst, n_components, picks, decim, reject_by_annotation)
    if count := len(model.outliers_):
        message = f'Fitted without {count:,} samples in glitches. outliers="keep" fits them.'
        warnings.warn(message, stacklevel=2)
    return ica


def fit_through_mne(
    model: OTICA,
    inst: Any,
    n_components: int | float | None,
    picks: Any,
    decim: int | None = None,
    reject_by_annotation: bool = True,
) -> "ICA":
    """Fits the `model` too, to the whitened samples."""
    mne, bad_spans = import_mne(), "omit" if reject_by_annotation else None
    model._validate_params()
    with mne.use_log_level("warning"):
        inst, picks = _with_usable_types(inst, picks)
        rank = _rank(samples_of(inst, picks, bad_spans, decim), inst.get_channel_types(picks))
        if isinstance(n_components, Integral) and n_components > rank:
            message = f"The {len(picks)} channels have rank {rank}, so there are {rank} components."
            warnings.warn(message, stacklevel=3)
        if n_components is None or isinstance(n_components, Integral):
            n_components = rank if n_components is None else min(n_components, rank)
        ica = _whitening_ica(inst, n_components, picks, decim, reject_by_annotation)
        if ica.n_components_ > rank:  # a share of the variance can reach into the rounding
            ica = _whitening_ica(inst, rank, picks, decim, reject_by_annotation)
        white = ica.get_sources(inst)
        model.fit(samples_of(white, white.ch_names, bad_spans, decim).T)

    if len(model.components_) < ica.n_components_:
        raise ValueError(
            f"The data have rank {len(model.components_)}: lower n_components to that or less."
        )
    mixing = ica.mixing_matrix_ @ model.mixing_
    order = np.argsort(-np.linalg.norm(mixing, axis=0))
    ica.mixing_matrix_ = mixing[:, order]
    ica.unmixing_matrix_ = (model.components_ @ ica.unmixing_matrix_)[order]
    ica.method, ica.n_iter_, ica.max_iter = "otica", int(model.n_iter_), model.max_iter
    recorded = "n_init", "max_iter", "algorithm", "outliers"
    ica.fit_params = {name: getattr(model, name) for name in recorded}
    ica.fit_params |= {"prefilter": model.prefilter_, "n_outliers": len(model.outliers_)}
    return ica


def samples_of(inst: Any, picks: Any, bad_spans: str | None, decim: int | None = None) -> Any:
    """A row for each channel, with any epochs end to end. Bad spans can be "omit" or "NaN"."""
    # By position, since MNE refuses a name such as "ecg" as ambiguous.
    picks = [inst.ch_names.index(own) if isinstance(own, str) else own for own in picks]
    if isinstance(inst, import_mne().io.BaseRaw):
        return inst.get_data(picks, reject_by_annotation=bad_spans, verbose="warning")[:, ::decim]
    return np.hstack(inst.get_data(picks)[:, :, ::decim])


def brain_channels(info: Any) -> list[str]:
    kinds = dict.fromkeys(["meg", "eeg", "seeg", "ecog", "dbs", "fnirs", "csd"], True)
    places = import_mne().pick_types(info, **kinds, ref_meg=False, exclude=())
    return [info.ch_names[k] for k in places]


def _with_usable_types(inst: Any, picks: Any) -> tuple[Any, list[int]]:
    """MNE's ICA takes only brain signals and EOG, and scales each type by itself."""
    blank = import_mne().io.RawArray(np.zeros((len(inst.ch_names), 1)), inst.info)
    usable = {*brain_channels(inst.info)}
    blank.pick("data" if picks is None else picks, exclude="bads")
    types = dict(zip(blank.ch_names, blank.get_channel_types(), strict=True))
    types = {name: kind for name, kind in types.items() if kind != "ref_meg"}
    if others := [name for name, kind in types.items() if name not in usable and kind != "eog"]:
        stand_in = "eog" if len(others) < len(types) else "eeg"
        inst = inst.copy().set_channel_types(
            dict.fromkeys(others, stand_in), on_unit_change="ignore"
        )
    return inst, [inst.ch_names.index(name) for name in types]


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


def _whitening_ica(inst: Any, n_components: Any, picks: Any, decim: Any, reject: bool) -> "ICA":
    """One step of a method that MNE knows has it project, scale and whiten, by public calls."""
    ica = import_mne().preprocessing.ICA(n_components, method="fastica", max_iter=1, random_state=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.filterwarnings("ignore", ".*unstable mixing matrix")  # the rank is known
        return ica.fit(inst, picks=picks, decim=decim, reject_by_annotation=reject)


def has_position(channel: dict[str, Any]) -> bool:
    return bool(np.isfinite(channel["loc"][:3]).all() and channel["loc"][:3].any())


def import_mne() -> Any:
    return import_extra("mne", "mne", "EEG or MEG")
