"""From a table to the sample that a search sees."""
