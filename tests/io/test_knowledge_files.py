import numpy as np
import pandas as pd
import pytest

from otlib import PriorKnowledge
from otlib.io import read_knowledge

TETRAD = """/knowledge
addtemporal

1*  age sex
10  response
2-  "first dose"
3   weight

forbiddirect
// a comment
age response

requiredirect
weight\tresponse"""
NAMES = ["a", "b", "c"]
MATRIX = np.array([[-1, 0, -1], [1, -1, -1], [-1, -1, -1]])  # a leads to b, and b not to a


@pytest.fixture
def read(tmp_path):
    def read(text, *columns, encoding="utf-8"):
        (path := tmp_path / "knowledge.txt").write_bytes(text.encode(encoding))
        return read_knowledge(path, *columns)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", " \r"])
def test_tetrad(read, encoding, end):
    assert read(TETRAD.replace("\n", end), encoding=encoding) == PriorKnowledge(
        tiers=[["age", "sex"], ["first dose"], ["weight"], ["response"]],
        forbidden=[("age", "response"), ("age", "sex"), ("sex", "age"), ("first dose", "response")],
        required=[("weight", "response")],
    )


def test_a_code_page_is_never_guessed_in_silence(tmp_path):
    text, path = "variable,tier\nрост,1\nвес,2\n", tmp_path / "tiers.csv"
    for encoding in ("utf-8", "cp1251"):
        path.write_text(text, encoding)
        assert read_knowledge(path, encoding="cp1251").tiers == (("рост",), ("вес",))
    with pytest.warns(UserWarning, match="Windows-1252"):
        read_knowledge(path)


def test_tiers_in_a_workbook(tmp_path):
    pd.DataFrame({"variable": NAMES, "tier": [2, 1, 1]}).to_excel(path := tmp_path / "tiers.xlsx")
    assert read_knowledge(path).tiers == (("b", "c"), ("a",))


def test_tetrad_wildcards(read):
    known = read("addtemporal\n1 x*\n2 y\nforbiddirect\nx* x*", ["x1", "x2", "y"])
    assert known.tiers == (("x1", "x2"), ("y",))
    assert set(known.forbidden) == {("x1", "x2"), ("x2", "x1")}


@pytest.mark.parametrize(
    "text",
    [
        "variable,tier\nc,10\na,2\nb,2\n",
        "Known order\nTier;Variable;Why\n10,0;c;last\n2;a;\n2;b;\n",
        "variable  tier\nc  10\na  2\nb  2\n",
    ],
)
def test_table_of_tiers(read, text):
    assert read(text) == PriorKnowledge(tiers=[["a", "b"], ["c"]])


@pytest.mark.parametrize(
    "text",
    [
        pd.DataFrame(MATRIX, NAMES, NAMES).to_csv(),
        pd.DataFrame(MATRIX, NAMES, NAMES).iloc[::-1].to_csv(sep=";"),
        pd.DataFrame(MATRIX, NAMES, NAMES).to_string(),
        pd.DataFrame(MATRIX, columns=NAMES).to_csv(),
        pd.DataFrame(MATRIX, columns=NAMES).to_csv(index=False),
        pd.DataFrame(MATRIX).to_csv(),
        pd.DataFrame(MATRIX).to_csv(index=False),
        pd.DataFrame(MATRIX, dtype=float).to_csv(index=False, header=False, sep=" "),
    ],
)
def test_lingam_matrix(read, text):
    expected = PriorKnowledge(required_paths=[("a", "b")], forbidden_paths=[("b", "a")])
    assert read(text, NAMES) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("cause,effect\na,b\nb,c\n", "not a knowledge file"),
        ("/knowledge\nforbiddirect\na b c\n", "line 3"),
        ("/knowledge\naddtemporal\nfirst a\n", "line 3"),
        ("variable,tier\na,1\nb,late\n", "row 3"),
        ("variable,tier\n", "no rows"),
        ("0,1\n2,0\n", "row 2"),
        ("-1,1\n0,0\n0,0\n", "more rows"),
        ("-1,1\n0,0\n", "2 rows for 3 variables"),
        ("a,b,c\n-1,0,0\n1,-1,0\n", "row 1"),
    ],
)
def test_bad_knowledge(read, text, message):
    with pytest.raises(ValueError, match=rf"knowledge\.txt: .*{message}"):
        read(text, NAMES)


@pytest.mark.parametrize(("word", "mark"), [("comma", ","), ("tab", "\t"), ("semicolon", "; ")])
def test_tetrad_delimiters(read, word, mark):
    text = f"/knowledge {word}\naddtemporal\n1,first dose\n2 b,c\nrequiredirect\nfirst dose,c"
    assert read(text.replace(",", mark)) == PriorKnowledge(
        tiers=[["first dose"], ["b", "c"]], required=[("first dose", "c")]
    )


@pytest.mark.parametrize(
    "ban", ["addtemporal\n1* a b c", "addtemporal\n1- a\n2 b\n3 c", "forbiddirect\na *"]
)
def test_a_required_edge_is_an_exception_to_a_general_ban(read, ban):
    banned = set(read(ban, NAMES).forbidden)
    known = read(f"{ban}\nrequiredirect\na c", NAMES)
    assert banned - set(known.forbidden) == set(known.required) == {("a", "c")}


def test_a_required_edge_overrules_the_order_of_tiers(read):
    with pytest.warns(UserWarning, match="overrules"):
        known = read("addtemporal\n1 a\n2 b\n3 c\nrequiredirect\nb a", NAMES)
    assert known == PriorKnowledge(forbidden=[("c", "a"), ("c", "b")], required=[("b", "a")])
