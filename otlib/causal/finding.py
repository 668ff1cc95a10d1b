"""What a fit or a check has to tell, as values. `otlib.report` puts them into words."""

from dataclasses import dataclass, field
from typing import Any


class Finding:
    """The `kind` chooses the sentence, and the `facts` fill it."""

    def __init__(self, kind: str, /, **facts: Any) -> None:
        self.kind, self.facts = kind, facts

    def __repr__(self) -> str:
        return f"Finding({self.kind!r}, **{self.facts!r})"


@dataclass(frozen=True)
class Advice:
    cause: str  # of the misfit, in a word or two
    finding: Finding
    options: dict[str, Any] = field(default_factory=dict)  # the estimator's, to fit again with
