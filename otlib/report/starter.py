"""A knowledge file to start from: what a run took as known, and its open directions to settle."""

import hashlib
from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd

from otlib.causal.knowledge import PriorKnowledge

FILE_NAME = "knowledge.txt"
_SEAL = "# otlib replaces this file only as long as it is unchanged: "


def starter_knowledge(
    names: list[Any], known: PriorKnowledge, fixed: list[Any], edges: pd.DataFrame
) -> str:
    """Write Tetrad's format. The `edges` may have a `direction`, and come strongest first."""

    def words(columns: Iterable[Any]) -> str:
        return " ".join(_word(x if x in names else names[x]) for x in columns)

    def edge(cause: Hashable, effect: Hashable, lag: int | None = None) -> str:
        return f"{words([cause])}{'' if lag is None else f':{lag}'} {words([effect])}"

    opened = edges[edges["direction"] == "open"] if "direction" in edges else edges[:0]
    pairs = list(zip(opened["cause"], opened["effect"], strict=True))
    lines = [
        "/knowledge",
        "# Edit this file, and run again with --knowledge. A line that starts with # is ignored.",
        f"# The columns: {words(names)}",
        "",
        "addtemporal",
        "# A tier's number, then its columns. No column causes one of an earlier tier.",
        *(f"{k} {words(tier)}" for k, tier in enumerate(known.tiers, 1) if tier),
        "",
        "forbiddirect",
        '# "A B" says that A does not cause B, and "* B" that nothing does.',
        *(f"* {words([name])}" for name in known.no_causes if name not in fixed),
        *(f"{words([name])} *" for name in known.no_effects),
        *(edge(*pair) for pair in (*known.forbidden, *known.forbidden_paths)),
    ]
    if fixed:
        lines += ["# These were guessed from their names. To allow causes, add --fixed none."]
        lines += [f"# * {words([name])}" for name in fixed]
    if pairs:
        lines += ["# These directions are open. Take the # from each line that cannot be true."]
        lines += [f"# {edge(*way)}" for pair in pairs for way in (pair, pair[::-1])]
    lines += ["", "requiredirect", '# "A B" says that A causes B directly.']
    lines += [*(edge(*pair) for pair in known.required), ""]
    text = "".join(f"{line}\n" for line in lines)
    return f"{text}{_SEAL}{_digest(text)}\n"


def is_unchanged(content: bytes) -> bool:
    text, _, digest = content.decode(errors="replace").rpartition(_SEAL)
    return digest.strip() == _digest(text)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


def _word(name: str) -> str:
    plain = name.replace("_", "").replace(".", "").isalnum()
    return name if plain else '"{}"'.format(name.replace('"', '""'))
