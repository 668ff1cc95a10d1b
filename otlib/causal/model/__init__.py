"""`CausalModel`: its variables, its mechanisms, its queries and its JSON."""
