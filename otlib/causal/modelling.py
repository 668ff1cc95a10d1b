"""The families that `links` can name. A new one is a file in `families`, and a line here."""

from collections.abc import Callable

from otlib.causal.families.base import Family
from otlib.causal.families.curved import Curved
from otlib.causal.families.linear import Linear
from otlib.causal.families.mixed import Mixed
from otlib.causal.prepare.sample import Sample

FAMILIES: dict[str, Callable[[Sample], Family]] = {
    "linear": lambda sample: Linear(sample) if sample.continuous.all() else Mixed(sample),
    "curved": Curved,
}

# Those whose mechanisms can differ between environments name their family for the pooled rows.
POOLED: dict[Callable[[Sample], Family], type[Mixed]] = {FAMILIES["linear"]: Mixed, Curved: Curved}
