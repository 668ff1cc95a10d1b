"""The checks that concern the order of the rows."""
