"""What a model has beside its columns, as a whole and in each row."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from otlib._text import count
from otlib.causal.model.hidden import Groups, LatentFactors, MeasurementNoise
from otlib.causal.model.queries.inputs import read_rows

if TYPE_CHECKING:
    from otlib.causal.model.model import CausalModel


@dataclass(frozen=True, eq=False, repr=False)
class Latent:
    """What was fitted beside the columns.

    Attributes
    ----------
    kind : {"noise", "groups", "factors"}
    shares : Series
        For noise, the share of each column's variance that is error. For groups, each one's share
        of the rows. For factors, the share of the average column's variance that each explains.
    bounds : DataFrame or None
        For noise, `lower` and `upper` of a 95% interval for each share.
    loadings : DataFrame or None
        What each group, or one standard deviation of each factor, adds directly to each column.
    rows : DataFrame or None
        `CausalModel.latent_values` of the fitted rows. Only an estimator's `latent_` has them.
    gain : float or None
        The nats by which it beats the plain graph. Likewise.
    """

    kind: str
    shares: pd.Series
    bounds: pd.DataFrame | None = None
    loadings: pd.DataFrame | None = None
    rows: pd.DataFrame | None = None
    gain: float | None = None

    @classmethod
    def of(cls, model: "CausalModel") -> Self | None:
        names = pd.Index(model.names, tupleize_cols=False)
        spreads = np.array([variable.spread for variable in model.variables])
        match hidden := model.equations.hidden:
            case MeasurementNoise(deviations=deviations, doubts=doubts):
                shares = pd.Series((deviations / spreads) ** 2, names, name="share")[deviations > 0]
                reach = np.exp(ndtri(0.975) * doubts[deviations > 0])
                bounds = pd.DataFrame(
                    {"lower": shares / reach, "upper": (shares * reach).clip(upper=1)}
                )
                return cls(hidden.kind, shares, bounds)
            case Groups() | LatentFactors():
                loadings = pd.DataFrame(hidden.loadings, names, hidden.labels)
                parts = (
                    hidden.shares
                    if isinstance(hidden, Groups)
                    else _explained(model, hidden, spreads)
                )
                return cls(
                    hidden.kind, pd.Series(parts, hidden.labels, name="share"), None, loadings
                )
        return None

    def __repr__(self) -> str:
        noun = {"noise": "column", "groups": "group", "factors": "factor"}[self.kind]
        return f"<Latent {self.kind!r}: {count(len(self.shares), noun)}>"


def _explained(model: "CausalModel", factors: LatentFactors, spreads: np.ndarray) -> np.ndarray:
    at_once = model.weights[0]
    at_once[:, list(model.equations.shifts)] = 0
    total = np.linalg.solve(np.eye(len(spreads)) - at_once, factors.loadings) / spreads[:, None]
    return np.asarray(np.mean(total[factors.loadings.any(axis=1)] ** 2, axis=0))


def latent_values(model: "CausalModel", X: Any, *, groups: Any = None) -> pd.DataFrame:
    """Estimate what is hidden in each row. The arguments are those of `noises`.

    Returns
    -------
    DataFrame
        For groups, the likeliest `group` (from 1) and its `probability`. For factors, the score of
        each. For measurement noise, each noisy column without its expected error.
    """
    if not model.equations.hidden:
        raise ValueError("This model has nothing latent. Fit one with latent (--latent).")
    rows = read_rows(model, X, range(len(model.variables)), groups)
    table = values_in_design(model, rows.design, rows.values)
    return (
        table.set_axis(rows.timeline.rows)
        .reindex(range(len(rows.frame)))
        .set_axis(rows.frame.index)
    )


def values_in_design(model: "CausalModel", design: np.ndarray, values: np.ndarray) -> pd.DataFrame:
    hidden = model.equations.hidden
    assert hidden
    inferred = hidden.inferred(design, model.equations.unexplained(design))
    if isinstance(hidden, Groups):
        return pd.DataFrame(
            {"group": inferred.argmax(axis=1) + 1, "probability": inferred.max(axis=1)}
        )
    if isinstance(hidden, LatentFactors):
        return pd.DataFrame(inferred, columns=hidden.labels)
    assert isinstance(hidden, MeasurementNoise)
    noisy = np.flatnonzero(hidden.deviations)
    true = [model.variables[j].from_scale(values[:, j] - inferred[:, j]) for j in noisy]
    return pd.DataFrame(
        np.transpose(true), columns=pd.Index(model.names, tupleize_cols=False)[noisy]
    )
