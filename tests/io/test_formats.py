"""The same table in every format, and what each format says about its values."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import scipy.io

from otlib.io import limits, read_table
from otlib.io.tables import formats
from otlib.io.tables.formats.base import Format
from otlib.io.tables.formats.frames import typed_columns

SAMPLES = Path(__file__).parents[1] / "samples/tables"


def write_arff(table, path):
    names = "".join(f"@ATTRIBUTE '{name}'\tREAL\n" for name in table)
    rows = table.to_csv(header=False, index=False, na_rep="?")
    path.write_text(f"% made for a test\n@RELATION plants\n{names}\n@DATA\n% first\n{rows}")


def write_hdf5(table, path):
    with pytest.importorskip("h5py").File(path, "w", userblock_size=512) as file:
        for name, column in table.items():
            file[f"trial/{name}"] = column.to_numpy()[None]
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


WRITERS = {
    "t.feather": pd.DataFrame.to_feather,
    "t.dta": lambda table, path: table.to_stata(path, write_index=False, version=118),
    "old.dta": lambda table, path: table.to_stata(path, write_index=False, version=114),
    "t.zsav": lambda table, path: pyreadstat.write_sav(table, str(path), compress=True),
    "t.xpt": lambda table, path: pyreadstat.write_xport(table, str(path)),
    "t.rds": lambda table, path: pytest.importorskip("rdata").write_rds(path, table),
    "t.arff": write_arff,
    "t.jsonl": lambda table, path: table.to_json(path, orient="records", lines=True),
    "records.json": lambda table, path: table.to_json(path, orient="records", indent=1),
    "columns.json": lambda table, path: table.to_json(path),
    "index.json": lambda table, path: table.to_json(path, orient="index"),
    "split.json": lambda table, path: table.to_json(path, orient="split"),
    "vectors.mat": lambda table, path: scipy.io.savemat(path, table.to_dict("list")),
    "struct.mat": lambda table, path: scipy.io.savemat(
        path, {"trial": {"X": table.to_numpy(), "names": np.array(table.columns, object)}}, True
    ),
    "hdf5.mat": write_hdf5,
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_is_told_by_its_content_and_read_exactly(tmp_path, plants, name):
    plants.loc[4, "water"] = np.nan
    WRITERS[name](plants, tmp_path / name)
    table = read_table((tmp_path / name).rename(tmp_path / "export"), mixed=True)
    pd.testing.assert_frame_equal(table.data, plants, check_like=True, rtol=1e-14)


@pytest.mark.parametrize("name", ["t.feather", "t.dta", "t.xpt", "t.jsonl", "t.arff", "hdf5.mat"])
def test_the_limits_hold_in_each_format(tmp_path, monkeypatch, plants, name):
    WRITERS[name](plants, tmp_path / name)
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    with pytest.raises(ValueError, match="the limit is 100"):
        read_table(tmp_path / name)


@pytest.mark.parametrize("name", ["t.feather", "t.dta", "t.xpt", "t.rds", "t.jsonl", "struct.mat"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, read, plants, name):
    WRITERS[name](plants, tmp_path / name)
    whole = (tmp_path / name).read_bytes()
    with pytest.raises(ValueError, match="cut short"):
        read(whole[: len(whole) // 2 + 7], name)


def test_a_parser_that_crashes_takes_nothing_with_it():
    with pytest.raises(RuntimeError, match="crashed"):
        formats.isolation.call_apart("os", "abort")


@pytest.mark.parametrize("name", ["trial.rds", "trial.sav"])
def test_files_that_r_wrote(name):
    table, i = read_table(SAMPLES / name, mixed=True), np.arange(1, 25)
    np.testing.assert_allclose(table.data["dose"], np.round(10 * np.sin(i), 2))
    assert list(table.data["arm"][:3]) == ["north", "east", "south"]
    assert list(table.data["stage"].cat.categories) == ["seed", "leaf", "fruit"]
    assert table.data["stage"].cat.ordered and not table.data["region"].cat.ordered
    assert list(table.data["region"].cat.categories) == ["Coast", "Hills", "Plain"]
    assert table.missing == {"visits": 1, "region": 1}
    assert table.left_out == {"seen": "dates or times"}


def test_sas():
    assert read_table(SAMPLES / "trial.sas7bdat").missing == {"visits": 1}


def test_one_of_several_objects_is_chosen():
    with pytest.raises(ValueError, match=r"'trial' and 'scores'.*--sheet"):
        read_table(SAMPLES / "two.rda")
    data = read_table(SAMPLES / "two.rda", sheet="scores").data
    np.testing.assert_allclose(data["first"], np.cos(np.arange(1, 25)))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "rdata", None)
    with pytest.raises(ModuleNotFoundError, match=r"\[formats\]"):
        read_table(SAMPLES / "trial.rds")


def test_value_labels(tmp_path, plants):
    cycle = np.arange(len(plants))
    survey = plants.assign(soil=cycle % 3 + 1, joy=cycle // 3 % 4, trust=cycle // 2 % 7)
    survey.loc[:2, "joy"], survey.loc[:3, "trust"], survey.loc[:4, "light"] = 4, 7, 5.5
    labels = {
        "soil": {1: "Sand", 2: "Clay", 3: "Loam"},
        "joy": {0: "Not at all", 1: "A bit", 2: "Quite", 3: "Extremely", 4: "Don't know"},
        "trust": {0: "None", 6: "Complete", 7: "Refused"},
    }
    declared = {"light": [5.5]}
    path = str(tmp_path / "survey.sav")
    pyreadstat.write_sav(survey, path, variable_value_labels=labels, missing_ranges=declared)
    table = read_table(path, mixed=True)
    assert table.missing == {"light": 5, "joy": 3, "trust": 4}
    assert list(table.data["soil"][:3]) == ["Sand", "Clay", "Loam"]
    assert not table.data["soil"].cat.ordered
    assert list(table.data["joy"].cat.categories)[::3] == ["Not at all", "Extremely"]
    assert table.data["joy"].cat.ordered and table.data["trust"].max() == 6
    assert "'Refused' in 'trust'" in " ".join(table.notes)


def test_arff_with_text_and_sparse_rows(read):
    head = "@relation r\n@attribute größe numeric\n@attribute 'a b' {x,'y, z'}\n@attribute s string"
    rows = [f"{k * k},'y, z','it\\'s {k}'" if k % 2 else f"{{0 {k * k}}}" for k in range(12)]
    table = read("\n".join([head, "@data", *rows]), "t.arff", mixed=True)
    assert list(table.data["größe"]) == [k * k for k in range(12)]
    assert list(table.data["a b"]) == ["x", "y, z"] * 6


def test_json_records_may_differ(read):
    records = [{"a": k * k, "b": {"c": 1.234 + k % 3}} for k in range(9)]
    records[2]["a"], records[4] = "n/a", {"b": {"c": 7}, "a": 0}
    table = read("\n".join(map(json.dumps, records)), "t.jsonl")
    assert table.missing == {"a": 1}
    assert list(table.data["b.c"][:4]) == [1.234, 1.234 + 1, 1.234, 7]


def test_a_new_format_is_one_function_and_one_line(monkeypatch, tmp_path, plants):
    mine = Format(lambda path, _: typed_columns(json.loads(path.read_text()[4:]).items()), b"MINE")
    monkeypatch.setattr(formats, "FORMATS", [*formats.FORMATS, mine])
    (tmp_path / "t").write_text("MINE" + json.dumps(plants.to_dict("list")))
    pd.testing.assert_frame_equal(read_table(tmp_path / "t").data, plants)
