"""Tabulate the mean and standard deviation at every point of every experiment."""

from otlib._atomic import atomic
from otlib.io.output import write_csv
from workflow.scores import POINT, read_scores
from workflow.store import Provenance


def main(provenance: Provenance, *, metrics: list[str], summary: str) -> None:
    scores = read_scores(metrics).groupby([*POINT, "method", "metric"], sort=False)["score"]
    # A failed fit has no score, so it shows as a smaller number of runs.
    table = scores.agg(mean="mean", sd="std", runs="count").reset_index()
    with atomic(summary) as partial:
        write_csv(partial, table)
