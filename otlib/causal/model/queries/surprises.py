"""How far each value lies from what its causes predict, in standard deviations of its noise."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from otlib._thinning import thinned
from otlib.causal.model.laws import NoiseLaw, noise_laws
from otlib.causal.model.mechanisms import AdditiveNoise, Categorical
from otlib.causal.series.timeline import Timeline

if TYPE_CHECKING:
    from otlib.causal.model.model import CausalModel

# A link is trusted to this share of what it adds beyond the range in which it was fitted.
_EXTRAPOLATION = 0.25
_PEAK_ROWS = 20_000  # more would only cost time
_BLOCK_CELLS = 1_000_000  # scoring holds ten copies of its rows
_RAREST = 1e-9  # a chance. It is six standard deviations


@dataclass(frozen=True)
class Noise:
    """A variable's normal noise. A discrete variable's is a Gaussian of the same quantiles."""

    law: NoiseLaw
    deviation: float  # of the law
    unit: float  # how far the variable moves for one such deviation

    @property
    def reach(self) -> float:
        """Give the largest surprise that the fit saw."""
        return float(max(-self.law.starts[0], self.law.ends[-1]) / self.deviation)

    def slice_means(self, n: int) -> np.ndarray:
        """Cut the law into n equally likely slices, and give their means in deviations."""
        shares, sums = np.zeros((2, len(self.law.shares) + 1))
        shares[1:], sums[1:] = self.law.shares.cumsum(), (self.law.shares * self.law.means).cumsum()
        sums = np.interp(np.arange(n + 1) / n, shares, sums)
        return np.asarray((sums[1:] - sums[:-1]) * (n / self.deviation))


GAUSSIAN = Noise(noise_laws(ndtri((np.arange(10_000)[:, None] + 0.5) / 10_000))[0], 1, 1)


@dataclass(frozen=True)
class Surprises:
    """Each array has the rows of a design, and a column for each variable."""

    scores: np.ndarray  # NaN for a gap
    expected: np.ndarray
    deviations: np.ndarray  # of the value around what is expected
    slack: np.ndarray  # how far a score may be off, since causes are unknown or out of range


def normal_noises(model: "CausalModel") -> list[Noise]:
    noises, hidden = [], model.equations.hidden
    for j, (variable, mechanism) in enumerate(zip(model.variables, model.mechanisms, strict=True)):
        if isinstance(mechanism, AdditiveNoise):
            law = mechanism.law
            deviation = variable.spread * max(
                float(np.sqrt(law.shares @ (law.means / variable.spread) ** 2)), 1e-9
            )
            noises.append(Noise(law, deviation, deviation * (hidden.inflation[j] if hidden else 1)))
        else:
            noises.append(Noise(GAUSSIAN.law, 1, variable.spread))
    return noises


def peak_law(model: "CausalModel", values: np.ndarray, timeline: Timeline) -> NoiseLaw:
    """Summarise the largest surprise of each normal row, whose wrong cells are still in it."""
    design = model.time.layout.values(values - model.time.offsets(values, timeline), timeline)
    rows, noises = design[thinned(len(design), _PEAK_ROWS)], normal_noises(model)
    peaks = [
        np.fmax.reduce(np.abs(surprises(model, noises, block).scores), axis=1, initial=0)
        for block in np.array_split(rows, 1 + rows.size // _BLOCK_CELLS)
    ]
    return noise_laws(np.concatenate(peaks)[:, None])[0]


def surprises(
    model: "CausalModel", noises: list[Noise], design: np.ndarray, ignored: np.ndarray | None = None
) -> Surprises:
    """A cause that is missing or `ignored` counts as what its own causes predict, with a doubt."""
    variables, source = model.variables, model.time.layout.source
    low, high, mean, spread = np.array([(v.low, v.high, v.mean, v.spread) for v in variables])[
        source
    ].T
    for k in model.equations.shifts:  # the level beyond the last adds what the average row does
        mean[k], spread[k] = len(variables[k].labels), 1
    unknown = np.isnan(design.T)
    if ignored is not None:
        unknown |= ignored[source, None]
    known = np.where(unknown, mean[:, None], np.ascontiguousarray(design.T))
    beyond = np.abs(known - np.minimum(np.maximum(known, low[:, None]), high[:, None]))
    doubts, unsure = unknown * spread[:, None], unknown.any(axis=1)
    scores, expected, deviations, slack = np.empty((4, len(variables), len(design)))
    random, hidden = np.random.RandomState(0), model.equations.hidden
    added = model.equations.hidden_part(np.where(unknown.T, np.nan, design)) if hidden else None
    for j in model.order:
        mechanism, unit, value = model.mechanisms[j], noises[j].unit, design[:, j]
        causes, index = [link.cause for link in mechanism.links], mechanism.index(known.T)
        if added is not None:
            index += added[:, j]
        weights, expected[j] = np.abs(model.equations.weights[j, causes]), mechanism.expect(index)
        # Doubts add up as if they all erred one way, but cannot exceed the variable's own spread.
        doubt = weights @ doubts[causes] if unsure[causes].any() else 0
        deviation = deviations[j] = np.minimum(np.hypot(unit, doubt), max(spread[j], unit))
        slack[j] = (1 - (unit / deviation) ** 2) / 2
        slack[j] += (_EXTRAPOLATION * weights) @ beyond[causes] / deviation
        if isinstance(mechanism, AdditiveNoise):
            scores[j] = (value - expected[j]) / deviations[j]
        else:
            if isinstance(mechanism, Categorical):
                shares, codes = np.append(mechanism.shares, 0), np.nan_to_num(value).astype(int)
                codes = np.minimum(codes, len(shares) - 1)
                chance = np.cumsum(shares)[codes] - shares[codes] * random.random(len(value))
                chance[np.isnan(value)] = np.nan
            else:
                chance = mechanism.noise(index, value, random)
            # A quantile ends with the fitted range, so the way beyond it is added.
            excess = (value - value.clip(low[j], high[j])) / unit
            inside = ndtri(chance.clip(_RAREST, 1 - _RAREST))
            scores[j] = (
                np.where(excess, excess + 6 * np.sign(excess), inside) * unit / deviations[j]
            )
        if j not in model.equations.shifts and unsure[j]:
            rows = unknown[j]
            known[j, rows], doubts[j, rows] = expected[j, rows], deviations[j, rows]
    return Surprises(scores.T, expected.T, deviations.T, slack.T)
