"""Turns the config into jobs, each named by a hash of everything that decides its result."""
