"""Fit the rows in which a randomised setting is low, and say what a high one does.

The first column is the setting, and X's last row holds only its value. The estimate is one row of
the columns' changes. The truth has the real changes of the setting's direct effects, and else 0.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from workflow.methods import Estimate
from workflow.real_tables import RealTable
from workflow.tasks import Fit, Score, Tables

PARAMETERS: dict[str, dict[str, object]] = {}
COLLECTION = True
TABLES = Tables(("variable", "setting"), False, "changes", lambda fit: fit.matrix.size)


def load_tables(folders: list[Path]) -> Iterator[RealTable]:
    """Take each column of data.csv that has no cause in edges.csv, and the most effects.

    Its lower two thirds are fitted. It is then set to the mean of its upper third.
    """
    for folder in folders:
        data, edges = pd.read_csv(folder / "data.csv"), pd.read_csv(folder / "edges.csv")
        counts = edges["cause"][~edges["cause"].isin(edges["effect"])].value_counts()
        for setting in counts.index[counts == counts.max()]:
            table = data[[setting, *data.columns.drop(setting)]].astype(float)
            high = table[setting] > table[setting].quantile(2 / 3)
            changes = table[high].mean() - table[~high].mean()
            changes *= table.columns.isin(edges["effect"][edges["cause"] == setting])
            X = pd.concat([table[~high], table[high][[setting]].mean().to_frame().T])
            yield RealTable(setting, f"{folder.name}, {setting}", X, changes.to_numpy()[None])


def check(estimate: Estimate, d: int) -> None:
    if estimate.matrix.shape != (1, d):
        raise ValueError("the method did not return a change for each column")


def _errors(truth: np.ndarray, fit: Fit) -> np.ndarray:
    return np.asarray(np.abs(fit.matrix[truth != 0] / truth[truth != 0] - 1))


METRICS = {
    "worst": Score("Largest relative error", lambda truth, fit: _errors(truth, fit).max()),
    "mean": Score("Mean relative error", lambda truth, fit: _errors(truth, fit).mean()),
}
