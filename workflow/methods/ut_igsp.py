"""UT-IGSP from the causaldag package, with Gaussian tests at the level of its example, 0.001.

It is told which environment is the reference, and none of the targets.
"""

import random

import causaldag as cd
import numpy as np

from workflow.methods import Estimate
from workflow.methods._patterns import pattern_estimate

_LEVEL = 1e-3


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    random.seed(seed)
    reference, *others = (X[X[:, -2] == label, :-2] for label in np.unique(X[:, -2]))
    correlations, d = cd.partial_correlation_suffstat(reference), reference.shape[1]
    regressions = cd.gauss_invariance_suffstat(reference, others)
    graph, targets_by_run = cd.unknown_target_igsp(
        [{"known_interventions": []} for _ in others],
        set(range(d)),
        cd.MemoizedCI_Tester(cd.partial_correlation_test, correlations, alpha=_LEVEL),
        cd.MemoizedInvarianceTester(cd.gauss_invariance_test, regressions, alpha=_LEVEL),
    )
    B = pattern_estimate(reference, graph.to_amat(list(range(d)))[0].T != 0).matrix
    targets = [np.isin(range(d), list(variables)) for variables in [(), *targets_by_run]]
    return Estimate(np.vstack([B, targets]), graph.topological_sort())
