import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from otlib.cli import main

SHARED = Path(__file__).parents[3] / "shared" / "data"


@pytest.fixture
def otlib(tmp_path, monkeypatch):
    """Run the command in an empty folder, and check its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def result():
    return lambda folder="out": json.loads(Path(folder, "result.json").read_text("utf-8"))


@pytest.fixture
def trial(otlib):
    """data.csv, from the graph age -> dose -> response <- age."""
    age, dose, response = np.random.default_rng(0).uniform(-1, 1, size=(3, 500))
    dose += 2 * age
    response += 1.5 * age - dose
    frame = pd.DataFrame({"response": response, "age": age, "dose": dose}).round(5)
    frame.to_csv("data.csv", index=False)
    return frame


@pytest.fixture
def hostile(otlib):
    """hostile.csv: a chain of variables whose names mean something to some program."""
    names = [
        "<script>alert(1)</script>",
        '"><img src=x onerror=alert(1)>',
        "it's $x^$",
        "a -> b",
        "=1+1",
        "../x",
        "back\\N\\",
        "&lt; {{ 7 * 7 }}",
        "体重 вес وزن",
    ]
    noise = np.random.default_rng(0).uniform(-1, 1, size=(600, len(names)))
    pd.DataFrame(noise.cumsum(axis=1), columns=names).to_csv("hostile.csv", index=False)
    return names


@pytest.fixture
def shared():
    if not SHARED.is_dir():
        pytest.skip("the real data sets are not in ../shared/data")
    return SHARED
