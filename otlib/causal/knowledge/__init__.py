"""What a user knows beforehand: statements by name, and the constraints that follow from them."""

from otlib.causal.knowledge.statements import PriorKnowledge

__all__ = ["PriorKnowledge"]
