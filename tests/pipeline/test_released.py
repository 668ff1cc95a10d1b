"""Released config keys and file formats must keep working."""

import tomllib
from importlib import metadata

import numpy as np
import pyarrow.parquet as pq
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from workflow import data, scores, store
from workflow.metrics import metrics_of
from workflow.plan.code import ROOT, modules_in
from workflow.plan.config import SCHEMA, checked
from workflow.plan.dag import Plan
from workflow.plan.grid import parameter_schemas
from workflow.scripts import fit, metrics

SAMPLES = ROOT / "tests/samples/pipeline"

KEYS = {
    "config": "results seed timing_threads only methods experiments datasets",
    "methods": "ica causal",
    "experiment": "title task runs methods metrics max_d fixed settings vary",
    "parameters": "n d source epsilon angle graph k noise min_df max_df gaussian_fraction n_hidden "
    "nonlinearity standardize",
    "dataset": "title path task truth methods columns exclude missing header_row separator decimal "
    "encoding sheet",
}
METHODS = (
    "ot_ica fastica picard exhaustive_ot_lingam greedy_ot_lingam ot_ica_lingam ot_lingam "
    "ica_lingam direct_lingam dagma"
)


@pytest.mark.parametrize("section", KEYS)
def test_config_keys_remain_and_are_documented(section):
    tasks = modules_in("workflow.tasks")
    schemas = SCHEMA["$defs"] | {"config": SCHEMA, "methods": {"properties": dict.fromkeys(tasks)}}
    parameters = {name: x for task in tasks for name, x in parameter_schemas(task).items()}
    schemas["parameters"] = {"properties": parameters}
    manual = (ROOT / "docs/pipeline.md").read_text(encoding="utf-8")
    assert set(KEYS[section].split()) <= schemas[section]["properties"].keys()
    assert [key for key in schemas[section]["properties"] if f"`{key}`" not in manual] == []


def test_methods_and_metrics_remain():
    assert set(METHODS.split()) <= set(modules_in("workflow.methods"))
    assert {"amari", "seconds"} <= metrics_of("ica").keys()
    assert {"disorder", "shd", "f1", "seconds"} <= metrics_of("causal").keys()


def test_the_sample_config_still_plans(monkeypatch):
    monkeypatch.chdir(SAMPLES)
    plan = Plan(checked(yaml.safe_load((SAMPLES / "config.yaml").read_bytes())))
    assert list(plan.jobs["figure"]) == ["small", "turn", "mine"]


@pytest.mark.parametrize(
    ("stage", "columns"),
    [
        ("data", data.SCHEMA.names),
        ("fits", fit.SCHEMA.names),
        ("metrics", scores.SCHEMA.names),
        ("estimates", ["method", "cause", "effect", "weight", "standardized_weight"]),
    ],
)
def test_a_sample_of_each_stage_opens_whole(stage, columns):
    (path,) = SAMPLES.glob(f"{stage}/*.parquet")
    table = store.read_table(path, stage)
    table.validate(full=True)
    assert table.column_names == columns
    assert len(table.to_pylist()) > 0
    header = store.read_provenance(path, stage)
    assert {"parameters", "seed", "code_hash", "packages", "inputs", "machine"} <= header.keys()


def test_the_sample_data_and_fits_still_give_the_sample_metrics(tmp_path):
    (stored,) = SAMPLES.glob("metrics/*.parquet")
    inputs = {stage: list(SAMPLES.glob(f"{stage}/*.parquet")) for stage in ("data", "fits")}
    metrics.main(store.read_provenance(stored, "metrics"), **inputs, metrics=tmp_path / "new")
    assert pq.read_table(tmp_path / "new").equals(pq.read_table(stored))
    X = store.to_matrix(store.read_table(inputs["data"][0], "data")["X"][1])
    assert X.shape == (30, 3)
    assert np.isfinite(X).all()


def test_the_conda_environment_matches_pyproject():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    project = settings["project"]
    text = (ROOT / "environment.yml").read_text(encoding="utf-8")
    python, *conda, _, pip = yaml.safe_load(text)["dependencies"]
    assert python.removeprefix("python=") in SpecifierSet(project["requires-python"])

    on_pypi = {"matplotlib-base": "matplotlib", "pysoundfile": "soundfile"}
    on_pypi |= {"python-graphviz": "graphviz", "python-igraph": "igraph"}
    listed = [*conda, *pip["pip"]]
    for conda_name, name in on_pypi.items():
        listed = [line.replace(conda_name, name) for line in listed]

    apart = {"dagma", "lingam"}
    declared = project["dependencies"] + project["optional-dependencies"]["pipeline"]
    declared += settings["dependency-groups"]["baselines"]
    for requirement in declared:
        if Requirement(requirement).name in apart:
            assert f'"{requirement}"' in text.partition("--no-deps")[2].splitlines()[0]
        else:
            assert requirement in listed
    theirs = (Requirement(line) for name in apart for line in metadata.requires(name))
    needed = {r.name for r in [*theirs, *map(Requirement, declared)] if not r.marker}
    assert {Requirement(line).name for line in listed} == needed - apart - {"torch"}
