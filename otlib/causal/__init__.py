"""Linear causal discovery: order searches, edges, and the tools around a fit."""
