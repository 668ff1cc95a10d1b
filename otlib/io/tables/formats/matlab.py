"""MATLAB's .mat: one matrix, or vectors of one length, as variables or as fields of a struct."""

import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from otlib._extras import import_extra
from otlib.io import limits
from otlib.io.tables.formats.base import Format, head_of, pick, reporting_damage
from otlib.io.tables.formats.frames import typed_columns
from otlib.io.tables.formats.isolation import call_apart
from otlib.tables.cells import Cells
from otlib.tables.messages import quote
from otlib.tables.request import Request

_HEADER_BYTES, _COMPRESSED = 128, 15
_MUCH_WIDER = 10
_VECTORS = "vectors"


def _read(path: Path, request: Request) -> Cells:
    arrays = _load_hdf5(path) if head_of(path)[512:516] == b"\x89HDF" else _load(path)
    numeric = {name: array for name, array in arrays.items() if array.dtype.kind in "biuf"}
    matrices = [name for name, array in numeric.items() if array.ndim == 2]
    lengths = Counter(len(array) for array in numeric.values() if array.ndim == 1)
    length, n_vectors = max(
        lengths.items(), key=lambda pair: pair[0] * (pair[1] > 1), default=(0, 0)
    )
    if not matrices and n_vectors < 2:
        raise ValueError(
            "it holds no matrix, and no vectors of one length. MATLAB's tables cannot be read: "
            "save one with writetable."
        )
    choices = [*matrices, _VECTORS] if n_vectors > 1 else matrices
    name = pick(choices, request, "matrix")
    if name not in matrices:
        return typed_columns((n, array) for n, array in arrays.items() if array.shape == (length,))
    matrix = numeric[name]
    if matrix.shape[1] > _MUCH_WIDER * matrix.shape[0]:
        matrix = matrix.T
        request.notes.append(f"{quote(name)} is far wider than long, so its rows are the columns.")
    n_rows, n_columns = matrix.shape
    lists = [
        key for key, array in arrays.items() if array.dtype.kind == "U" and len(array) == n_columns
    ]
    names = arrays[lists[0]] if len(lists) == 1 else [""] * n_columns
    request.notes.append(
        f"Read the matrix {quote(name)}"
        + (f", with the names in {quote(lists[0])}." if len(lists) == 1 else ".")
    )
    beside = [(key, array) for key, array in numeric.items() if array.shape == (n_rows,)]
    return typed_columns([*zip(names, matrix.T, strict=True), *beside * (request.sheet is None)])


def _load(path: Path) -> dict[str, np.ndarray]:
    with reporting_damage("MATLAB file"):
        n_bytes = sum(_unpacked_sizes(path))
    limits.check_bytes(n_bytes, unpacked=True)
    with reporting_damage("MATLAB file"):
        variables = call_apart(
            "scipy.io", "loadmat", str(path), appendmat=False, simplify_cells=True
        )
        return _named(list(_arrays("", variables)))


def _unpacked_sizes(path: Path) -> Iterator[int]:
    """Each variable is compressed alone, and starts with its own size."""
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        layout = "<II" if header.endswith(b"IM") else ">II"
        while header.endswith((b"IM", b"MI")) and len(tag := file.read(8)) == 8:
            (kind, size), start = struct.unpack(layout, tag), file.tell()
            if kind == _COMPRESSED:
                yield struct.unpack(layout, zlib.decompressobj().decompress(file.read(1024), 8))[1]
            file.seek(start + size)


def _arrays(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    if isinstance(value, dict):
        for key, member in value.items():
            if not key.startswith("__"):
                yield from _arrays(f"{name}.{key}".lstrip("."), member)
    elif isinstance(value, np.ndarray) and value.ndim in (1, 2) and value.dtype.names is None:
        words = value.dtype == object and all(isinstance(cell, str) for cell in value.flat)
        yield name, value.astype(str if words else value.dtype.newbyteorder("="))


def _load_hdf5(path: Path) -> dict[str, np.ndarray]:
    h5py, stored = import_extra("h5py", "formats", "Reading MATLAB 7.3 files"), {}

    def collect(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.ndim == 2 and not name.startswith("#"):
            kind = item.attrs.get("MATLAB_class", b"")
            if kind == b"cell" or (kind != b"char" and "MATLAB_object_decode" not in item.attrs):
                stored[name.replace("/", ".")] = item

    def values(item: Any) -> np.ndarray:
        if item.dtype != object:
            return item[()].T.squeeze()
        cells = [file[reference] for reference in item[()].flat]
        if any(cell.attrs.get("MATLAB_class") != b"char" for cell in cells):
            return np.array(None)
        return np.array([cell[()].astype("<u2").tobytes().decode("utf-16-le") for cell in cells])

    with reporting_damage("MATLAB file"):
        file = h5py.File(path)
    with file:
        with reporting_damage("MATLAB file"):
            file.visititems(collect)
        limits.check_cells(sum(item.size for item in stored.values()))
        with reporting_damage("MATLAB file"):
            return _named([(name, values(item)) for name, item in stored.items()])


def _named(arrays: list[tuple[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """A field goes by its own name, where that is enough."""
    short = {name.rpartition(".")[2]: array for name, array in arrays}
    return short if len(short) == len(arrays) else dict(arrays)


MATLAB = Format(_read, rb"MATLAB [57]\.\d MAT-file", (".mat",))
