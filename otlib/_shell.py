"""Quote the words of a printed command for the shell of this system."""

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
