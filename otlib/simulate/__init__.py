"""Simulated data with a known answer: ICA mixtures and linear causal models."""

from .faults import corrupt
from .graphs import random_dag
from .models import make_ica, make_lingam

__all__ = ["corrupt", "make_ica", "make_lingam", "random_dag"]
