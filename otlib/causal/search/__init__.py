"""Searches over causal orders. They know a family only through its interface."""
