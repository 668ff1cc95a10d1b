"""Gather the scoreboard, the figures and the checks of the paper on one self-contained page."""

from base64 import b64encode
from pathlib import Path

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from otlib._atomic import atomic
from otlib._text import number
from workflow.figures.common.style import method_style
from workflow.report.agreement import PUBLISHED, SLACK, compare
from workflow.report.claims import judge
from workflow.report.scoreboard import scoreboard
from workflow.scores import POINT, failed_fits, read_scores
from workflow.store import Provenance, read_provenance


def main(
    provenance: Provenance, *, metrics: list[str], figures: list[str], summary: str, report: str
) -> None:
    scores = read_scores(metrics)
    numbers = {"mean": [""], "sd": [""]}
    means = pd.read_csv(summary, keep_default_na=False, na_values=numbers)
    published = compare(means)
    headers = [read_provenance(path, "metrics") for path in metrics]
    entries, ours = (provenance["parameters"][key] for key in ("entries", "compare"))
    sections = [
        _section(entry, header, figure, scores, means)
        for entry, header, figure in zip(entries, headers, figures, strict=True)
    ]
    pages = Environment(
        loader=FileSystemLoader(PUBLISHED.parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["number"] = lambda x: "–" if pd.isna(x) else number(x)
    pages.filters["method"] = lambda method: method_style(method).label
    page = pages.get_template("report.html.jinja").render(
        sections=sections,
        contests=scoreboard(scores, entries, ours),
        # A comparison with peers is not about the paper.
        findings=[] if ours else judge(scores),
        published=published[published["measured"]].to_dict("records"),
        n_published=len(published),
        slack=SLACK,
        seed=provenance["seed"],
        packages=provenance["parameters"]["packages"],
        machines=sorted({m for h in headers for m in h.get("fit_machines", [h["machine"]])}),
    )
    with atomic(report) as partial:
        partial.write_text(page, encoding="utf-8")


def _section(
    entry: dict, header: Provenance, figure: str, scores: pd.DataFrame, means: pd.DataFrame
) -> dict:
    name = header["parameters"]["experiment"]
    entry_scores = scores[scores["experiment"] == name]
    fits = entry_scores.drop_duplicates([*POINT, "method", "run"])
    # Messages differ in their numbers from fit to fit; their kind is what is worth counting.
    warned = fits.explode("warnings").dropna(subset="warnings")
    warned = warned.assign(kind=warned["warnings"].map(lambda text: text.partition(":")[0]))
    warned = warned.drop_duplicates([*POINT, "method", "run", "kind"]).groupby(["method", "kind"])
    return {
        "name": name,
        "title": entry["title"],
        "credit": entry.get("credit", ""),
        "png": b64encode(Path(figure).read_bytes()).decode(),
        "is_dataset": "columns" in header,
        "tables": _tables(means[means["experiment"] == name], entry) if "tables" in header else [],
        "notes": header.get("notes", []),
        "means": means[means["experiment"] == name].to_dict("records"),
        "failures": list(failed_fits(entry_scores).groupby(["method", "error"]).size().items()),
        "warnings": list(warned["warnings"].agg(["size", "first"]).itertuples()),
    }


def _tables(means: pd.DataFrame, entry: dict) -> list[tuple[str, pd.DataFrame]]:
    """Give a collection a table for each metric, or for its only method a single one."""
    means = means.assign(
        method=[method_style(method).label for method in means["method"]],
        metric=means["metric"].map(entry["labels"]),
    )
    each, across = ("metric", "method") if means["method"].nunique() > 1 else ("method", "metric")
    return [
        (
            str(title),
            group.pivot(index="setting", columns=across, values="mean").reindex(
                index=group["setting"].unique(), columns=group[across].unique()
            ),
        )
        for title, group in means.groupby(each, sort=False)
    ]
