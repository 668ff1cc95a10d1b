"""Simulated data with a known answer: ICA mixtures, linear causal models and time series."""

from .faults import corrupt
from .graphs import random_dag
from .models import make_ica, make_lingam
from .series import make_var

__all__ = ["corrupt", "make_ica", "make_lingam", "make_var", "random_dag"]
