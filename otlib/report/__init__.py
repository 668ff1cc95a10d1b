"""Graph files and HTML reports of a fit. Private: the command line is their interface."""
