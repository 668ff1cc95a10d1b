"""Headers, rows and cells that do not line up as in a tidy file."""

import numpy as np
import pandas as pd
import pytest

from otlib.io import read_table


@pytest.mark.parametrize(
    "names",
    [
        [2019, 2020, 2021, 2022],
        [1990, 1995, 2004, 2020],
        [2021, 2020, 2019, 2018],
        [400, 450, 500, 550],
    ],
)
@pytest.mark.parametrize("labelled", [False, True])
def test_a_header_of_numbers_above_counts(read, names, labelled):
    counts = pd.DataFrame(np.random.default_rng(0).integers(0, 900, (40, 4)), columns=names)
    counts.index = pd.Index([f"land {k}" for k in range(40)], name="country")
    data = read(counts.to_csv(index=labelled)).data
    assert list(data) == list(map(str, names)) and len(data) == 40


def test_a_first_row_of_ratings_is_no_header(read):
    ratings = np.vstack([[1, 2, 3, 4], np.random.default_rng(0).choice([1, 2, 3, 4, 5], (9, 4))])
    assert len(read(pd.DataFrame(ratings).to_csv(index=False, header=False)).data) == 10


def short_header(plants, labels, **options):
    return plants.set_axis(labels).to_csv(index_label=False, **options)


@pytest.mark.parametrize(
    "labels", [range(1, 81), range(80, 0, -1), range(2, 162, 2), [f"pot {k}" for k in range(80)]]
)
def test_row_names(read, plants, labels):
    table = read(text := short_header(plants, labels))
    pd.testing.assert_frame_equal(table.data, plants)
    assert "--no-row-names" in table.notes[0]
    assert "growth" in read(text, row_names=False, columns=["water", "growth", "x4"]).data


def test_quoted_row_numbers_are_from_r(read, plants):
    labels = list(map(str, 7 + np.arange(80) * 37 % 101))
    pd.testing.assert_frame_equal(read(short_header(plants, labels, quoting=2)).data, plants)


@pytest.mark.parametrize(
    ("first", "labels"),
    [("light", 7 + np.arange(80) * 37 % 101), ("id", range(1, 81)), ("light", range(1901, 1981))],
)
def test_a_short_header_in_doubt(read, plants, first, labels):
    plants = plants.rename(columns={"light": first})
    with pytest.raises(ValueError, match=r"--row-names.*--no-row-names"):
        read(text := short_header(plants, labels))
    np.testing.assert_array_equal(read(text, row_names=True).data["water"], plants["water"])
    np.testing.assert_array_equal(read(text, row_names=False).data["water"], plants[first])


@pytest.mark.parametrize("save", ["to_parquet", "to_feather", "to_csv", "to_excel"])
@pytest.mark.parametrize("labels", [np.sin(np.arange(80)), ["a", "b"] * 40])
def test_an_unnamed_index_is_no_variable(tmp_path, plants, save, labels):
    getattr(plants.set_axis(labels), save)(path := tmp_path / "t.xlsx")
    pd.testing.assert_frame_equal(read_table(path, mixed=True).data, plants)


@pytest.mark.parametrize("share", [0.02, 0.3, 0.9])
@pytest.mark.parametrize("extra", [["seen"], [2.5, "seen"], ["seen", 2.5]])
def test_rows_may_leave_out_their_empty_last_cells(read, plants, share, extra):
    filled = np.random.default_rng(0).random(80) > share
    filled[:2], filled[-1] = (False, True), True
    for j, cell in enumerate(extra):
        plants[f"extra{j}"] = [cell * (1 + k % 3) if own else None for k, own in enumerate(filled)]
    text = plants.to_csv(index=False)
    ragged = "".join(line.rstrip(",") + "\n" for line in text.splitlines())
    table = read(ragged, mixed=True)
    pd.testing.assert_frame_equal(table.data, read(text, mixed=True).data)
    assert f"{np.sum(~filled)} row" in table.notes[0]


def test_in_aligned_text_a_short_row_could_lack_any_number(read, plants):
    plants.loc[5, "water"] = None
    with pytest.raises(ValueError, match="row 7 has only 2 of 3"):
        read(plants.to_string(index=False, na_rep=""))


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("position", [0, 3])
def test_cells_that_span_lines(read, plants, separator, position):
    noted = plants.copy()
    noted.insert(position, "diary", [f'day {k}\n# 1 2 3\n\n4;5, "6"\nend' for k in range(80)])
    table = read(noted.to_csv(index=False, sep=separator))
    pd.testing.assert_frame_equal(table.data, plants)
    assert list(table.row_numbers[:2]) == [2, 7]


def test_a_line_break_without_quotes_is_named(read, plants):
    text = plants.assign(note="ok", n=np.arange(80) % 7).to_csv(index=False)
    with pytest.raises(ValueError, match="row 2 breaks off"):
        read(text.replace("ok", "o\nk", 1))


@pytest.mark.parametrize("place", [0, 1, 3])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_lone_carriage_return_in_a_cell_ends_no_row(read, plants, place, end):
    frame = plants.copy()
    frame.insert(place, "note", [f"said {k}" + "~and~~more" * (k % 9 == 4) for k in range(80)])
    text = frame.to_csv(index=False, lineterminator=end).replace("~", "\r")
    pd.testing.assert_frame_equal(read(text).data, plants)


def test_rows_that_end_in_all_three_ways(read, plants):
    lines = plants.to_csv(index=False).splitlines()
    text = "".join(line + ["\r", "\n", "\r\n"][k % 3] for k, line in enumerate(lines))
    pd.testing.assert_frame_equal(read(text).data, plants)


def test_a_space_in_a_cell_is_no_separator(read):
    text = "n,week,sales\n" + "".join(f"{k},2024 W{k:02},6.{k * k % 17}\n" for k in range(1, 30))
    assert list(read(text).data) == ["sales"]


@pytest.mark.parametrize(("empty", "end"), [(",,", "\n"), ("", "\n"), (",,", "\r\r\n")])
def test_an_empty_row_keeps_its_place_in_time(read, plants, empty, end):
    lines = plants.to_csv(index=False).splitlines()
    lines[11] = lines[12] = empty
    text = end.join([*lines, "", ""])
    expected = plants.drop([10, 11])
    table = read(text if end == "\n" else text.replace(",," + end, ",,\n"), time=True)
    pd.testing.assert_frame_equal(table.data, expected)
    assert table.n_rows_read == 80
    assert list(read(text).data.index) == list(range(78))


def test_all_problems_are_said_in_one_run(read, plants):
    table = plants.assign(site=1, twice=2 * plants["growth"], extra=plants["light"] ** 2)
    table = table.astype(object).rename(columns={"extra": "light"})
    table.iloc[3, 0], table.iloc[5, 0], table.iloc[7, 1] = "tbd", "oops", "inf"
    lines = table.to_csv(index=False).splitlines()
    lines[20] += ",9"
    with pytest.raises(ValueError, match="6 things") as error:
        read("\n".join(lines))
    for cause in (
        "'tbd'",
        "'oops'",
        "infinite",
        "Row 21 has 7",
        "named 'light'",
        "'site'",
        "'twice'",
    ):
        assert cause in str(error.value)


def test_a_counter_behind_an_index_is_no_variable(read, plants):
    counted = plants.assign(pot=range(1, 81))[["pot", *plants]]
    pd.testing.assert_frame_equal(read(counted.to_csv()).data, plants)


@pytest.mark.parametrize("header_row", [False, True])
@pytest.mark.parametrize(
    ("above", "below"),
    [
        ([], ["How bright?,How wet?,How tall?", ",".join(['"{""ImportId"":""QID1""}"'] * 3)]),
        (["TOA5,Shed,CR1000,1234,Std.05"], ["W,L,cm", "Avg,Avg,Smp"]),
        (["TOA5,Shed,CR1000,1234,Std.05"], ["W,,cm", ",Avg,Avg"]),
    ],
)
def test_two_rows_of_labels_under_the_names(read, plants, above, below, header_row):
    names, *rows = plants.to_csv(index=False).splitlines()
    text = "\n".join([*above, names, *below, *rows])
    table = read(text, header_row=len(above) + 1 if header_row else None)
    pd.testing.assert_frame_equal(table.data, plants)
