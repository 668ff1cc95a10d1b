"""Independent component analysis: whitening, solver and estimator."""
