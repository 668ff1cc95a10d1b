"""model.json: a loaded model is the saved one, and a bad file is refused in plain words."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from otlib import CausalModel, GreedyOTLiNGAM, OTLiNGAM
from otlib.simulate import make_lingam

SAMPLES = Path(__file__).parents[1] / "samples" / "model"


def answers(model, rows):
    name = rows.columns[1]
    do = {name: rows[name].dropna().iloc[0]}
    predictions = pd.concat([model.predict(rows, column) for column in model.names], axis=1)
    tables = model.edges, model.total_effects(), model.noises(rows), predictions
    return *tables, model.simulate(50), model.simulate(50, do=do), model.counterfactual(rows, do)


def assert_same_after_saving(model, rows, path):
    model.save(path)
    for loaded in CausalModel.load(path), pickle.loads(pickle.dumps(model)):
        assert (loaded.variables, loaded.notes, loaded.recipe) == (
            model.variables,
            model.notes,
            model.recipe,
        )
        for found, expected in zip(answers(loaded, rows), answers(model, rows), strict=True):
            assert_frame_equal(found, expected, check_exact=True)


def test_a_loaded_model_answers_every_query_identically(system, tmp_path):
    assert_same_after_saving(system.model, system.data[:100], tmp_path / "model.json")


def test_names_and_levels_keep_their_types(tmp_path):
    X = make_lingam(400, 4, random_state=0)[0]
    assert_same_after_saving(GreedyOTLiNGAM().fit(X).model_, pd.DataFrame(X), tmp_path / "a.json")
    rows = pd.DataFrame({("a", 1): X[:, 0], ("b", 2): X[:, 1] > 0, ("ç", 3): pd.qcut(X[:, 2], 3)})
    assert_same_after_saving(OTLiNGAM().fit(rows).model_, rows, tmp_path / "b.json")


def test_a_name_that_json_cannot_hold_loses_no_earlier_file(tmp_path):
    (path := tmp_path / "model.json").write_text("earlier")
    rows = pd.DataFrame(
        make_lingam(100, 2, random_state=0)[0], columns=pd.date_range("2024", periods=2)
    )
    with pytest.raises(ValueError, match="cannot be saved"):
        OTLiNGAM().fit(rows).model_.save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_the_file_holds_summaries_and_not_the_rows(systems, tmp_path):
    data, sizes = systems("linear").sample(20_000), []
    for n in 2000, 20_000:
        OTLiNGAM().fit(data[:n]).model_.save(path := tmp_path / f"{n}.json")
        sizes.append(path.stat().st_size)
    assert sizes[1] < 1.2 * sizes[0]
    text = path.read_text()
    assert sum(repr(value) in text for value in data["y"].tolist()) == 2  # its least and greatest


@pytest.mark.parametrize("name", ["shops", "log"])
def test_format_1_keeps_opening_with_the_same_answers(name):
    model = CausalModel.load(SAMPLES / f"{name}.json")
    rows = pd.read_csv(Path(__file__).parents[2] / "examples" / f"{name}.csv")[:20]
    assert_frame_equal(model.noises(rows), pd.read_csv(SAMPLES / f"{name}_noises.csv"), atol=1e-9)
    assert len(model.simulate(5).dropna()) == 5


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: "", "cut short"),
        (lambda text: "[" * 100_000, "damaged"),
        (lambda text: "[]", "no saved model"),
        (lambda text: (SAMPLES / "../cli/discover/result.json").read_text(), "no saved model"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "Upgrade otlib"),
        (lambda text: text.replace('"format_version": 1', '"format_version": "1"'), "damaged"),
        (lambda text: text.replace('"slope", ', '"os.system", '), "damaged"),
        (lambda text: text.replace('"mechanisms"', '"other"'), "lacks 'mechanisms'"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(tmp_path, edit, message):
    (path := tmp_path / "model.json").write_text(edit((SAMPLES / "shops.json").read_text()))
    with pytest.raises(ValueError, match=message) as error:
        CausalModel.load(tmp_path)
    assert str(path) in str(error.value)


def places(value):
    """Every container and key in a JSON value, but for the middles of long lists."""
    keys = (
        value
        if isinstance(value, dict)
        else range(min(len(value), 3))
        if isinstance(value, list)
        else ()
    )
    for key in list(keys):
        yield value, key
        yield from places(value[key])


@pytest.mark.parametrize("name", ["shops", "log"])
@pytest.mark.filterwarnings("ignore")
def test_any_damage_is_refused_or_leaves_a_model_that_answers(tmp_path, name):
    rng, path, refused = np.random.default_rng(0), tmp_path / "model.json", 0
    wrong = [None, "text", -1, 10**12, [], {}, [[1]], float("nan"), True, "delete"]
    for _ in range(300):
        document = json.loads((SAMPLES / f"{name}.json").read_text())
        container, key = (options := list(places(document)))[rng.integers(len(options))]
        container[key] = wrong[rng.integers(len(wrong))]
        if container[key] == "delete":
            del container[key]
        path.write_text(json.dumps(document))
        try:
            model = CausalModel.load(path)
        except ValueError as error:
            refused += str(path) in str(error)
            assert str(path) in str(error)
        else:
            assert len(model.edges) and model.simulate(2).shape == (2, len(model.variables))
    assert refused > 200


def test_an_earlier_result_folder_says_that_it_has_no_model():
    with pytest.raises(ValueError, match="run `otlib discover` again"):
        CausalModel.load(SAMPLES / "../cli/discover")
