"""Write a result folder whole or not at all, and keep names as text in spreadsheets."""

import json
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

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
    folder.mkdir(parents=True, exist_ok=True)
    draft = Path(tempfile.mkdtemp(prefix=".otlib-draft-", dir=folder))
    try:
        yield draft
        names = sorted(path.name for path in draft.iterdir())
        header = {"format_version": FORMAT_VERSION, "otlib_version": version("otlib-causal")}
        text = json.dumps(
            header | result | {"files": names}, indent=2, ensure_ascii=False, allow_nan=False
        )
        write_text(draft / _RESULT, text + "\n")
        check_folder(folder, names, inputs)
        old = [path for path in _earlier_files(folder) if not _is_input(path, inputs)]
        _swap(old, [draft / name for name in [*names, _RESULT]], folder)
    finally:
        shutil.rmtree(draft)


@contextmanager
def whole_files(out: Path, kept: Sequence[Path], replace: bool) -> Iterator[Path]:
    """Yield a draft's path. On success it becomes `out`, with any files that its format adds."""

    def check(path: Path) -> None:
        if _is_input(path, kept):
            raise ValueError(f"{path}: this would overwrite an input. Give another --out.")
        if path.exists() and not (replace and path.is_file()):
            raise ValueError(f"{path}: this exists. Give another --out, or --force to replace it.")

    check(out)
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".otlib-draft-", dir=out.parent) as draft:
        yield Path(draft, out.name)
        new = sorted(Path(draft).iterdir())
        targets = [out.parent / path.name for path in new]
        for path in targets:
            check(path)
        _swap([path for path in targets if path.exists()], new, out.parent)


def write_text(path: Path, text: str) -> None:
    # A file name that is not valid Unicode reaches Python as lone surrogates.
    path.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def write_csv(path: Path, frame: pd.DataFrame, separator: str = ",") -> None:
    """Write UTF-8, with an apostrophe before any text that a spreadsheet would run."""
    safe = frame.apply(lambda column: column if column.dtype.kind in "iuf" else column.map(_inert))
    header = [_inert(name) for name in frame.columns]
    safe.to_csv(path, sep=separator, header=header, index=False, lineterminator="\n")


def _inert(cell: Any) -> Any:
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


def _swap(old: list[Path], new: list[Path], folder: Path) -> None:
    """Move the old files aside and the new ones in; undo every move if one fails."""
    aside = Path(tempfile.mkdtemp(prefix=".otlib-earlier-", dir=folder))
    moves = [(path, aside / path.name) for path in old] + [(p, folder / p.name) for p in new]
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        aside.rmdir()
        raise
    shutil.rmtree(aside)
