"""The jobs of a study: otlib's commands on each file, and a page that sums them up."""

import csv
import io
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from otlib.cli import main as otlib
from otlib.io.recordings.kinds import ENDINGS, WRITABLE_EEG
from workflow.plan import files
from workflow.plan.code import ROOT, digest, file_digest
from workflow.plan.config import Config, ConfigError, check_known
from workflow.plan.job import Job

COMMANDS = ("separate", "clean", "discover")
_SET_BY_THE_STUDY = {"out", "result", "force"}
_FORMATS = (*WRITABLE_EEG, *ENDINGS["sound"], ".npy", ".csv", ".tsv", ".txt", ".xlsx", ".parquet")
# otlib loads its extras by name, where the tracing of imports does not see them.
_CODE = ("otlib.__main__", "mne", "edfio", "eeglabio", "pybv", "h5py", "rdata")


def study_jobs(config: Config) -> Iterator[tuple[str, str, Job]]:
    """Yield each job with its rule and its name, the summary last."""
    study, results = config["study"], Path(config["results"])
    folder = Path(config.get("data_folder", "")).expanduser().absolute()
    commands = [command for command in COMMANDS if command in study]
    if commands not in (["separate"], ["separate", "clean"], ["discover"]):
        cure = "give separate, separate and clean, or discover. With no option, write separate: {}."
        raise ConfigError(["study"], cure)
    options = {command: _options(command, config, folder) for command in commands}
    # Reports are these jobs' outputs, so the code that words them counts too.
    wording = ROOT.glob("otlib/report/**/[!_.]*.*")
    pages = digest([file_digest(x) for x in sorted(wording) if x.suffix != ".pyc"])

    entries, records = [], []
    for place, (name, path, parts) in _inputs(study["files"], folder, results).items():
        held = [path, *parts, *files.sidecars(path)]
        upstream = [pages, path.name, *files.content(held)]
        steps: dict[str, str] = {}
        for command, (flags, named) in options.items():
            out = results / "files" / place / command
            parameters = {"command": command, "flags": flags}
            if command == "clean":
                parameters["file"] = _cleaned_name(path, study["clean"].get("format"))
            job = Job(
                ("workflow.scripts.command", *_CODE),
                parameters,
                config["seed"],
                [*upstream, *named, *files.content(named.values())],
                {"file": _portable(path), "named": {k: _portable(x) for k, x in named.items()}},
            )
            job.outputs = {"record": str(out / f"job-{job.key}.json")}
            job.n_values = sum(x.stat().st_size for x in {*held} if os.access(x, os.R_OK)) // 2
            if command == "clean":
                job.inputs["after"] = str(results / f"files/{steps['separate']}.json")
            steps[command], upstream = f"{place}/{command}/job-{job.key}", [job.key]
            records.append(job.outputs["record"])
            yield command, steps[command], job
        others = [] if path.is_dir() else [part.name for part in parts]
        entries.append({"name": name, "parts": others, "steps": steps})

    used = {
        command: [*flags, *(f"{flag}={path.name}" for flag, path in named.items())]
        for command, (flags, named) in options.items()
    }
    shown = {"title": study.get("title", "A study"), "flags": used, "files": entries}
    template = [pages, file_digest(ROOT / "workflow/report/assets/study.html.jinja")]
    yield (
        "study",
        "study",
        Job(("workflow.scripts.study",), shown, 0, template, {"records": records}),
    )


def _inputs(patterns: Any, folder: Path, results: Path) -> dict[str, tuple[str, Path, list[Path]]]:
    """Give each input's name, path and other parts, by its folder among the results."""
    parts: dict[Path, list[Path]] = {}
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        if not (paths := files.matches(pattern, folder, results)):
            problem = f"{pattern!r} matches no file in {folder}, leaving aside {results}."
            raise ConfigError(["study", "files"], problem)
        parts |= {path: files.parts(path) for path in paths}
    inputs: dict[str, tuple[str, Path, list[Path]]] = {}
    for path in sorted(
        parts.keys() - {part for companions in parts.values() for part in companions}
    ):
        name = _portable(path, folder)
        # Snakemake and SLURM give some characters a meaning. A digest keeps such names apart.
        below = "/".join(part for part in Path(name).parts if part not in ("/", ".."))
        if (place := _plain(below)) != below or place in inputs:
            place += f"-{digest(name)[:6]}"
        inputs[place] = name, path, parts[path]
    return inputs


def _options(command: str, config: Config, folder: Path) -> tuple[list[str], dict[str, Path]]:
    """Give the command's flags, and apart from them those that name a file."""
    where, parser = ["study", command], otlib.commands[command]
    known = {str(x.name): x for x in parser.params if isinstance(x, click.Option)}
    given = {"seed": config["seed"]} if "seed" in known else {}
    given |= {str(name).replace("-", "_"): x for name, x in config["study"][command].items()}
    extra = ["format"] if command == "clean" else []
    check_known(given, [*sorted(known.keys() - _SET_BY_THE_STUDY), *extra], "option", where)
    if "format" in given:
        ending = str(given.pop("format")).removeprefix(".")
        check_known([ending], [x[1:] for x in _FORMATS], "format", where)
    flags, named = [], {}
    for name, value in sorted(given.items()):
        if isinstance(known[name].type, click.Path):
            named[known[name].opts[0]] = path = folder / Path(str(value)).expanduser()
            if files.is_inside(path, Path(config["results"])):
                raise ConfigError([*where, name], "a run replaces its results. Copy this file out.")
        else:
            flags += _flags(known[name], value, [*where, name])
    # The command's own parser checks the values, with stand-ins for what each job adds.
    rest = [f"{flag}={path}" for flag, path in named.items()] + [
        "--out",
        "stand-in",
        __file__,
    ]
    try:
        parsed = parser.make_context(command, flags + rest + ["--result=."] * len(extra)).params
        if command == "clean":
            from otlib.cli.cleaning import chosen_sources

            chosen_sources(parsed["remove"], [{}] * 9999)
    except click.UsageError as error:
        raise ConfigError(where, error.format_message()) from None
    except ValueError as error:
        raise ConfigError([*where, "remove"], str(error).replace(" to 9999", "")) from None
    # The number of threads is the rule's, and changes no result.
    return [flag for flag in flags if not flag.startswith("--jobs=")], named


def _flags(option: click.Option, value: Any, where: list[str]) -> list[str]:
    if option.is_flag:
        if not isinstance(value, bool):
            raise ConfigError(where, "give true or false.")
        return option.opts[:1] if value else option.secondary_opts[:1]
    if isinstance(value, dict) and option.multiple:
        value = [f"{name}={kind}" for name, kind in value.items()]
    items = value if isinstance(value, list) and option.multiple else [value]
    if any(isinstance(item, bool | list | dict) for item in items):
        raise ConfigError(where, "write this in quotes, as you would on the command line.")
    if isinstance(value, list) and option.callback:  # which splits at commas outside quotes
        csv.writer(line := io.StringIO(), lineterminator="").writerow(items)
        items = [line.getvalue()]
    return [f"{option.opts[0]}={item}" for item in items]


def _cleaned_name(path: Path, wanted: str | None) -> str:
    ending = ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()
    stem = path.name[: len(path.name) - len(ending)]
    if ending not in _FORMATS:
        ending = ".fif" if ending in ENDINGS["eeg"] else ".csv"
    return f"clean_{_plain(stem)}.{(wanted or ending).removeprefix('.')}"


def _plain(name: str) -> str:
    return re.sub(r"[^\w./-]|^-", "_", name)


def _portable(path: Path, folder: Path | None = None) -> str:
    folder = folder or Path.cwd()
    return str(path.relative_to(folder) if path.is_relative_to(folder) else path)
