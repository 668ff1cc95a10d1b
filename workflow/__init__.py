"""The pipeline: config → data → fits → metrics → figures and report."""
