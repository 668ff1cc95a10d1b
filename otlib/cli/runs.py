"""Hand a command's flags to Python, and print the result."""

from pathlib import Path
from typing import Any

from otlib.api.console import Console
from otlib.cli.console import say, shows_progress, warn


def discover(table: Path, **given: Any) -> None:
    from otlib.cli.rehearsal import rehearsal

    with rehearsal(given.get("jobs")):
        from otlib.api.discovery import run_discovery

        result = run_discovery(table, given, _console())
    edges, verdict = result.summary(given["out"])
    _report(["", *edges, ""], result.warnings, verdict, given["out"])


def explain(table: Path, out: Path, **given: Any) -> None:
    from otlib.api import explanation

    result = explanation.explain(table, out=out, **given)
    _report(result.summary(), result.warnings, [result.verdict], out)


def whatif(
    table: Path | None, model: Path, settings: list[str], steps: int | None, out: Path
) -> None:
    from otlib.api import whatif

    do: dict[Any, str] = {}
    for text in settings:
        name, equals, value = map(str.strip, text.rpartition("="))
        if not (equals and name):
            raise ValueError(f"--set takes a column and its value, as in price=10, not {text!r}.")
        if do.setdefault(name, value) != value:
            raise ValueError(f"--set gives {name!r} two values. Run each on its own.")
    result = whatif.whatif(model, do, table, steps=steps, out=out)
    _report(result.summary(), result.warnings, [], out)


def separate(files: tuple[Path, ...], **given: Any) -> None:
    from otlib.api.separation import run_separation

    result = run_separation(files, given, _console())
    sources, removal = result.summary(given["out"])
    _report(sources, result.warnings, removal, given["out"])


def _console() -> Console:
    from otlib.kernels.jit import NOTICE

    NOTICE.always = True
    return Console(say, warn, shows_progress())


def _report(findings: list[str], warnings: list[str], advice: list[str], out: Path) -> None:
    say(findings)
    warn(warnings)
    say([*advice, f"Wrote {out / 'report.html'} and the files beside it."])
