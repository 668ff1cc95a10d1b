"""The effect of one treatment on one outcome, which rests on no graph."""
