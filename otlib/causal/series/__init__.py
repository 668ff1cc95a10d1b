"""Rows in time order: which row follows which, and where each earlier value stands."""
