"""A printed command reaches otlib as it was meant, in the shell of the system that printed it."""

import json
import shutil
import subprocess
import sys

import pytest

from otlib._shell import shell_command

WORDS = [
    "--tiers",
    'a,"dose, mg" < b',
    "my data.csv",
    "it's",
    "$HOME",
    "`id`",
    "a&b|c",
    "-9.5",
    "“x”",
]
ECHO = "import json, sys; print(json.dumps(sys.argv[1:]))"


@pytest.mark.parametrize(("platform", "shell"), [("linux", "sh"), ("win32", "pwsh")])
def test_words_survive_the_shell(platform, shell, monkeypatch):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        command = shell_command(["-c", ECHO, *WORDS])
    assert (
        json.loads(subprocess.check_output([shell, "-c", f"{sys.executable} {command}"])) == WORDS
    )


def test_windows_gets_double_quotes_and_keeps_its_backslashes(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    words = ["otlib", "C:\\data\\a.csv", "--out", "my graph", "--columns", "a,b", "$x"]
    assert shell_command(words) == 'otlib C:\\data\\a.csv --out "my graph" --columns "a,b" "`$x"'
