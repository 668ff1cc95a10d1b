"""Which config files have written to a results folder, so that pruning can spare their files."""

import json
import os
from collections.abc import Iterable
from pathlib import Path

from otlib._atomic import atomic

_NAME, _FORMAT_VERSION = ".configs.json", 1


def recorded_configs(results: Path) -> list[list[str]]:
    """For each way in which the pipeline was run, the files that were merged over the paper's."""
    if not (path := results / _NAME).exists():
        return []
    record = json.loads(path.read_bytes())
    if record["format_version"] != _FORMAT_VERSION:
        raise ValueError(f"{path} was written by a later otlib. Upgrade otlib, or delete the file.")
    return record["configs"]


def record_configs(results: Path, files: Iterable[str | Path]) -> None:
    known, names = recorded_configs(results), [os.path.relpath(file) for file in files]
    if names not in known:
        with atomic(results / _NAME) as partial:
            record = {"format_version": _FORMAT_VERSION, "configs": [*known, names]}
            partial.write_text(json.dumps(record), encoding="utf-8")
