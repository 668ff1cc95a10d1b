"""On a first run, a second process compiles the kernels that the advice will need."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from otlib._parallel import thread_count
from otlib.kernels.disk_cache import cache_folder

_DONE = "rehearsed"  # an empty file beside the kernels


@contextmanager
def rehearsal(jobs: int | None) -> Iterator[None]:
    """The process ends with the block. What it has compiled by then is kept."""
    folder = cache_folder()
    if not folder or (folder / _DONE).exists() or thread_count(jobs or -1) < 2:
        yield
        return
    # With -P, a file in the working folder cannot stand in for a module.
    command, quiet = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as process:
        try:
            yield
        finally:
            process.kill()


def _rehearse() -> None:
    """The command compiles its own fit meanwhile, so this starts with what comes after that."""
    from otlib import OTLiNGAM
    from otlib.simulate import make_lingam

    X = make_lingam(100, 4, random_state=0)[0]
    OTLiNGAM(search="local").fit(X)
    OTLiNGAM(loops=True).fit(X)
    OTLiNGAM(latent="noise").fit(X)
    if folder := cache_folder():
        (folder / _DONE).touch()


if __name__ == "__main__":
    _rehearse()
