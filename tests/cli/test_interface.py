"""What has been released: the flags, and the format of result.json."""

import json
import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from otlib.cli import METHODS, main

SAMPLES = Path(__file__).parents[1] / "samples" / "cli"
SHARED_FLAGS = {"--out", "--seed", "--jobs", "--columns", "--exclude", "--missing", "--header-row"}
SHARED_FLAGS |= {"--separator", "--decimal", "--encoding", "--sheet", "--keep-codes", "--row-names"}
SHARED_FLAGS |= {"--not-missing", "--keep-totals"}
FLAGS = {
    "discover": SHARED_FLAGS
    | {"--method", "--knowledge", "--graph", "--bootstrap", "--links"}
    | {"--outliers", "--log", "--drop-incomplete"}
    | {"--lags", "--time", "--group", "--day-first", "--long", "--step"}
    | {"--outcome", "--assess", "--auto", "--fixed", "--tiers", "--kind"}
    | {"--treatment", "--after", "--environment", "--target", "--latent", "--loops"},
    "separate": SHARED_FLAGS
    | {"--components", "--starts", "--highpass"}
    | {"--algorithm", "--outliers", "--prefilter", "--samples", "--reliability"},
    "explain": {"--model", "--out", "--outcome", "--from", "--to"},
    "whatif": {"--model", "--set", "--steps", "--out"},
    "clean": {"--result", "--remove", "--out", "--force"},
}


@pytest.mark.parametrize("command", FLAGS)
def test_flags_are_kept_and_documented(command):
    flags = {flag for p in main.commands[command].params for flag in p.opts if flag[0] == "-"}
    assert flags == FLAGS[command]
    # The manual's page of commands is made from this help.
    options = [p for p in main.commands[command].params if p.opts[0] in flags]
    assert [option.name for option in options if not option.help] == []


def test_methods_are_kept():
    assert {"ot_lingam", "exhaustive_ot_lingam", "greedy_ot_lingam", "ot_ica_lingam"} <= set(
        METHODS
    )


def test_version(otlib):
    assert otlib("--version").stdout == f"otlib {version('otlib-causal')}\n"


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "otlib", "discover", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "otlib discover data.csv" in run.stdout
    assert "click" in run.stderr
    assert "numpy" not in run.stderr


def test_a_first_fit_says_that_it_compiles_and_a_second_does_not(tmp_path):
    fit = "NOTICE.always = True; best_subsets(np.zeros(4)); best_subsets(np.zeros(4, 'f'))"
    imports = "import numpy as np; from otlib.kernels.jit import NOTICE"
    code = f"{imports}; from otlib.kernels.parent_sets import best_subsets; {fit}"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    for notices in 1, 0:
        run = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
        assert (run.returncode, run.stderr.count(b"Compiling")) == (0, notices)


def shape(value, path=""):
    """Every path into a JSON value, with the type found there."""
    if isinstance(value, dict):
        return {entry for key, item in value.items() for entry in shape(item, f"{path}/{key}")}
    if isinstance(value, list):
        return {(path, list)} | {entry for item in value for entry in shape(item, f"{path}/*")}
    return {(path, type(value))}


@pytest.mark.parametrize(
    ("command", "options"), [("discover", ["--bootstrap", 5]), ("separate", ["--starts", 2])]
)
def test_results_keep_every_field_of_the_released_sample(otlib, result, command, options):
    sample = json.loads((SAMPLES / command / "result.json").read_text("utf-8"))
    otlib(command, SAMPLES / "data.csv", "--out", "out", *options)
    assert shape(sample) <= shape(result())
    assert set(sample["files"]) <= set(result()["files"])
    assert sample["format_version"] == result()["format_version"] == 1

    # A folder that holds the sample is still known for an earlier result.
    for name in set(result()["files"]) - set(sample["files"]):
        Path("out", name).unlink()
    Path("out/result.json").write_bytes((SAMPLES / command / "result.json").read_bytes())
    otlib(command, SAMPLES / "data.csv", "--out", "out", *options)
