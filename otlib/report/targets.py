"""Where and how the variables changed between environments, in words."""

from typing import Any

from otlib._text import count

_MOST_SAID = 20
CHANGES = {
    "level": "has another level than its causes predict",
    "spread": "has a noise of another size",
    "cut": "is cut from its causes",
    "slopes": "depends differently on its causes",
    "constant": "is held at one value",
    "none": "shows no change",
}


def target_lines(targets: list[dict[str, Any]]) -> list[str]:
    """The `targets` are the rows of targets.csv."""
    lines = [
        f"  In {row['environment']}, {row['variable']} {CHANGES[row['change']]}"
        + (" (declared)." if row["declared"] else ".")
        for row in targets[:_MOST_SAID]
    ]
    if len(targets) > _MOST_SAID:
        lines.append(f"  targets.csv has {count(len(targets) - _MOST_SAID, 'more row')}.")
    return ["What changed:", *lines, ""] if lines else []
