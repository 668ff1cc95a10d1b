"""Command lines: quote the words of a printed one, and split the names in a typed one."""

import csv
import re
import shlex
import sys
from collections.abc import Iterable


def shell_word(word: str) -> str:
    """On Windows, double quotes serve both PowerShell and cmd.

    Only PowerShell needs a backtick before its own signs. In cmd that spoils the name, but runs
    nothing.
    """
    if sys.platform != "win32":
        return shlex.quote(word)
    if re.fullmatch(r"--[a-z=-]+|\w[\w=:./\\-]*", word):
        return word
    escaped = re.sub(r"[$`“”„]", r"`\g<0>", word).replace('"', '""')
    return f'"{escaped}"'


def shell_command(words: Iterable[str]) -> str:
    return " ".join(map(shell_word, words))


def names_in(text: str) -> list[str]:
    """Split at commas, but not within double quotes or the braces of "cpu{host=a,core=1}"."""
    shielded = re.sub(r"\{[^{}]*\}", lambda labels: labels[0].replace(",", "\x1f"), text)
    names = next(csv.reader([shielded.replace("\n", " ")], skipinitialspace=True), [])
    return [name.replace("\x1f", ",") for name in names]
