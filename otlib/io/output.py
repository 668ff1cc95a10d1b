"""Write a result folder whole or not at all, and keep names as text in spreadsheets."""

import json
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from otlib._atomic import draft_in, publish

FORMAT_VERSION = 1
_RESULT = "result.json"
_FORMULA_STARTS = ("=", "+", "-", "@")


def check_folder(folder: Path, names: Sequence[str], inputs: Sequence[Path]) -> None:
    """Refuse to write `names` over an input, or over a file that no earlier run wrote."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder}: this is a file. Give a folder with --out.")
    earlier = _earlier_files(folder)
    for path in (folder / name for name in [*names, _RESULT]):
        if _is_input(path, inputs):
            raise ValueError(f"{path}: the result would overwrite this input. Give another --out.")
        if path.exists() and path not in earlier:
            raise ValueError(
                f"{path}: the result would overwrite this file, which is no part of an earlier "
                "result. Move it, or give another --out."
            )


@contextmanager
def result_folder(folder: Path, result: dict[str, Any], inputs: Sequence[Path]) -> Iterator[Path]:
    """Yield a draft folder. On success its files and result.json replace the earlier result."""
    with _draft_folder(folder) as draft:
        yield draft
        names = sorted(path.name for path in draft.iterdir())
        header = {"format_version": FORMAT_VERSION, "otlib_version": version("otlib-causal")}
        text = json.dumps(
            header | result | {"files": names}, indent=2, ensure_ascii=False, allow_nan=False
        )
        write_text(draft / _RESULT, text + "\n")
        check_folder(folder, names, inputs)
        old = [path for path in _earlier_files(folder) if not _is_input(path, inputs)]
        publish({draft / name: folder / name for name in [*names, _RESULT]}, old)


@contextmanager
def whole_files(out: Path, kept: Sequence[Path], replace: bool) -> Iterator[Path]:
    """Yield a draft's path. On success it becomes `out`, with any files that its format adds."""

    def check(path: Path) -> None:
        if _is_input(path, kept):
            raise ValueError(f"{path}: this would overwrite an input. Give another --out.")
        if path.exists() and not (replace and path.is_file()):
            raise ValueError(f"{path}: this exists. Give another --out, or --force to replace it.")

    check(out)
    with _draft_folder(out.parent) as draft:
        yield draft / out.name
        places = {path: out.parent / path.name for path in sorted(draft.iterdir())}
        for path in places.values():
            check(path)
        publish(places, [path for path in places.values() if path.exists()])


def may_replace(path: Path, inputs: Sequence[Path]) -> bool:
    """Whether an earlier run wrote this file, and this run does not read it."""
    return path in _earlier_files(path.parent) and not _is_input(path, inputs)


def write_text(path: Path, text: str) -> None:
    # A file name that is not valid Unicode reaches Python as lone surrogates.
    path.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def write_csv(path: Path, frame: pd.DataFrame, separator: str = ",") -> None:
    """Write UTF-8, with an apostrophe before any text that a spreadsheet would run."""
    safe = frame.apply(lambda column: column if column.dtype.kind in "iuf" else column.map(inert))
    header = [inert(name) for name in frame.columns]
    safe.to_csv(path, sep=separator, header=header, index=False, lineterminator="\n")


def inert(cell: Any) -> Any:
    return "'" + cell if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def _earlier_files(folder: Path) -> list[Path]:
    try:
        result = json.loads((folder / _RESULT).read_text(encoding="utf-8"))
        names = {_RESULT, *result["files"]} if "otlib_version" in result else set()
    except (OSError, ValueError, KeyError, TypeError):
        return []
    return [path for path in folder.iterdir() if path.name in names and path.is_file()]


def _is_input(path: Path, inputs: Sequence[Path]) -> bool:
    return path.exists() and any(path.samefile(source) for source in inputs)


@contextmanager
def _draft_folder(folder: Path) -> Iterator[Path]:
    (draft := draft_in(folder)).mkdir()
    try:
        yield draft
    finally:
        shutil.rmtree(draft)
