"""Sums up a study on one page and in a CSV file, whichever of its jobs have succeeded."""

import json
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from otlib._atomic import atomic
from otlib.cli import main as otlib
from otlib.cli.cleaning import chosen_sources
from otlib.ica.reliability import RELIABLE
from otlib.io.output import write_csv, write_text
from workflow.plan.code import ROOT
from workflow.scripts.command import FAILED

Row = dict[str, Any]

_COLUMNS = {
    "separate": ["channels", "samples", "seconds", "sources", "reliable", "suggested"],
    "clean": ["removed", "cleaned"],
    "discover": ["rows", "columns", "edges", "firm", "grade", "verdict"],
}
_EDGE_COLUMNS = ["cause", "effect", "lag", "files", "of", "firm", "forward", "reversed", "open"]


def main(provenance: dict[str, Any], page: str, table: str, **inputs: Any) -> None:
    study, results = provenance["parameters"], Path(page).parent
    rows = [_row(entry, results) for entry in study["files"]]
    pairs = recurring_edges([row["graph"] for row in rows if "graph" in row])
    columns = [name for command in study["flags"] for name in _COLUMNS[command]]
    columns = ["file", "status", *columns, "warnings", "notes", "error", "report"]
    cells = [row | {key: " ".join(row[key]) for key in ("warnings", "notes")} for row in rows]
    with atomic(table) as partial:
        # As text, so that a count stays whole beside a failed file's gap.
        write_csv(partial, pd.DataFrame(cells, None, columns, object).map(str, "ignore"))
    if "discover" in study["flags"]:
        with atomic(results / "study_edges.csv") as partial:
            write_csv(partial, pd.DataFrame(pairs, columns=_EDGE_COLUMNS))
    folders = ROOT / "workflow/report/assets", ROOT / "otlib/report/templates"
    pages = Environment(
        loader=FileSystemLoader(folders), autoescape=True, undefined=StrictUndefined
    )
    html = pages.get_template("study.html.jinja").render(study, rows=rows, pairs=pairs)
    with atomic(page) as partial:
        write_text(partial, html)


def recurring_edges(graphs: list[tuple[list[str], list[Row]]]) -> list[Row]:
    """Count the files that join each pair, and which way. An open direction votes for neither."""
    joined: dict[tuple[str, str, int], dict[int, Row]] = defaultdict(dict)
    for k, (_, edges) in enumerate(graphs):
        for edge in edges:
            ends, lag = [edge["cause"], edge["effect"]], edge.get("lag", 0)
            first, second = ends if lag else sorted(ends)
            joined[first, second, lag][k] = edge
    rows = []
    for (cause, effect, lag), by_file in joined.items():
        edges = list(by_file.values())
        votes = Counter(edge["cause"] for edge in edges if edge.get("direction") != "open")
        if votes[effect] > votes[cause]:
            cause, effect = effect, cause
        having = [k in by_file or {cause, effect} <= {*x} for k, (x, _) in enumerate(graphs)]
        firm = sum(edge.get("trust") == "firm" for edge in edges)
        ways = votes[cause], votes.total() - votes[cause], len(edges) - votes.total()
        values = cause, effect, lag, len(edges), sum(having), firm, *ways
        rows.append(dict(zip(_EDGE_COLUMNS, values, strict=True)))
    return sorted(rows, key=lambda row: (-row["files"], -row["firm"], row["cause"], row["effect"]))


def _row(entry: Row, results: Path) -> Row:
    name = entry["name"].encode(errors="replace").decode()
    row: Row = {"file": name, "status": "done", "warnings": [], "notes": []}
    if entry["parts"]:
        row["notes"].append(f"Taken together with {', '.join(entry['parts'])}.")
    for command, step in entry["steps"].items():
        record, folder = results / f"files/{step}.json", Path("files", step).parent
        if not record.exists():
            log = f"logs/{command}/{step}.log"
            return row | {"status": f"{command} failed", "log": log, "error": _error(results / log)}
        job = json.loads(record.read_bytes())
        if command != "clean":
            result = json.loads((results / folder / "result.json").read_bytes())
            row |= _separated(result) if command == "separate" else _discovered(result)
            row["report"] = f"{folder}/report.html"
            row["warnings"] += result["warnings"]
            row["notes"] += result["input"]["notes"] + result["notes"]
            continue
        flags = [*job["parameters"]["flags"]]
        words = otlib.commands[command].make_context(command, flags, resilient_parsing=True).params
        row["removed"] = _named(result, chosen_sources(words["remove"], result["sources"]))
        row["cleaned"] = f"{folder}/{job['parameters']['file']}"
        row["notes"] += [x for x in job["stdout"].splitlines() if not x.startswith("Wrote ")]
        row["warnings"] += [x.strip() for x in f"\n{job['stderr']}".split("\nWarning: ")[1:]]
    return row


def _error(log: Path) -> str:
    if not log.exists():
        return "Its job did not start."
    # A log without the mark is empty, or says why the job could not run its command.
    message = log.read_text("utf-8", "replace").rpartition(FAILED)[2].strip()
    return message or "Its job was stopped from outside; on a cluster, often for memory or time."


def _separated(result: Row) -> Row:
    samples = result["input"]["n_rows_read"]
    rate = result["sample_rate"]
    sources = result["sources"]
    return {
        "channels": len(result["input"]["columns"]),
        "samples": samples,
        "seconds": rate and round(samples / rate, 3),
        "sources": len(sources),
        "reliable": result.get("n_reliable"),
        "suggested": _named(result, [k for k, x in enumerate(sources) if x.get("artefact")]),
    }


def _named(result: Row, chosen: list[int]) -> str:
    """Name sources by their numbers, with any suggested kind and any doubt."""
    names = []
    for k in chosen:
        source = result["sources"][k]
        doubt = source.get("reliability") is not None and source["reliability"] < RELIABLE
        about = ", ".join(filter(None, [source.get("artefact"), "unreliable" if doubt else ""]))
        names.append(f"{k + 1} ({about})" if about else f"{k + 1}")
    return ", ".join(names) or "none"


def _discovered(result: Row) -> Row:
    edges, assessment = result["edges"], result["assessment"] or {}
    return {
        "rows": result["input"]["n_rows_used"],
        "columns": len(result["input"]["columns"]),
        "edges": len(edges),
        "firm": sum(edge["trust"] == "firm" for edge in edges) if assessment else None,
        "grade": assessment.get("grade"),
        "verdict": assessment.get("verdict"),
        "graph": (result["input"]["columns"], edges),
    }
