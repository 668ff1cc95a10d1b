"""Fitters for what the table does not show: measurement noise, loops, groups and factors."""
