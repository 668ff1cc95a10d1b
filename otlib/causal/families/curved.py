"""Curved links: each variable is a sum of smooth functions of its parents, plus noise."""

from otlib.causal.families.mixed import Mixed
from otlib.causal.families.terms import Basis, Spline


class Curved(Mixed):
    def basis(self, cause: int) -> Basis:
        if self.sample.kinds[cause] in ("binary", "category"):
            return super().basis(cause)
        return Spline.through(self.sample.plain[cause])
