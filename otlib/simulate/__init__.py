"""Simulated data with a known answer: ICA mixtures and linear causal models."""

from .graphs import random_dag
from .models import make_ica, make_lingam

__all__ = ["make_ica", "make_lingam", "random_dag"]
