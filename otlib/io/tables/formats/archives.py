"""Unpack a compressed file or an archive, once its content is known to be within the limits."""

import bz2
import lzma
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa

from otlib.io import limits
from otlib.io.tables.formats.base import HEAD_BYTES, head_of, pick, reporting_damage
from otlib.tables.messages import quote
from otlib.tables.request import Request

Opener = Callable[[], Any]
IsText = Callable[[bytes, str], bool]

_STREAMS: dict[bytes, Callable[[str], Any]] = {
    b"\x1f\x8b": partial(pa.CompressedInputStream, compression="gzip"),  # faster than Python's
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ\0": lzma.open,
    b"\x28\xb5\x2f\xfd": partial(pa.CompressedInputStream, compression="zstd"),
}
_STREAM_ENDINGS = (".gz", ".bz2", ".xz", ".zst", ".tgz")
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}
_PAPERS = ("readme", "licen", "codebook", "citation", "changelog", "thumbs.db", "desktop.ini")
_PAPER_ENDINGS = (".pdf", ".md", ".doc", ".docx", ".html", ".png", ".jpg", ".names", ".rtf")
_MOST_LAYERS = 3
_CHUNK = 1 << 20


def is_packed(path: Path) -> bool:
    head = head_of(path)
    if not head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return head.startswith(tuple(_STREAMS)) or _is_tar(head)
    try:
        with zipfile.ZipFile(path) as archive:
            return _WORKBOOK_PARTS.isdisjoint(archive.namelist())
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return not path.suffix.lower().startswith((".xls", ".ods"))


@contextmanager
def unpacked(path: Path, request: Request, is_text: IsText) -> Iterator[tuple[Path, Request]]:
    """The table's own file, and the request without a --sheet that has chosen that file."""
    packed_bytes = path.stat().st_size
    with ExitStack() as stack:
        for layer in range(_MOST_LAYERS + 1):
            if not is_packed(path):
                break
            if layer == _MOST_LAYERS:
                raise ValueError("it is packed over and over. Unpack it first.")
            name, opener = _content(path, request, stack)
            if name == request.sheet:
                request = replace(request, sheet=None)
            _check_size(opener, name, is_text, packed_bytes)
            # The archive's own names never reach the disk: they could point anywhere.
            ending = "".join(filter(str.isalnum, PurePosixPath(name).suffix))[:20]
            path = Path(stack.enter_context(tempfile.TemporaryDirectory()), f"table.{ending}")
            with path.open("wb") as file:
                file.writelines(_chunks(opener))
        yield path, request


def _is_tar(head: bytes) -> bool:
    return head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head[:257]


def _content(path: Path, request: Request, stack: ExitStack) -> tuple[str, Opener]:
    head = head_of(path)
    for signature, open_stream in _STREAMS.items():
        if head.startswith(signature):
            name = path.stem if path.suffix.lower() in _STREAM_ENDINGS else path.name
            return name, partial(open_stream, str(path))
    open_member: Callable[[str], Any]
    with reporting_damage("archive"):
        if _is_tar(head):
            tar = stack.enter_context(tarfile.open(path))  # noqa: SIM115
            sizes, open_member = {m.name: m.size for m in tar if m.isfile()}, tar.extractfile
        else:
            archive = stack.enter_context(zipfile.ZipFile(path))
            sizes = {m.filename: m.file_size for m in archive.infolist() if not m.is_dir()}
            open_member = archive.open
    tables = [name for name in sizes if name == request.sheet or not _is_paper(name)]
    # With one file, --sheet is left for a workbook's sheet.
    name = tables[0] if len(tables) == 1 else pick(tables, request, "table")
    limits.check_bytes(sizes[name], unpacked=True)
    request.notes.append(f"Read {quote(name)} from the archive.")
    return name, partial(open_member, name)


def _is_paper(name: str) -> bool:
    file_name = PurePosixPath(name.lower()).name
    return file_name.startswith((".", *_PAPERS)) or file_name.endswith(_PAPER_ENDINGS)


def _chunks(opener: Opener) -> Iterator[bytes]:
    with reporting_damage("archive"), opener() as stream:
        while chunk := stream.read(_CHUNK):
            yield chunk


def _check_size(opener: Opener, name: str, is_text: IsText, packed_bytes: int) -> None:
    """A pass that keeps nothing. Text reaches the limits on its shape long before that on bytes."""
    n_bytes = n_rows = n_cells = line = 0
    separator = None
    for chunk in _chunks(opener):
        if not n_bytes and is_text(head := chunk[:HEAD_BYTES], name) and not _is_tar(head):
            packed = head.startswith((b"PK", *_STREAMS))
            separator = None if packed else max(b",;\t|", key=chunk.count)
        n_bytes += len(chunk)
        limits.check_unpacking(n_bytes, packed_bytes)
        if separator is not None:
            ends = chunk.count(b"\n") or chunk.count(b"\r")
            n_rows, n_cells = n_rows + ends, n_cells + ends + chunk.count(separator)
            line = 0 if ends else line + len(chunk)
            limits.check_line(line // 4)  # a character has up to four bytes
            limits.check_so_far(n_rows, n_cells)
