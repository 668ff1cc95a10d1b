"""Straight links, and a noise whose scale may grow or shrink with what the causes predict."""

import numpy as np

from otlib.causal.families.additive import plan_slices
from otlib.causal.families.mixed import Mixed
from otlib.causal.ranks import centred_ranks
from otlib.kernels.likelihood import log_likelihood, transport_gains

_STEPS, _PRICE = 6, 1.0


class LocationScale(Mixed):
    """It serves to check directions. Its equations would be those of `Mixed`."""

    def score(self, effect: int, parents: np.ndarray) -> float:
        steady = super().score(effect, parents)
        if not (self.sample.continuous[effect] and parents.any()):
            return steady
        predicted = self.predict(effect, parents)
        residual = self._amounts.rows[effect, 0] - predicted
        ranks = centred_ranks(predicted.round(9))
        sizes, growth = np.abs(residual) + 1e-300, 0.0
        # This is Fisher scoring for a Laplace law whose log scale follows the ranks.
        for _ in range(_STEPS):
            scaled = sizes * np.exp(-growth * ranks)
            growth += ranks @ (scaled / scaled.mean() - 1) / (ranks @ ranks + 1e-300)
        # The ranks add up to zero, and so does the Jacobian.
        residual *= np.exp(-growth * ranks)
        residual -= residual.mean()
        gain = transport_gains(residual[None], plan_slices(self.sample.n))[0]
        varying = log_likelihood(self.sample.n, residual.var() + 1e-300, gain)
        return max(steady, varying - self._cost(parents) - _PRICE)
