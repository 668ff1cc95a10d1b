"""Tell whether a table breaks the causal model. The estimate is a row of alarms, each 0 or 1."""

from workflow.methods import Estimate
from workflow.tasks import Score
from workflow.tasks.causal import DEFAULTS, PARAMETERS, simulate

__all__ = ["DEFAULTS", "PARAMETERS", "simulate"]


def check(estimate: Estimate, d: int) -> None:
    if estimate.matrix.shape != (1, 4) or not set(estimate.matrix[0]) <= {0, 1}:
        raise ValueError("the method did not return one row of four alarms")


# An alarm is right on some tables and wrong on others, so no method wins by these.
METRICS = {
    "dependent": Score("Dependent residuals", lambda _, fit: fit.matrix[0, 0], None),
    "gaussian": Score("Gaussian residuals", lambda _, fit: fit.matrix[0, 1], None),
    "few_levels": Score("Few levels", lambda _, fit: fit.matrix[0, 2], None),
    "autocorrelated": Score("Autocorrelated rows", lambda _, fit: fit.matrix[0, 3], None),
}
