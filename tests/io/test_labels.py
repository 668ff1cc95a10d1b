"""Value labels: scales keep their order, and groups get none."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import otlib
from otlib.io import read_table

GERMAN = ["lehne ab", "eher nicht", "teils", "eher ja", "stimme zu"]


@pytest.fixture
def survey(tmp_path):
    """Write a file in which income moves an answer, whose codes have these labels."""

    def write(labels, others=None, **options):
        random, codes = np.random.default_rng(5), np.array(list(labels), float)
        income = random.laplace(size=1200)
        latent = income + 0.8 * random.logistic(size=1200)
        answer = codes[np.digitize(latent, np.linspace(-3, 3, len(codes) - 1))]
        for k, code in enumerate(others or {}):
            answer[k * 10 : k * 10 + 10] = code
        data, path = pd.DataFrame({"income": income, "answer": answer}), str(tmp_path / "s.sav")
        labels = {"answer": labels | (others or {})}
        pyreadstat.write_sav(data, path, variable_value_labels=labels, **options)
        return path, answer

    return write


def numbered(low, high, first, last):
    return {k: str(k) for k in range(low, high + 1)} | {low: first, high: last}


@pytest.mark.parametrize(
    "labels",
    [
        numbered(0, 10, "Calm", "Tense"),
        numbered(1, 5, "1 - Poor", "5 - Superb"),
        numbered(-3, 3, "Links", "Rechts"),
        numbered(0, 6, "None", "All"),
        {k: f"{k}. {word}" for k, word in enumerate(["Seldom", "Sometimes", "Often"], 1)},
        dict(enumerate(GERMAN, 1)),
    ],
)
def test_a_scale_keeps_its_order(survey, labels):
    table = read_table(survey(labels)[0], mixed=True)
    assert table.data["answer"].cat.ordered
    assert list(table.data["answer"].cat.categories) == list(labels.values())
    assert "--kind answer=category" in " ".join(table.notes)


def test_a_scale_that_words_cannot_hold_keeps_its_numbers(survey):
    path, answer = survey(numbered(0, 100, "Cold", "Warm"))
    np.testing.assert_array_equal(read_table(path, mixed=True).data["answer"], answer)


def test_the_end_of_a_scale_with_few_labels_is_no_gap(survey):
    path, answer = survey(dict.fromkeys(range(1, 8), "") | {1: "Calm", 4: "4", 7: "Tense"})
    np.testing.assert_array_equal(read_table(path, mixed=True).data["answer"], answer)


def test_a_labelled_scale_can_be_an_effect(survey):
    path, _ = survey(numbered(0, 10, "Calm", "Tense"))
    edges = otlib.discover(path, assess=False, bootstrap=0, jobs=1).edges
    assert edges[["cause", "effect"]].to_numpy().tolist() == [["income", "answer"]]


@pytest.mark.parametrize(
    "labels",
    [
        {3: "Sand", 1: "Clay", 5: "Loam", 2: "Peat", 4: "Silt"},
        {1: "1. North", 2: "2. Midlands", 3: "3. Wales", 4: "4. London"},
    ],
)
def test_groups_get_no_order(survey, labels):
    table = read_table(survey(labels)[0], mixed=True)
    assert not table.data["answer"].cat.ordered
    assert "--kind answer=ordinal" in " ".join(table.notes)


def test_codes_beside_a_scale_are_gaps_unless_they_are_kept(survey):
    others = {-1: "Keine Angabe", 88: "Weiss nicht", 50: "Umgezogen"}
    path, _ = survey(numbered(0, 10, "Gar nicht", "Ganz"), others, missing_ranges={"answer": [50]})
    table = read_table(path, mixed=True)
    assert table.missing == {"answer": 30} and len(table.data["answer"].cat.categories) == 11
    assert any("30 gaps" in note and "--not-missing" in note for note in table.notes)
    kept = read_table(path, mixed=True, not_missing=["weiss nicht", "50"])
    assert kept.missing == {"answer": 10}
    assert {"Weiss nicht", "Umgezogen"} <= set(kept.data["answer"])
