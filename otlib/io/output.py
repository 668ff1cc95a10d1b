"""Write a result folder whole or not at all, and keep names as text in spreadsheets."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from otlib.io.staging import Stage, staged

FORMAT_VERSION = 1
_RESULT = "result.json"
_FORMULA_STARTS = ("=", "+", "-", "@")
_SIGNED_NUMBER = re.compile(r"[+-][\d.,]+(?:[eE][+-]?\d+)?%?")


def check_folder(folder: Path, names: Sequence[str], inputs: Sequence[Path]) -> None:
    """Refuse a folder that cannot be written, or in which `names` would replace others' files."""
    _check_writable(folder, folder / _RESULT)
    _check_names(folder, names, inputs)


def restore_result(folder: Path) -> None:
    """Put back the earlier result, if a run was killed while it replaced it."""
    if Stage(folder / _RESULT).hidden.exists():
        with suppress(OSError), staged(folder / _RESULT):  # it may be another's to write
            pass


def _check_writable(out: Path, main: Path) -> None:
    """Try it, since permissions do not tell all. Missing folders are tried in a hidden one."""
    try:
        path = _resolved(main)
        existing = next(filter(os.path.lexists, path.parents))
        if not existing.is_dir():
            raise ValueError(f"{out}: {existing} is a file, not a folder. Give another --out.")
        missing = path.relative_to(existing)
        with staged(existing / missing.parts[0]) as stage:
            (stage.new / missing).parent.mkdir(parents=True, exist_ok=True)
            write_text(stage.new / missing, "\n")
    except OSError as error:
        raise ValueError(
            f"{out}: this cannot be written ({error.strerror}). Give another --out."
        ) from error


def _check_names(folder: Path, names: Sequence[str], inputs: Sequence[Path]) -> None:
    """Refuse to write `names` over an input, or over a file that no earlier run wrote."""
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
    with _staged_with_folders(folder / _RESULT) as stage:
        yield (draft := stage.new)
        names = sorted(path.name for path in draft.iterdir())
        header = {"format_version": FORMAT_VERSION, "otlib_version": version("otlib-causal")}
        text = json.dumps(
            header | result | {"files": names}, indent=2, ensure_ascii=False, allow_nan=False
        )
        write_text(draft / _RESULT, text + "\n")
        _check_names(folder, names, inputs)
        stage.publish([path for path in _earlier_files(folder) if not _is_input(path, inputs)])


@contextmanager
def whole_files(out: Path, kept: Sequence[Path], replace: bool) -> Iterator[Path]:
    """Yield a draft's path. On success it becomes `out`, with any files that its format adds."""

    def check(path: Path) -> None:
        if _is_input(path, kept):
            raise ValueError(f"{path}: this would overwrite an input. Give another --out.")
        if path.exists() and not (replace and path.is_file()):
            raise ValueError(f"{path}: this exists. Give another --out, or --force to replace it.")

    _check_writable(out, out)
    check(out)
    with _staged_with_folders(out) as stage:
        yield stage.new / out.name
        places = [stage.main.parent / path.name for path in sorted(stage.new.iterdir())]
        for path in places:
            check(out.parent / path.name)
        stage.publish([path for path in places if path.exists()])


def may_replace(path: Path, inputs: Sequence[Path]) -> bool:
    """Whether an earlier run wrote this file, and this run does not read it."""
    return path in _earlier_files(path.parent) and not _is_input(path, inputs)


def write_text(path: Path, text: str) -> None:
    # A file name that is not valid Unicode reaches Python as lone surrogates.
    path.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def write_csv(
    path: Path, frame: pd.DataFrame, separator: str = ",", *, as_read: bool = False
) -> None:
    """Write UTF-8, with an apostrophe before any text that a spreadsheet would run.

    With `as_read`, the text is a file's cells, among which a signed number is a number.
    """

    def cell(value: Any) -> Any:
        return value if as_read and _SIGNED_NUMBER.fullmatch(str(value)) else inert(value)

    safe = frame.apply(lambda column: column if column.dtype.kind in "iuf" else column.map(cell))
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
    return path.exists() and any(map(path.samefile, filter(Path.exists, inputs)))


def _resolved(main: Path) -> Path:
    """Follow the links among a file's folders, also those that lead to no folder yet."""
    return Path(os.path.realpath(main.parent), main.name)


def _staged_with_folders(main: Path) -> AbstractContextManager[Stage]:
    (main := _resolved(main)).parent.mkdir(parents=True, exist_ok=True)
    return staged(main)
