"""Long logs, which have a row for each reading, and how they get a column for each signal."""
