"""A causal graph as text for other programs: Graphviz, DAGitty and Tetrad."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pandas as pd

from otlib._text import number
from otlib.io.output import inert
from otlib.report.graph import line_style
from otlib.report.series import at_lag, is_open, lag_of

Pairs = list[tuple[str, str]]
Node = tuple[str, int]  # a name and a lag

# DAGitty refuses two words, and keeps its nodes in a JavaScript object, which has these members.
# Its only escape is \", so a backslash cannot come last. The last pattern is that of a lagged node.
_NOT_FOR_DAGITTY = re.compile(
    r"graph|node|constructor|hasOwnProperty|isPrototypeOf|propertyIsEnumerable|to(Locale)?String"
    r"|valueOf|__(proto|(define|lookup)[GS]etter)__|.*\\|.+ at lag \d+"
)


def graph_dot(names: list[str], edges: pd.DataFrame, confounded: Pairs) -> str:
    # The weight goes in a label: to Graphviz, `weight` is a layout hint that cannot be negative.
    lines = [f"{_dot_string(name)} [label={_dot_string(name, label=True)}]" for name in names]
    for edge in edges.to_dict("records"):
        label = number(edge["weight"]) + at_lag(edge)
        style = f", style={line_style(edge)}" if "trust" in edge else ""
        if _is_confounded(edge, confounded):
            style += ", dir=both"
        elif is_open(edge):  # dir=none would not be read back as an edge of the model
            style += ", arrowhead=none"
        arrow = f"{_dot_string(edge['cause'])} -> {_dot_string(edge['effect'])}"
        lines.append(f'{arrow} [label="{label}"{style}]')
    body = "".join(f"  {line};\n" for line in ["rankdir=LR", "node [shape=box]", *lines])
    return f"digraph causal {{\n{body}}}\n"


def graph_dagitty(
    names: list[str],
    edges: pd.DataFrame,
    confounded: Pairs,
    outcome: str | None,
    hidden: Sequence[dict[str, Any]] = (),
) -> str:
    """A pair keeps its edge beside its <->, so that an adjustment set allows for both."""
    plain = _dagitty_names(names)
    node = {
        (name, lag): plain[name].replace('"', '\\"') + (f" at lag {lag}" if lag else "")
        for name, lag in _nodes(names, edges)
    }
    lines = [
        f'"{spelling}"' + (" [outcome]" if key == (outcome, 0) else "")
        for key, spelling in node.items()
    ]
    lines += [f'"{node[cause]}" -> "{node[effect]}"' for cause, effect in _arrows(edges)]
    lines += [f'"{node[first, 0]}" <-> "{node[second, 0]}"' for first, second in confounded]
    lines += dict.fromkeys(f'"{edge["cause"]}" [latent]' for edge in hidden)
    lines += [f'"{edge["cause"]}" -> "{node[edge["effect"], 0]}"' for edge in hidden]
    return "".join(f"{line}\n" for line in ["dag {", *lines, "}"])


def graph_tetrad(names: list[str], edges: pd.DataFrame, confounded: Pairs) -> str:
    """Tetrad has one edge for a pair, no quotes for a name, and X:1 for X a step earlier."""
    plain = _tetrad_names(names)
    node = {(a, lag): plain[a] + (f":{lag}" if lag else "") for a, lag in _nodes(names, edges)}
    lines = [
        f"{k}. {node[cause]} {'<->' if _is_confounded(edge, confounded) else '-->'} {node[effect]}"
        for k, (edge, (cause, effect)) in enumerate(
            zip(edges.to_dict("records"), _arrows(edges), strict=True), 1
        )
    ]
    head = ["Graph Nodes:", ";".join(node.values()), "", "Graph Edges:"]
    return "".join(f"{line}\n" for line in head + lines)


def spellings(names: list[str]) -> dict[str, str]:
    """Map each way in which otlib's files can spell a name back to the name."""
    changed = (*_tetrad_names(names).items(), *_dagitty_names(names).items())
    spelt = {spelling: name for name, spelling in changed}
    return spelt | {inert(name): name for name in names} | {name: name for name in names}


def _tetrad_names(names: list[str]) -> dict[str, str]:
    return _unique({name: re.sub(r"[^\w.-]+", "_", name) for name in names}, ())


def _dagitty_names(names: list[str]) -> dict[str, str]:
    """They differ from Tetrad's for other columns, so that each spelling leads back to one name."""
    spelt = {name: name + "_" if _NOT_FOR_DAGITTY.fullmatch(name) else name for name in names}
    return _unique(spelt, _tetrad_names(names).values())


def _arrows(edges: pd.DataFrame) -> Iterator[tuple[Node, Node]]:
    for edge in edges.to_dict("records"):
        yield (edge["cause"], lag_of(edge)), (edge["effect"], 0)


def _nodes(names: list[str], edges: pd.DataFrame) -> list[Node]:
    return list(dict.fromkeys([(name, 0) for name in names] + [a for a, _ in _arrows(edges)]))


def _is_confounded(edge: dict[str, Any], confounded: Pairs) -> bool:
    return not lag_of(edge) and (edge["cause"], edge["effect"]) in confounded


def _unique(spelt: dict[str, str], reserved: Iterable[str]) -> dict[str, str]:
    """A name that needs no change keeps it. Others that would clash get underscores."""
    taken = {*reserved, *spelt}
    for name in spelt:
        if spelt[name] != name:
            while spelt[name] in taken:
                spelt[name] += "_"
            taken.add(spelt[name])
    return spelt


def _dot_string(text: str, *, label: bool = False) -> str:
    if label:  # Graphviz expands HTML entities in labels
        text = text.replace("&", "&amp;")
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
