"""One file per figure, named after its experiment, with `draw(table) -> Figure`."""
