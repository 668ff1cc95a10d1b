"""Compiled numerical code: sorting, scores and residuals."""
