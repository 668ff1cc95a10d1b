"""The scikit-learn fronts of the causal fits."""
