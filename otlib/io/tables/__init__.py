"""File → `formats/` → named cells → `columns` of numbers and levels → a checked `Table`."""
