"""One job: what it runs, on what, and the key that stands for all of that."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from workflow.plan.code import digest, trace
from workflow.plan.packages import versions


@dataclass(eq=False)
class Job:
    entry_points: tuple[str, ...]
    """The script, then any module that it imports by name."""

    parameters: dict[str, Any]
    seed: int
    upstream: list[str] = field(default_factory=list)
    """Names that stand for the content of the inputs."""

    inputs: dict[str, Any] = field(default_factory=dict)
    outputs: dict[str, Any] = field(default_factory=dict)
    stamp: str = ""
    n_values: int = 0
    """Numbers in the largest cell, from which memory is estimated."""

    n_fits: int = 0

    @cached_property
    def provenance(self) -> dict[str, Any]:
        code = trace(*self.entry_points)
        return {
            "parameters": self.parameters,
            "seed": self.seed,
            "code_hash": code.hash,
            "packages": versions(code.external),
            "inputs": self.upstream,
        }

    @cached_property
    def key(self) -> str:
        """Changes whenever the result could. Paths are left out, so results can be moved."""
        return digest(self.provenance)

    def to_json(self) -> str:
        """What workflow.run needs."""
        files = self.inputs | self.outputs
        return json.dumps([self.entry_points, self.provenance, files])
