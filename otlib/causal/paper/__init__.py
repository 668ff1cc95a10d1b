"""The paper's three estimators: an order by its score, then edges by the adaptive Lasso."""
