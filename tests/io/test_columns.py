"""Labels that start with digits, and columns that repeat others."""

import numpy as np
import pandas as pd
import pytest

from otlib.tables.levels import find_levels


def with_labels(plants, labels):
    column = np.random.default_rng(0).permutation(np.resize(labels, len(plants)))
    return plants.assign(kind=column).to_csv(index=False)


@pytest.mark.parametrize(
    "labels",
    [
        ["0", "1", "2", "3+"],
        ["<18", "18-24", "25-34", "100+"],
        ["under 5", "5 to 9", "10 or more"],
        ["None", "1 year", "2 years", "more than 2 years"],
        ["$0-$9,999", "$10,000-$49,999", "$50,000+"],
        ["1.5-2.5", "2.5-3.5", "10.5-11.5"],
        ["(0,5]", "(5,10]", "(10,20]"],
        ["1st", "2nd", "3rd", "10th"],
        ["2", "3", "4", "5more"],
        ["1 - Dull", "2", "3", "4 - Thrilling"],
        ["1. Disagree", "2. Neutral", "3. Agree"],
    ],
)
def test_bands_are_ordered(read, plants, labels):
    levels = find_levels(read(with_labels(plants, labels), mixed=True).data["kind"])
    assert (levels.labels, levels.ordered) == (tuple(labels), True)


@pytest.mark.parametrize(
    "labels",
    [
        ["1Fam", "1Fam", "1Fam", "2fmCon", "Duplex"],
        ["1. Single", "2. Married", "3. Widowed"],
        ["1", "2", "3", "X"],
        ["4WD", "2WD", "4WD", "AWD"],
    ],
)
def test_other_labels_are_groups(read, plants, labels):
    levels = find_levels(read(text := with_labels(plants, labels), mixed=True).data["kind"])
    assert (set(levels.labels), levels.ordered) == (set(labels), False)
    assert "text" in read(text).left_out["kind"]


def test_one_slip_on_a_scale_is_no_label(read, plants):
    with pytest.raises(ValueError, match="'3x' is not a number"):
        read(with_labels(plants, [*"12345" * 15, *"1234", "3x"]), mixed=True)


def test_codes_that_are_mostly_digits_are_text(read, plants):
    tickets = [f"PC {k}" if k % 4 == 0 else str(k * 991) for k in range(80)]
    assert "text" in read(with_labels(plants, tickets), mixed=True).left_out["kind"]


@pytest.fixture
def redundant(plants):
    dummies = pd.get_dummies(np.arange(80) * 7 % 3, prefix="bed", dtype=int)
    table = plants.assign(site=4, lux=(10.76 * plants["light"]).round(1)).join(dummies)
    table.insert(0, "Total", (plants["water"] + plants["growth"]).round(2))
    return table


def test_all_redundant_columns_go_at_once(read, redundant):
    table = read(redundant.to_csv(index=False), drop_redundant=True)
    assert list(table.data) == ["light", "water", "growth", "bed_0", "bed_1"]
    assert "'water' and 'growth'" in table.left_out["Total"]
    assert "rescaling of 'light'" in table.left_out["lux"]


def test_they_stay_an_error_if_asked_for(read, redundant):
    with pytest.raises(ValueError, match="4 things"):
        read(redundant.to_csv(index=False), columns=list(redundant), drop_redundant=True)


def test_they_are_found_where_no_row_is_complete(read, redundant):
    redundant.loc[::2, ["light", "lux"]] = redundant.loc[1::2, ["water", "Total"]] = None
    table = read(redundant.to_csv(index=False), mixed=True)
    assert set(table.left_out) == {"site", "lux", "Total", "bed_2"}


def test_columns_that_agree_only_in_the_complete_rows_stay(read, plants):
    plants["again"] = plants["light"].where(plants.index < 60, plants["growth"] ** 2)
    plants.loc[60:, "water"] = None
    assert read(plants.to_csv(index=False), mixed=True).left_out == {}


def test_a_copy_is_found_although_it_is_constant_in_the_complete_rows(read, plants):
    plants = plants.assign(round=[1, 2] * 40, second=[0, 1] * 40)
    plants.loc[::2, "growth"] = None
    assert list(read(plants.to_csv(index=False), mixed=True).left_out) == ["second"]


@pytest.mark.parametrize("kind", [bool, int])
def test_a_category_makes_its_dummies_redundant(read, plants, kind):
    plants["bed"] = np.resize(list("abcd"), 80)
    plants["shaded"] = plants["bed"].isin(["a", "b"]).astype(kind)
    table = read(plants.join(pd.get_dummies(plants["bed"], dtype=kind)).to_csv(), mixed=True)
    assert list(table.data) == list(plants)


def test_a_constant_word_is_left_out_as_a_constant(read, plants):
    left_out = read(with_labels(plants, ["fern"]), mixed=True).left_out
    assert left_out == {"kind": "one value in every row"}


def test_a_value_in_most_rows_is_no_code_and_an_address_no_date(read, plants):
    plants["progress"] = np.where(np.arange(80) % 7, 100, np.arange(80) % 12)
    plants["address"] = [f"192.0.2.{k}" for k in range(80)]
    table = read(plants.to_csv(index=False), mixed=True)
    assert table.data["progress"].max() == 100
    assert table.left_out["address"].startswith("text")


def test_a_historians_states_are_gaps_but_a_grade_is_not(read, plants):
    log = plants.astype(object).assign(pump=["ON", "OFF", "OFF", "ON", "Bad"] * 16)
    log["taste"] = ["good", "bad", "fair", "very good"] * 20
    log.loc[3:5, "water"] = "Bad", "I/O Timeout", "Bad"
    table = read(log.to_csv(index=False), mixed=True)
    assert table.missing == {"water": 3, "pump": 16}


def test_a_log_with_a_row_for_each_reading_gets_a_column_for_each_tag(read, plants):
    long = plants.set_axis(pd.date_range("2024-01-01", periods=80, name="time")).stack()
    long = long.rename_axis(["time", "tag"]).rename("value").reset_index()
    assert read(long.to_csv(index=False), mixed=True, time=True).data.equals(plants)
    panel = long.assign(load=np.random.default_rng(0).random(240))
    assert list(read(panel.to_csv(index=False), mixed=True, time=True).data) == ["value", "load"]


def test_what_qualtrics_adds_is_left_out_of_its_exports_alone(read, plants):
    survey = plants.assign(Progress=np.random.default_rng(0).integers(50, 101, 80))
    assert "Progress" in read(survey.to_csv(index=False)).data
    export = survey.assign(ResponseId="R_1", RecordedDate="2024-01-31").to_csv(index=False)
    pd.testing.assert_frame_equal((table := read(export)).data, plants)
    assert table.left_out["Progress"].startswith("the survey tool's own record")
    assert "Progress" in read(export, columns=["Progress", *plants]).data


def test_a_tidied_copy_of_a_category_is_seen_to_repeat_it(read, plants):
    beds = pd.Series(np.random.default_rng(0).choice(["north", "south", "west"], 80))
    text = plants.assign(bed=beds.mask(beds.index < 9, beds.str.upper()), tidy=beds)
    table = read(text.to_csv(index=False), mixed=True, drop_redundant=True)
    assert table.left_out == {"tidy": "the same groups as 'bed'"}


def test_a_category_that_dropped_rows_leave_too_thin_is_left_out(read, plants):
    beds = [f"bed {letter}" for letter in "abcdefghijklmnop" * 5]
    frame = plants.assign(fed=[0, 1, 1, 0, 1] * 16, bed=beds)
    frame.iloc[30:, 0] = np.nan
    table = read(frame.to_csv(index=False), mixed=True, drop_incomplete=True)
    assert table.left_out == {"bed": "too many levels for the rows that are used"}
