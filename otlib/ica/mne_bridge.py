"""OT-ICA as a fitted `mne.preprocessing.ICA`."""

import warnings
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from otlib.ica.estimator import OTICA

if TYPE_CHECKING:
    from mne import BaseEpochs
    from mne.io import BaseRaw
    from mne.preprocessing import ICA


def fit_mne_ica(
    inst: "BaseRaw | BaseEpochs",
    n_components: int | float | None = None,
    *,
    picks: Any = None,
    decim: int | None = None,
    reject_by_annotation: bool = True,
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
        As in `mne.preprocessing.ICA`: a number, or the share of variance to keep.
    picks, decim, reject_by_annotation
        As in `mne.preprocessing.ICA.fit`.
    n_init, max_iter, random_state, n_jobs, verbose
        As in `OTICA`.

    Returns
    -------
    mne.preprocessing.ICA
        Fitted, with its components in order of explained variance, as MNE sorts them.
    """
    mne = import_mne()
    with mne.use_log_level("warning"):
        # One step of a method that MNE knows has it pick, project, scale and whiten the channels
        # through its public interface. Where that step leaves the rotation does not matter.
        ica = mne.preprocessing.ICA(n_components, method="fastica", max_iter=1, random_state=0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            ica.fit(inst, picks=picks, decim=decim, reject_by_annotation=reject_by_annotation)
        white = ica.get_sources(inst)
        if isinstance(inst, mne.io.BaseRaw):
            omit = "omit" if reject_by_annotation else None
            samples = white.get_data(reject_by_annotation=omit)[:, ::decim]
        else:
            samples = np.hstack(white.get_data()[:, :, ::decim])

    model = OTICA(
        n_init=n_init, max_iter=max_iter, random_state=random_state, n_jobs=n_jobs, verbose=verbose
    ).fit(samples.T)
    if len(model.components_) < ica.n_components_:
        raise ValueError(
            f"The data have rank {len(model.components_)}: lower n_components to that or less."
        )
    mixing = ica.mixing_matrix_ @ model.mixing_
    order = np.argsort(-np.linalg.norm(mixing, axis=0))
    ica.mixing_matrix_ = mixing[:, order]
    ica.unmixing_matrix_ = (model.components_ @ ica.unmixing_matrix_)[order]
    ica.method, ica.n_iter_, ica.max_iter = "otica", int(model.n_iter_), max_iter
    ica.fit_params = {"n_init": n_init, "max_iter": max_iter}
    return ica


def import_mne() -> ModuleType:
    try:
        import mne
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            'EEG and MEG need MNE. Install it from otlib\'s checkout: pip install ".[mne]"',
            name="mne",
        ) from error
    return mne
