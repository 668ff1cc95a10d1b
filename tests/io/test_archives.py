import gzip
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io

from otlib.io import limits, read_table


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("ending", ["gz", "bz2", "xz", "zip", "tar", "tar.gz"])
def test_packed_text(tmp_path, read, plants, ending):
    plants.to_csv(path := tmp_path / f"t.csv.{ending}", index=False, sep=";", decimal=",")
    pd.testing.assert_frame_equal(read_table(path).data, plants)
    with pytest.raises(ValueError, match=r"archive is damaged, cut short"):
        read(path.read_bytes()[: min(path.stat().st_size // 2, 2000)], path.name)


def test_the_table_is_found_among_papers(tmp_path, plants):
    plants.to_excel(tmp_path / "t.xlsx", index=False, sheet_name="Plants")
    members = {"README.txt": "1,2\n3,4", "__MACOSX/._t.xlsx": "x", "guide.pdf": "x"}
    members["../up/t.xlsx"] = (tmp_path / "t.xlsx").read_bytes()
    table = read_table(zipped(tmp_path / "all.zip", members), sheet="Plants")
    pd.testing.assert_frame_equal(table.data, plants)
    assert "'../up/t.xlsx'" in table.notes[0]


def test_one_of_several_tables_is_chosen(tmp_path, plants):
    members = {"a.csv": plants[:30].to_csv(), "b.csv": plants[30:].to_csv()}
    with pytest.raises(ValueError, match=r"'a.csv' and 'b.csv'.*--sheet"):
        read_table(path := zipped(tmp_path / "all.zip", members))
    assert len(read_table(path, sheet="b.csv").data) == 50


@pytest.mark.parametrize(
    ("start", "filling", "limit"),
    [
        (b"a,b\n", b"1,2\n", "MAX_ROWS"),
        (b"a,b\n", b"1,2\n", "MAX_CELLS"),
        (b"a,b\n", b"1111", "MAX_LINE"),
        (b"PAR1\x15", b"\0\0\0\0", "MAX_BYTES"),
    ],
)
@pytest.mark.parametrize("kind", ["gz", "zip"])
def test_what_unpacks_past_a_limit_is_never_held(
    tmp_path, monkeypatch, start, filling, limit, kind
):
    content, path = start + filling * 10_000_000, tmp_path / f"t.{kind}"
    zipped(path, {"t": content}) if kind == "zip" else path.write_bytes(gzip.compress(content, 1))
    monkeypatch.setattr(limits, limit, 1_000_000)
    monkeypatch.setattr("tempfile.TemporaryDirectory", None)
    tracemalloc.start()
    with pytest.raises(ValueError, match=r"limit (is|of) 1,000,000"):
        read_table(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(content) / 4


def test_a_compressed_matrix_counts_as_unpacked(tmp_path, monkeypatch):
    scipy.io.savemat(path := tmp_path / "t.mat", {"X": np.zeros((9000, 9))}, do_compression=True)
    monkeypatch.setattr(limits, "MAX_BYTES", 100_000)
    with pytest.raises(ValueError, match="once unpacked"):
        read_table(path)


def test_what_grows_too_much_is_refused_early(read, monkeypatch):
    monkeypatch.setattr(limits, "PACKED_FREELY", 1_000_000)
    with pytest.raises(ValueError, match="100 times its size"):
        read(gzip.compress(b"a,b\n" + b"1,2\n" * 1_000_000), "t.gz")


def test_endless_packing(read):
    content = b"a,b\n1,2\n"
    for _ in range(5):
        content = gzip.compress(content)
    with pytest.raises(ValueError, match="packed over and over"):
        read(content, "t.gz")
