"""How a variable comes from its causes and its noise. A new kind is a file, and a line here."""

from otlib.causal.model.mechanisms.additive import AdditiveNoise
from otlib.causal.model.mechanisms.categorical import Categorical
from otlib.causal.model.mechanisms.ordered import OrderedLogit
from otlib.causal.model.mechanisms.two_part import TwoPart

# The keys name the kinds in model.json.
MECHANISMS = {
    "additive noise": AdditiveNoise,
    "ordered logit": OrderedLogit,
    "two part": TwoPart,
    "categorical": Categorical,
}
