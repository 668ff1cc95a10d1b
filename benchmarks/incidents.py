"""What `root_causes` costs beside the fit whose model it reads."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Row, least_seconds, measure
from otlib import CausalModel, OTLiNGAM, discover
from otlib.simulate import make_lingam

_N, _D, _ROUNDS = 1000, 100, 3


def root_causes() -> Iterator[Row]:
    """least seconds on one thread, for 100 variables; each call has a freshly loaded model"""
    X, B = make_lingam(2 * _N, _D, standardize=True, random_state=0)
    # The variable with the most effects shifts, so that many others follow.
    X[_N:] += 2 * np.linalg.inv(np.eye(_D) - B)[:, np.count_nonzero(B, axis=0).argmax()]
    frame = pd.DataFrame(X).add_prefix("x")
    normal, incident = frame[:_N], frame[_N:]
    fits = {
        "OTLiNGAM().fit": lambda: OTLiNGAM(n_jobs=1).fit(normal),
        "discover": lambda: discover(normal, assess=False, bootstrap=0, jobs=1),
    }
    seconds = dict(zip(fits, least_seconds(list(fits.values()), _ROUNDS), strict=True))
    with tempfile.TemporaryDirectory() as folder:
        OTLiNGAM().fit(normal).model_.save(path := Path(folder, "model.json"))
        models = [CausalModel.load(path) for _ in range(_ROUNDS)]
    ranking = min(measure(model.root_causes, incident).seconds for model in models)
    for name, fitting in seconds.items():
        yield {"fit": name, "fit_s": fitting, "root_causes_s": ranking, "ratio": ranking / fitting}
