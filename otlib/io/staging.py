"""Replace several files together, so that the earlier ones survive however the process ends.

A hidden folder beside the files holds their drafts in `new`. To publish them, `plan.json` is
written, the earlier files move into `old`, and the drafts move to their places. Until the last
draft has moved, whoever next opens the hidden folder moves everything back.
"""

import json
import os
import shutil
import signal
import sys
import threading
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from otlib._atomic import flush

_ENDING_SIGNALS = "SIGINT", "SIGTERM", "SIGHUP"


@dataclass(frozen=True)
class Stage:
    """The hidden folder for one main file, such as result.json, and the files that go with it."""

    main: Path

    @property
    def hidden(self) -> Path:
        return self.main.parent / f".{zlib.crc32(os.fsencode(self.main.name)):08x}.partial"

    @property
    def new(self) -> Path:
        return self.hidden / "new"

    @property
    def _old(self) -> Path:
        return self.hidden / "old"

    @property
    def _plan(self) -> Path:
        return self.hidden / "plan.json"

    def publish(self, earlier: Sequence[Path]) -> None:
        """The main file goes first and comes last, so that it never stands beside a mixture."""
        drafts = self._main_last(list(self.new.iterdir()))
        for draft in drafts:
            flush(draft)
        if len(drafts) == 1 and list(earlier) == [self.main]:  # one renaming does it
            earlier = []
        with _signals_held():
            self._old.mkdir()
            self._plan.write_text(json.dumps({x.name: x.stat().st_mtime_ns for x in drafts}))
            flush(self._plan)
            for path in reversed(self._main_last(earlier)):
                path.replace(self._old / path.name)
            for draft in drafts:
                draft.replace(self.main.parent / draft.name)
            self.clear()

    def clear(self) -> None:
        """Undo any unfinished publishing, and empty the hidden folder. It may be cut short."""
        try:
            written = json.loads(self._plan.read_text())
        except (FileNotFoundError, ValueError):  # nothing moves before the plan is whole
            written = {}
        if written and any(self.new.iterdir()):
            # A file that a person has put there or changed since then stays.
            for path in list(self.main.parent.iterdir()):
                placed = path.name in written and not (self.new / path.name).exists()
                if placed and path.lstat().st_mtime_ns == written[path.name]:
                    path.replace(self.new / path.name)
            for path in self._main_last(list(self._old.iterdir())):
                if not os.path.lexists(self.main.parent / path.name):
                    path.replace(self.main.parent / path.name)
        self._plan.unlink(missing_ok=True)
        for folder in filter(Path.exists, (self._old, self.new)):
            shutil.rmtree(folder)

    def _main_last(self, paths: Sequence[Path]) -> list[Path]:
        return sorted(paths, key=lambda path: (path.name == self.main.name, path.name))


@contextmanager
def staged(main: Path) -> Iterator[Stage]:
    """Yield an empty stage, once any other run is done with it and its remains are cleared up."""
    stage = Stage(main)
    with _locked(stage.hidden):
        try:
            stage.clear()
            stage.new.mkdir()
            yield stage
        finally:
            with _signals_held():
                stage.clear()
                with suppress(OSError):  # a file browser may have put something into it
                    stage.hidden.rmdir()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Make the folder, and hold it against other runs where the system has locks."""
    if sys.platform == "win32":
        folder.mkdir(exist_ok=True)
        yield
        return
    import fcntl

    while True:
        with suppress(FileExistsError):
            folder.mkdir()
        with ExitStack() as stack:
            try:
                handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
                stack.callback(os.close, handle)
                with suppress(OSError):  # some network drives have no locks
                    fcntl.flock(handle, fcntl.LOCK_EX)
                if not os.path.samestat(os.fstat(handle), folder.stat()):
                    continue
            except FileNotFoundError:  # the run before this one has removed it
                continue
            yield
            return


@contextmanager
def _signals_held() -> Iterator[None]:
    """Put off Ctrl-C and its like until the block ends. Only the main thread can do that."""
    received: list[int] = []

    def deliver() -> None:
        for number in dict.fromkeys(received):
            signal.raise_signal(number)

    with ExitStack() as stack:
        stack.callback(deliver)
        for name in (
            _ENDING_SIGNALS if threading.current_thread() is threading.main_thread() else ()
        ):
            if (number := getattr(signal, name, None)) and signal.getsignal(number) is not None:
                handler = signal.signal(number, lambda number, _: received.append(number))
                stack.callback(signal.signal, number, handler)
        yield
