"""What can be asked of a model. A new query is a file here, and a line in `CausalModel`."""
