"""Every job that a config asks for.

Data and fits carry their key in their file name: a change asks for a file that is not there yet,
and nothing else. Metrics, figures and the report keep plain names, and depend on a stamp file that
carries the key for them.
"""

from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from workflow.plan.code import ROOT, file_digest, modules_in
from workflow.plan.config import NOT_FOR_THE_READER, Config, is_collection, sources
from workflow.plan.describe import describe, labels
from workflow.plan.grid import points
from workflow.plan.job import Job
from workflow.plan.study import study_jobs
from workflow.tasks import load_task

# A batch takes as many of an experiment's settings as have this many fits together, or one.
BATCH_FITS = 250
FIT_RULES = ("fit", "time")


class Cell(NamedTuple):
    """One method on the runs of one data file."""

    method: str
    task: str
    timed: bool
    data: Job


class Plan:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.results = Path(config["results"])
        self.jobs: dict[str, dict[str, Job]] = defaultdict(dict)
        """By rule, then by the rule's `name` wildcard."""
        self._named_files: list[str] = []
        self._users: dict[Cell, dict[str, int]] = defaultdict(dict)

        if "study" in config:
            self._add_study()
            return
        grids = {name: self._add_grid(name, entry) for name, entry in config["experiments"].items()}
        tables = {name: self._add_table(name, entry) for name, entry in config["datasets"].items()}
        batches = self._add_batches()
        scores = {}
        for name, (grid, data) in grids.items():
            scores[name] = self._add_experiment(name, grid, data, batches[name])
        for name, table in tables.items():
            scores[name] = self._add_dataset(name, table, batches[name])
        self._add_report(scores)

    def targets(self) -> list[str]:
        """Snakemake remakes a missing file only if it is a target, so stamps and fits are too."""
        fits = [job for rule in FIT_RULES for job in self.jobs[rule].values()]
        return [job.outputs["fits"] for job in fits] + self._named_files

    def _add_study(self) -> None:
        *steps, (rule, name, summary) = study_jobs(self.config)
        for command, step, job in steps:
            self.jobs[command][step] = job
            self._named_files.append(job.outputs["record"])
        self._add_named(rule, name, summary, page="study.html", table="study.csv")

    def _add_grid(self, name: str, experiment: Config) -> tuple[list[Config], list[Job]]:
        grid, data = [], []
        all_points = list(points(experiment))
        settings = list(experiment["settings"])
        together = max(1, BATCH_FITS * len(settings) // (len(all_points) * experiment["runs"]))
        for point in all_points:
            simulator = _part(point.simulation["task"], "simulate")
            job = self._job("simulate", point.simulation, [], simulator)
            job.n_values = point.n * point.d * experiment["runs"]
            job = self._add_data(
                "simulate", f"{point.simulation['task']}-n{point.n}-d{point.d}", job
            )
            methods = [
                method
                for method in experiment.get("methods", [])
                if point.d <= experiment["max_d"].get(method, point.d)
            ]
            for method in methods:
                cell = Cell(method, experiment["task"], "seconds" in experiment["metrics"], job)
                self._users[cell].setdefault(name, settings.index(point.setting) // together)
            place = {key: x for key, x in point._asdict().items() if key != "simulation"}
            grid.append(place | {"data": _name(job), "methods": methods})
            data.append(job)
        return grid, list(dict.fromkeys(data))

    def _add_table(self, name: str, dataset: Config) -> Job:
        load = self._load_collection if is_collection(dataset["task"]) else self._load_table
        job = self._add_data("load", name, load(dataset))
        for method in dataset["methods"]:
            self._users[Cell(method, dataset["task"], False, job)][name] = 0
        return job

    def _load_collection(self, dataset: Config) -> Job:
        paths = sources(dataset)
        parameters = {"tables": [path.name for path in paths], "options": {}}
        digests, tables = list(map(file_digest, paths)), list(map(str, paths))
        code = []
        if hasattr(load_task(task := dataset["task"]), "load_tables"):
            parameters["task"], code = task, [_part(task, "load_tables")]
        job = self._job("load_collection", parameters, digests, *code, tables=tables)
        job.n_values = max(file.stat().st_size for x in paths for file in [x, *x.glob("*")]) // 2
        return job

    def _load_table(self, dataset: Config) -> Job:
        path = Path(dataset["path"])
        options = {key: value for key, value in dataset.items() if key not in NOT_FOR_THE_READER}
        parameters = {"suffix": path.suffix, "options": options}
        code = [_part(dataset["task"], "load")] * hasattr(load_task(dataset["task"]), "load")
        parameters |= {"task": dataset["task"]} if code else {}
        job = self._job("load", parameters, [file_digest(path)], *code, table=str(path))
        job.n_values = sum(file.stat().st_size for file in [path, *path.glob("*")]) // 2
        return job

    def _add_data(self, rule: str, label: str, job: Job) -> Job:
        name = f"{label}-{job.key}"
        folder = "data" if rule == "simulate" else "tables"
        job.outputs = {"data": self._path(f"{folder}/{name}.parquet")}
        return self.jobs[rule].setdefault(name, job)

    def _add_batches(self) -> dict[str, list[Job]]:
        """Batch the cells that serve the same experiments, so that no other sees a change."""
        groups = defaultdict(list)
        for cell, users in self._users.items():
            part = next(iter(users.values())) if len(users) == 1 else 0
            groups[cell.method, cell.task, tuple(users), part].append(cell)
        batches = defaultdict(list)
        for (_, _, names, _), cells in groups.items():
            job = self._add_batch(names[0], sorted(cells, key=lambda cell: _name(cell.data)))
            for name in names:
                batches[name].append(job)
        return batches

    def _add_batch(self, label: str, cells: list[Cell]) -> Job:
        method, task, timed, _ = cells[0]
        rule, folder = ("time", "timings") if timed else ("fit", "fits")
        threads = self.config["timing_threads"] if timed else 1
        parameters = {"method": method, "task": task, "timed": timed, "threads": threads}

        def fit(data: list[Job]) -> Job:
            paths = [job.outputs["data"] for job in data]
            code: tuple[str, ...] = f"workflow.methods.{method}", _part(task, "check")
            code += (_part(task, "TOLD"),) * hasattr(load_task(task), "TOLD")
            return self._job("fit", parameters, list(map(_name, data)), *code, data=paths)

        data = [cell.data for cell in cells]
        batch = fit(data)
        name = f"{method}/{label}-{batch.key}"
        pieces = [f"{_name(job).rpartition('-')[0]}-{fit([job]).key}" for job in data]
        batch.outputs = {
            "fits": self._path(f"{folder}/{name}.parquet"),
            "cells": [self._path(f"{folder}/{method}/cells/{piece}.parquet") for piece in pieces],
        }
        batch.n_values = max(job.n_values for job in data)
        batch.n_fits = sum(job.parameters.get("runs", 1) for job in data)
        self.jobs[rule][name] = batch
        return batch

    def _add_experiment(
        self, name: str, grid: list[Config], data: list[Job], fits: list[Job]
    ) -> Job:
        experiment = self.config["experiments"][name]
        parameters = {"experiment": name, "points": grid}
        inputs = {"data": [job.outputs["data"] for job in data]}
        if "metrics" in experiment:
            rule, code = "metrics", [_part(experiment["task"], "METRICS")]
            figure = "curves" if experiment["vary"] else "cases"
            parameters["metrics"] = experiment["metrics"]
            inputs["fits"] = [job.outputs["fits"] for job in fits]
        else:  # a task without methods has a rule and a figure of its own name
            rule, figure, code = experiment["task"], experiment["task"], []
        scores = self._job(rule, parameters, [job.key for job in data + fits], *code, **inputs)
        scores.n_values = max(job.n_values for job in data)
        self._add_named(rule, name, scores, metrics=f"metrics/{name}.parquet")
        self._add_figure(name, experiment, figure, scores, scores.outputs["metrics"])
        return scores

    def _add_dataset(self, name: str, table: Job, fits: list[Job]) -> Job:
        dataset = self.config["datasets"][name]
        upstream = [job.key for job in [table, *fits]]
        inputs = {"data": table.outputs["data"], "fits": [job.outputs["fits"] for job in fits]}
        if truth := dataset.get("truth"):
            upstream.append(file_digest(truth))
            inputs["truth"] = truth
        parameters = {key: dataset[key] for key in ("task", "methods", "metrics")}
        code = _part(dataset["task"], "METRICS"), _part(dataset["task"], "TABLES")
        script = "collection" if is_collection(dataset["task"]) else "dataset"
        scores = self._job(script, {"experiment": name} | parameters, upstream, *code, **inputs)
        outputs = {"metrics": f"metrics/{name}.parquet", "estimates": f"estimates/{name}.parquet"}
        self._add_named("dataset", name, scores, **outputs, csv=f"estimates/{name}.csv")
        figure, stage = ("matrices", "estimates") if script == "dataset" else ("cases", "metrics")
        self._add_figure(name, dataset, figure, scores, scores.outputs[stage])
        return scores

    def _add_figure(self, name: str, entry: Config, default: str, source: Job, table: str) -> None:
        has_figure = name in modules_in("workflow.figures") and name in self.config["experiments"]
        module = f"workflow.figures.{name}" if has_figure else f"workflow.figures.common.{default}"
        stage = Path(table).parent.name
        parameters = {"module": module, "title": entry["title"], "stage": stage}
        job = self._job(
            "figure", parameters | {"labels": labels(entry)}, [source.key], module, table=table
        )
        self._add_named("figure", name, job, pdf=f"figures/{name}.pdf", png=f"figures/{name}.png")

    def _add_report(self, scores: dict[str, Job]) -> None:
        metrics = [job.outputs["metrics"] for job in scores.values()]
        summary = self._job("summary", {}, [job.key for job in scores.values()], metrics=metrics)
        self._add_named("summary", "summary", summary, summary="summary.csv")

        assets = sorted((ROOT / "workflow/report/assets").glob("[!.]*.*"))
        upstream = [job.key for job in [summary, *self.jobs["figure"].values()]]
        used = [job.provenance["packages"] for jobs in self.jobs.values() for job in jobs.values()]
        entries = self.config["experiments"] | self.config["datasets"]
        parameters = {
            "entries": [describe(name, entries[name]) for name in scores],
            "compare": self.config.get("compare", []),
            "packages": {name: version for packages in used for name, version in packages.items()},
        }
        report = self._job(
            "report",
            parameters,
            upstream + list(map(file_digest, assets)),
            metrics=metrics,
            figures=[job.outputs["png"] for job in self.jobs["figure"].values()],
            summary=summary.outputs["summary"],
        )
        self._add_named("report", "report", report, report="report.html")

    def _add_named(self, rule: str, name: str, job: Job, **outputs: str) -> None:
        job.outputs = {output: self._path(path) for output, path in outputs.items()}
        job.stamp = self._path(f"stamps/{rule}/{name}/{job.key}")
        self._named_files += [job.stamp, *job.outputs.values()]
        self.jobs[rule][name] = job

    def _job(
        self,
        script: str,
        parameters: Config,
        upstream: list[str] | None = None,
        /,
        *modules: str,
        **inputs: Any,
    ) -> Job:
        entry_points = (f"workflow.scripts.{script}", *modules)
        return Job(entry_points, parameters, self.config["seed"], upstream or [], inputs)

    def _path(self, relative: str) -> str:
        return str(self.results / relative)


def _part(task: str, name: str) -> str:
    return f"workflow.tasks.{task}:{name}"


def _name(data: Job) -> str:
    return Path(data.outputs["data"]).stem
