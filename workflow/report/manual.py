"""Rewrite the tables of docs/accuracy.md from the suites' results.

A table follows a comment such as `<!-- stress: typos gaps -->`, which names a config and some of
its entries, and shows the first metric. `<!-- real, reversed: sachs -->` shows another. With
`together` in place of a metric, each collection has only its row for all tables together.
A table keeps the cases that it lists. One that lists none gets them all.
"""

import re
import sys
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from otlib._atomic import atomic
from workflow.figures.common.style import method_style
from workflow.plan.code import ROOT
from workflow.plan.config import Config, checked, merged
from workflow.plan.describe import describe
from workflow.report.scoreboard import case_name
from workflow.scores import POINT, TOGETHER, read_scores

PAGE = ROOT / "docs/accuracy.md"
_TABLE = re.compile(r"^<!-- (\w+)(?:, (\w+))?: ([\w ]+) -->\n(?:\|.*\n)*", re.MULTILINE)


def main() -> None:
    def rewrite(match: re.Match[str]) -> str:
        suite, metric, names = match[1], match[2], match[3].split()
        raw = merged([ROOT / f"config/{suite}.yaml"]) | {"only": names}
        config = checked(raw, with_files=False)
        marker, *lines = match[0].splitlines()
        cases = [line.split("|")[1].strip() for line in lines[2:]]
        return f"{marker}\n{table(config, names, metric, cases)}"

    try:
        text = _TABLE.sub(rewrite, PAGE.read_text(encoding="utf-8"))
    except FileNotFoundError as error:
        sys.exit(f"{error}. Run the suites that docs/accuracy.md lists first.")
    with atomic(PAGE) as partial:
        partial.write_text(text, encoding="utf-8")


def table(
    config: Config, names: list[str], metric: str | None = None, cases: Collection[str] = ()
) -> str:
    """A row for each case. A column for each method; or, if there is only one, for each metric."""
    rows = []
    for name in names:
        entry = (config["experiments"] | config["datasets"])[name]
        if metric and metric != TOGETHER:
            entry = entry | {"metrics": [metric]}
        about = describe(name, entry)
        scores = read_scores([str(Path(config["results"], f"metrics/{name}.parquet"))])
        for (_, setting, varied, value, _, _), point_scores in scores.groupby(POINT, sort=False):
            if metric == TOGETHER != setting:
                continue
            case = case_name(about, setting, varied, value)
            row = {"Case": ", ".join(filter(None, [f"`{name}`" if len(names) > 1 else "", case]))}
            if not cases or row["Case"] in cases:
                rows.append(row | _cells(point_scores, about, entry["metrics"]))
    frame = pd.DataFrame(rows).fillna("")
    lines = [frame.columns, ["---"] * frame.shape[1], *frame.to_numpy()]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _cells(scores: pd.DataFrame, about: Config, metrics: list[str]) -> dict[str, str]:
    # A method to which the metric does not apply has not failed, and gets no column.
    first = scores[scores["metric"] == metrics[0]]
    told = first["score"].notna() | first["error"].notna() | ("checkable" in metrics)
    if (first := first[first["method"].isin(first["method"][told])])["method"].nunique() <= 1:
        means = scores.groupby("metric")["score"].mean()
        return {about["labels"][metric]: _number(means[metric]) for metric in metrics}
    runs = first.groupby("method", sort=False)
    means, failed = runs["score"].mean(), runs.size() - runs["score"].count()
    if "checkable" in metrics:  # a graph with no checkable edge has no share, and has not failed
        failed = runs["error"].count()
    # Methods can differ in their last digits alone, as in bits of information.
    number = "{:.3f}".format if means.min() > max(10, 0.99 * means.max()) else _number
    best = (
        (means.max() if about["higher_is_better"] else means.min()) if "metric" in about else None
    )
    return {
        method_style(method).label: (f"**{number(mean)}**" if mean == best else number(mean))
        + (f" ({failed[method]} failed)" if failed[method] else "")
        for method, mean in means.items()
    }


def _number(value: float | None) -> str:
    if value is None or pd.isna(value):
        return "–"
    return f"{value:.3g}" if 0 < value < 0.1 else f"{value:.{1 if abs(value) >= 10 else 2}f}"


if __name__ == "__main__":
    main()
