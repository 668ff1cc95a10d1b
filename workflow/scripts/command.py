"""Runs one of otlib's commands on one file of a study, in a process of its own."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

from otlib._atomic import atomic

FORMAT_VERSION = 1
FAILED = "\nThis file failed: "


def main(
    provenance: dict[str, Any], file: str, named: dict[str, str], record: str, after: str = ""
) -> None:
    parameters, folder = provenance["parameters"], Path(record).parent
    command = parameters["command"]
    # A cleaned file must not outlive the sources that it was made from.
    for stale in filter(Path.exists, {folder, folder.with_name("clean")}):
        shutil.rmtree(stale)
    flags = [*parameters["flags"], *(f"{flag}={path}" for flag, path in named.items())]
    if command == "clean":
        flags += [f"--result={Path(after).parent}", f"--out={folder / parameters['file']}"]
    else:  # Snakemake sets this variable to the job's threads
        flags += [f"--jobs={os.environ['OMP_NUM_THREADS']}", f"--out={folder}"]
    words = ["otlib", command, *flags, "--", file]
    run = subprocess.run(
        [sys.executable, "-P", "-m", *words],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
    )
    print(
        shlex.join(words).encode(errors="replace").decode(),
        run.stdout,
        run.stderr,
        sep="\n",
        flush=True,
    )
    if run.returncode:
        sys.exit(FAILED + _message(run.returncode, run.stderr))
    said = {"format_version": FORMAT_VERSION, "stdout": run.stdout, "stderr": run.stderr}
    with atomic(record) as partial:
        partial.write_text(json.dumps(provenance | said, indent=2), encoding="utf-8")


def _message(status: int, stderr: str) -> str:
    if status < 0:
        hint = " It may have run out of memory." if -status == signal.SIGKILL else ""
        return f"Its process was ended by signal {-status} ({signal.strsignal(-status)}).{hint}"
    _, refused, message = f"\n{stderr}".partition("\nError: ")
    last_line = stderr.strip().rpartition("\n")[2]
    return message.strip() if refused else f"It crashed with status {status}. {last_line}"
