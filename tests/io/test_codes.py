"""Numbers and words that stand for a missing value."""

import numpy as np
import pandas as pd
import pytest

from otlib.io import read_table
from otlib.tables.request import Request
from otlib.tables.suspects import settle

RNG = np.random.default_rng(0)
AGES, INCOMES = RNG.integers(18, 80, 300), RNG.lognormal(10, 1, 300).round()
RATINGS, DEGREES = RNG.integers(1, 6, 300), RNG.normal(10, 8, 300).round(1)


def guessed(*columns):
    frame = pd.DataFrame({str(j): pd.Series(x, dtype=float) for j, x in enumerate(columns)})
    values = {name: column.to_numpy() for name, column in frame.items()}
    cleaned = settle(values, [], Request())
    return [set(frame[name][np.isnan(cleaned[name])].dropna()) for name in values]


@pytest.mark.parametrize(
    ("column", "codes"),
    [
        (AGES, [999] * 2),
        (AGES, [-9, -9, 998, 998, 999, 999]),
        (AGES, [-200] * 3),
        (INCOMES, [-99] * 4),
        (INCOMES, [9999999] * 4),
        (RATINGS, [98, 98, 99, 99]),
        (RATINGS[RATINGS < 3], [9] * 5),
        (DEGREES, [-200] * 900),
        (DEGREES, [-999.25]),
        (DEGREES, [np.float32(-99.9)] * 3),
        (DEGREES, [9.96921e36] * 2),
        (DEGREES, [500] * 5),
    ],
)
def test_codes_are_found(column, codes):
    assert guessed([*column, *codes]) == [set(map(float, codes))]


@pytest.mark.parametrize(
    "column",
    [
        [*AGES, 99, 99],
        [*INCOMES + 50_000, 0, 0, 0, 0],
        [*DEGREES, -9, -9],
        [*DEGREES, 900],
        [0, 1, 10, 100, 1000] * 9,
        [1, 3, 9] * 9,
        [*np.linspace(0, 20, 30), *[100] * 15],
        [-1, 0, 1] * 9,
        [0, 99] * 9,
        [199, 299, 499, 799, 999] * 9,
        [*np.linspace(0, 0.2, 20), 1, 1, 1],
    ],
)
def test_real_values_stay(column):
    assert guessed(column) == [set()]


def test_sound_columns_have_no_codes():
    rng = np.random.default_rng(1)
    columns = [
        draw
        for n in (30, 100, 1000) * 20
        for draw in (
            rng.standard_t(2, n).round(),
            rng.lognormal(2, 1.5, n).round(),
            rng.poisson(0.5, n),
            rng.negative_binomial(1, 0.1, n) - 3,
        )
    ]
    assert not any(guessed(column)[0] for column in columns)


def test_a_code_that_is_plain_in_one_column_is_known_in_the_others():
    wide = [*np.linspace(-20, 500, 200), -200]
    assert guessed(wide) == [set()]
    assert guessed([*DEGREES, -200, -200, -200], wide) == [{-200}, {-200}]


def test_it_is_said_and_can_be_overruled(read, plants):
    plants.loc[[3, 9], "water"] = -999
    table = read(text := plants.to_csv(index=False))
    assert table.missing == {"water": 2}
    assert "-999" in table.notes[0] and "--keep-codes" in table.notes[0]
    pd.testing.assert_frame_equal(read(text, keep_codes=True).data, plants)


@pytest.mark.parametrize("word", ["4.1", "4,1", "4.10"])
@pytest.mark.parametrize("save", ["to_parquet", "to_feather", "to_csv"])
@pytest.mark.parametrize("widened", [False, True])
def test_a_declared_code_is_matched_at_the_precision_of_the_column(
    tmp_path, plants, word, save, widened
):
    plants["water"] = np.where(plants.index < 5, 4.1, 4.1001 + plants["water"] % 0.001)
    single = plants.astype("float32")
    getattr(single.astype(float) if widened else single, save)(path := tmp_path / "t")
    assert read_table(path, missing=[word]).missing == {"water": 5}


@pytest.mark.parametrize(("word", "decimal"), [("-9,999", "."), ("-9.999", ","), ("-9 999", ".")])
def test_a_declared_code_with_a_thousands_mark(read, plants, word, decimal):
    plants.loc[:2, "water"] = -9999, -9999, -9.999
    text = plants.to_csv(index=False, sep=";", decimal=decimal)
    table = read(text, missing=[word], keep_codes=True)
    assert table.missing == {"water": 2} and table.data["water"].min() == -9.999


def test_a_declared_word_is_not_the_number_in_it(read, plants):
    plants["water"] = ["136A", *range(101, 180)]
    assert read(plants.to_csv(index=False), missing=["136A"]).missing == {"water": 1}


def test_a_large_whole_code_is_matched_exactly(read, plants):
    plants["water"] = 99_999_999 - plants.index * 7 % 40
    assert read(plants.to_csv(index=False), missing=["99999999"]).missing == {"water": 2}


@pytest.mark.parametrize("word", ["*", "Don't know", "unknown", "not measured"])
def test_words_for_no_answer(read, plants, word):
    plants["mood"] = ["low", "high", "medium", word] * 20
    plants["water"] = plants["water"].astype(object).mask(plants.index < 3, word)
    table = read(plants.to_csv(index=False), mixed=True)
    assert table.missing == {"water": 3, "mood": 20}
