"""The ways in which a variable can depend on its parents. `base` holds their one interface."""
