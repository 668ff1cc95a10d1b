"""One small table, saved in the ways that people save it."""

import io
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest

from otlib.io import read_table

CLEAN = pd.DataFrame(
    {
        "age": [34.0, 51, 29, 42, 38, 60],
        "dose": [1234.5, 22.75, 15000.25, 3.5, 870, 41.25],
        "größe": [-0.5, 0.125, 0.75, -0.25, 0.35, 0.9],
    }
)
CSV = CLEAN.to_csv(index=False, lineterminator="\n")
HEADER, BODY = CSV.split("\n", 1)
GERMAN = CLEAN.to_csv(index=False, sep=";", decimal=",")


def savetxt(**options):
    text = io.StringIO()
    np.savetxt(text, CLEAN, **options)
    return text.getvalue()


def with_column(name, values, position=0):
    frame = CLEAN.copy()
    frame.insert(position, name, values)
    return frame.to_csv(index=False)


SAME = {
    "clean": CSV,
    "bom": CSV.encode("utf-8-sig"),
    "utf-16": CSV.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CSV.encode("utf-16-be"),
    "windows-1252": CSV.encode("cp1252"),
    "mixed encodings": CSV.encode().replace("ß".encode(), b"\xdf"),
    "decomposed accents": CSV.replace("ö", "o\u0308"),
    "cr": CSV.replace("\n", "\r"),
    "crlf": CSV.replace("\n", "\r\n"),
    "no last line end": CSV.strip(),
    "decimal commas": GERMAN,
    "quoted decimal commas": CLEAN.to_csv(index=False, decimal=","),
    "thousands points": GERMAN.replace("1234", "1.234").replace("15000", "15.000"),
    "thousands spaces": GERMAN.replace("1234", "1\u202f234").replace("15000", "15 000"),
    "thousands commas": CSV.replace("1234.5", '"1,234.5"'),
    "sep line": "sep=;\n" + GERMAN,
    "all quoted": CLEAN.to_csv(index=False, quoting=1),
    "stray spaces": CSV.replace(",", " , "),
    "trailing separators": CSV.replace("\n", ",\n"),
    "trailing separators in the body": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "aligned": CLEAN.to_string(index=False),
    "aligned with an index": CLEAN.to_string(),
    "title": "Trial, second arm\n\n" + CSV,
    "padded title": "Trial,,\n,,\n" + CSV,
    "export details": "Device,X7\nRate,500\n" + CSV,
    "comments": "# one, two, three\n# 2024\n" + CSV + "# end\n",
    "savetxt": savetxt(header="age dose größe"),
    "savetxt with commas": savetxt(header=HEADER, delimiter=","),
    "units": f"{HEADER}\nyears,mg/kg,m\n{BODY}",
    "bracketed units": f"{HEADER}\n[a],[b],[c]\n{BODY}",
    "some units": f"{HEADER}\n-,pinches,\n{BODY}",
    "group names": "Person,Trial,\n" + CSV,
    "empty rows and columns": CSV.replace(",", ",,").replace("\n", "\n\n,,,,\n"),
    "pandas index": CLEAN.set_axis([7, 2, 9, 4, 0, 3]).to_csv(),
    "pandas index read back": with_column("Unnamed: 0", range(6)),
    "R row names": CLEAN.set_axis(range(1, 7)).to_csv(sep=" ", index_label=False, quoting=2),
    "totals": CSV + "Total,17172.25,1.375\n",
    "totals without a label": CSV + "254,17172.25,1.375\n",
    "statistics": CSV + "Mean,2862,0.23\nSD,5966,0.55\n",
    "footnote": CSV + "Source: the clinic\n",
    "minus signs": CSV.replace("-0.5", "−0.5").replace("-0.25", "(0.25)"),
    "full-width": HEADER + "\n" + BODY.translate({k: k + 0xFEE0 for k in b"0123456789.-"}),
    "full-width commas": CSV.replace(",", "，"),
    "arabic digits": CSV.translate({48 + k: 0x660 + k for k in range(10)}),
    "pandas index of floats": CLEAN.set_axis([0.7, 0.2, 0.9, 0.4, 0.1, 0.35]).to_csv(),
    "fortran exponent": CSV.replace("870.0", "8.7D+02"),
    "units in cells": CLEAN.assign(dose=CLEAN.dose.astype(str) + " mg").to_csv(index=False),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_reads_the_same_as_the_clean_file(read, content):
    pd.testing.assert_frame_equal(read(content).data, CLEAN, check_exact=True)


@pytest.mark.parametrize("header", ["", "Trial\n", "# made today\n"])
def test_no_header_keeps_the_first_row(read, header):
    table = read(header + BODY)
    assert list(table.data) == ["x1", "x2", "x3"]
    np.testing.assert_array_equal(table.data, CLEAN)


@pytest.mark.parametrize(
    ("header", "options"),
    [("0,1,2", {}), ("id0,2019,2020", {}), ("450,400,500", {"header_row": 1})],
)
def test_numbers_as_names(read, header, options):
    table = read(f"{header}\n{BODY}", **options)
    assert list(table.data) == header.split(",")
    np.testing.assert_array_equal(table.data, CLEAN)


@pytest.mark.parametrize("name", ["% fat", "# of visits"])
def test_a_name_may_start_like_a_comment(read, name):
    assert next(iter(read(CSV.replace("age", name)).data)) == name


@pytest.mark.parametrize("last", ["average", "SD"])
def test_a_last_category_is_no_summary(read, last):
    text = with_column("rating", ["good", "average", "poor", "good", "poor", last])
    pd.testing.assert_frame_equal(read(text).data, CLEAN)


def test_aligned_names_may_hold_spaces(read):
    text = "age in years  dose  größe\n" + BODY.replace(",", "   ")
    assert list(read(text, "DATA.TXT").data) == ["age in years", "dose", "größe"]


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("visit", [f"2024-01-0{day}" for day in range(1, 7)], "dates"),
        ("visit", [f"0{day}.01.2024" for day in range(1, 7)], "dates"),
        ("start date", [45001, 45900, 45020, 45300, 45008, 45555], "dates"),
        ("Time (s)", [0, 0.1, 0.25, 0.3, 0.42, 0.5], "times"),
        ("patientID", [907, 112, 530, 112, 761, 248], "ids"),
        ("trial", range(1, 7), "row numbers"),
        ("name", ["Ann", "Bob, Jr.", 'Zoë "Z"', "two\nlines", "7", "Fay"], "text"),
        ("remark", [""] * 6, "no values"),
    ],
)
def test_labels_are_left_out_and_named(read, name, values, reason):
    table = read(with_column(name, values))
    pd.testing.assert_frame_equal(table.data, CLEAN)
    assert reason in table.left_out[name]
    assert any(repr(name) in note for note in table.notes)


@pytest.mark.parametrize("name", ["reaction time", "acid", "index", "t"])
def test_measurements_with_the_name_of_a_label_stay(read, name):
    assert name in read(with_column(name, [0.31, 0.22, 0.58, 0.41, 0.37, 0.29])).data


def test_columns_and_exclude(read):
    text = with_column("id", [9, 1, 5, 2, 7, 4])
    assert list(read(text, columns=["dose", "id"]).data) == ["dose", "id"]
    assert list(read(text, exclude=["dose"]).data) == ["age", "größe"]


@pytest.mark.parametrize("word", ["", "NA", "n/a", "NaN", "null", ".", "?", "#N/A", "-999"])
@pytest.mark.parametrize(("cell", "name", "row"), [("22.75", "dose", 1), ("34.0", "age", 0)])
def test_missing_values_drop_the_row(read, word, cell, name, row):
    table = read(CSV.replace(cell, word), missing=["-999.0"])
    pd.testing.assert_frame_equal(table.data, CLEAN.drop(row))
    assert (table.missing, table.n_rows_read) == ({name: 1}, 6)
    assert f"1 in {name!r}" in table.notes[-1]


@pytest.mark.parametrize(("decimal", "first"), [(".", 1234), (",", 1.234)])
def test_an_ambiguous_mark_is_settled_by_the_option(read, decimal, first):
    text = "a\tb\n1,234\t5\n7,001\t3\n2,500\t9\n"
    with pytest.raises(ValueError, match=r"row 2, column 'a': '1,234'.*--decimal"):
        read(text)
    assert read(text, decimal=decimal).data["a"][0] == first


def test_another_column_settles_the_mark(read):
    assert read("a;b\n1.234;5,5\n7.001;3\n2.500;9\n").data["a"][0] == 1234


def test_an_ambiguous_header_is_settled_by_the_option(read):
    text = f"{HEADER}\nwinters,pinches,spans\n{BODY}"
    with pytest.raises(ValueError, match=r"row 1 or row 2.*--header-row"):
        read(text)
    pd.testing.assert_frame_equal(read(text, header_row=1).data, CLEAN)


def test_another_code_page(read):
    content = CSV.replace("größe", "рост").encode("cp1251")
    assert "--encoding" in read(content).notes[0]
    assert "рост" in read(content, encoding="cp1251").data


BAD = {
    "empty": ("", "empty"),
    "blank": ("\n \n", "empty"),
    "header only": (HEADER, "only one row"),
    "text only": ("a,b\nc,d\ne,f", "no column holds numbers"),
    "stray word": (CSV.replace("3.5", "approx"), "row 5, column 'dose': 'approx'.*--missing"),
    "stray word first": (CSV.replace("1234.5", "tbd"), "row 2, column 'dose': 'tbd'"),
    "stray word, no header": (BODY.replace("1234.5", "tbd"), "row 1.*--header-row"),
    "stray word, two columns": ("a,b\n1,2\ntbd,5\n3,4\n7,1\n8,3", "row 3, column 'a'"),
    "stray row": (CSV.replace("51.0,22.75,0.125", "no,such,visit"), "row 1 or row 3"),
    "stray comma": (CSV.replace("22.75", '"22,75"'), "row 3, column 'dose'"),
    "stray power": (CSV.replace("870.0", "10²"), "row 6, column 'dose'"),
    "infinity": (CSV.replace("3.5", "-Inf"), "row 5, column 'dose' is infinite"),
    "overflow": (CSV.replace("3.5", "1e999"), "row 5, column 'dose' is infinite"),
    "huge": (CSV.replace("3.5", "1.797e308"), "column 'dose' reaches.*--missing"),
    "constant": (with_column("site", 3), "column 'site'.*--exclude"),
    "repeated": (CSV.replace("dose", "age"), "more than one column is named 'age'"),
    "few rows": ("\n".join(CSV.split("\n")[:3]), "2 complete rows for 3 columns"),
    "mostly missing": (with_column("x", [1.5, 2.5, "", "", "", ""]), "4 in 'x'.*--exclude"),
    "cut short": (CSV[:-8], "row 7 has only 2 of 3 cells.*cut short"),
    "cut utf-16": (CSV.encode("utf-16")[:-1], "cut short"),
    "long row": (CSV.replace("22.75", "22,75"), "row 3 has 4 cells"),
    "short header": (CSV.replace("dose,", "").replace("51.0", "34.0"), "2 names"),
    "open quote": (
        with_column("x", [*"abcdef"], 3).replace(",d\n", ',"d\n'),
        "row 5 opens a quote",
    ),
    "binary": (np.random.default_rng(0).bytes(2000), "not a table"),
}


@pytest.mark.parametrize(("content", "message"), BAD.values(), ids=BAD)
def test_bad_files_are_named_with_the_cause(read, content, message):
    with pytest.raises(ValueError, match=rf"data\.csv: .*{message}"):
        read(content)


def test_unknown_and_text_columns_cannot_be_chosen(read):
    with pytest.raises(ValueError, match=r"no column 'Dose'.*'dose'"):
        read(CSV, columns=["age", "Dose"])
    with pytest.raises(ValueError, match="'name' holds text"):
        read(with_column("name", [*"abcdef"]), columns=["age", "name"])


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the trial, version", 2])
    trial, other = book.create_sheet("Trial"), book.create_sheet("Other")
    for row in [["Report"], [], [None, "visit", *CLEAN]]:
        trial.append(row)
    for day, (age, dose, size) in enumerate(CLEAN.to_numpy().tolist(), 1):
        trial.append([None, date(2024, 1, day), age, str(dose).replace(".", ","), size])
    for row in [["a", "b"], [1.234, "5,5"], [7.001, "3,5"], [2.505, "oops"], [1.111, "9,5"]]:
        other.append(row)
    book.save(path := tmp_path / "DATA.XLSX")

    pd.testing.assert_frame_equal(read_table(path).data, CLEAN)
    pd.testing.assert_frame_equal(read_table(path, decimal=",").data, CLEAN)
    with pytest.raises(ValueError, match="row 4, column 'b': 'oops'"):
        read_table(path, sheet="Other")
    assert list(read_table(path, sheet="Other", missing=["oops"]).data["a"]) == [
        1.234,
        7.001,
        1.111,
    ]
    with pytest.raises(ValueError, match=r"no sheet 'Third'.*'Trial'"):
        read_table(path, sheet="Third")


def test_parquet(tmp_path):
    frame = CLEAN.astype({"age": "Int64", "dose": str}).set_axis([7, 2, 9, 4, 0, 3])
    frame["visit"], frame["arm"] = pd.Timestamp("2024-01-01"), pd.Categorical([*"ababab"])
    frame["lists"] = [[1, 2]] * 6
    frame.to_parquet(path := tmp_path / "data.parquet")
    table = read_table(path)
    pd.testing.assert_frame_equal(table.data, CLEAN)
    assert {"visit", "arm", "lists"} < set(table.left_out)


@pytest.mark.parametrize(("name", "save"), [("a.xlsx", "to_excel"), ("a.parquet", "to_parquet")])
@pytest.mark.parametrize("share", [0.001, 0.5, 0.98])
def test_cut_binary_files(tmp_path, read, name, save, share):
    getattr(CLEAN, save)(tmp_path / name)
    content = (tmp_path / name).read_bytes()
    with pytest.raises(ValueError, match="cut short"):
        read(content[: int(share * len(content))], name)
