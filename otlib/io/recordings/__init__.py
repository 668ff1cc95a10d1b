"""Signals that are no tables: arrays, sound, and what MNE opens."""
