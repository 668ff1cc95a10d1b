"""The `Table`, and every guess about a column, for files and frames alike."""
