"""Causal discovery. Data run one way: table → specification → model → assessment."""
