"""Graphviz's DOT, and DAGitty's text, which is a dialect of it."""

import re
from itertools import product

from otlib.io.graphs.base import GraphFile
from otlib.tables.messages import quote

_COMMENT = r"/\*.*?\*/|//[^\n]*|(?:^|(?<=\n))[ \t]*(?:#|```)[^\n]*"
_HEAD = re.compile(
    rf'(?>{_COMMENT}|\s)*+(?:strict\s+)?(digraph|graph|dag|pdag|mag|pag)\b\s*("[^"]*"|\w*)\s*\{{',
    re.S | re.I,
)
_ARROW = r"<->|->|<-|--|@-[@>]?|<-@"
_BARE = rf"{_ARROW}|<(?:[^<>]|<[^<>]*>)*+>|-?[\w.]+|\S"
_TOKEN = re.compile(rf'{_COMMENT}|("(?:\\.|[^"\\])*+"|{_BARE})', re.S)
_DAGITTY_TOKEN = re.compile(rf'{_COMMENT}|("(?:\\"|[^"])*+"|{_BARE})', re.S)  # \\ is no escape
_DIRECTIONS = {"forward": "->", "back": "<-", "both": "<->", "none": "--"}
_DEEPEST = 50  # of braces within braces


def is_dot(text: str) -> bool:
    return _HEAD.match(text) is not None


def from_dot(text: str) -> GraphFile:
    head = _HEAD.match(text)
    assert head
    dagitty = head[1].lower() not in ("digraph", "graph")
    pattern = _DAGITTY_TOKEN if dagitty else _TOKEN
    tokens = [token for token in pattern.findall(text, head.end()) if token]
    parser = _Parser(tokens[::-1], dagitty, ours=head[2] == "causal")
    parser.block(0)
    if dagitty:
        parser.graph.fold_lags(r" at lag (\d+)")
    return parser.graph


class _Parser:
    """The parser takes its tokens from the end of the list, and ignores most attributes."""

    def __init__(self, tokens: list[str], dagitty: bool, ours: bool) -> None:
        self.graph, self._tokens, self._dagitty, self._ours = GraphFile(), tokens, dagitty, ours

    def block(self, depth: int) -> list[str]:
        """Read statements up to the closing brace, and return their nodes."""
        if depth > _DEEPEST:
            raise ValueError("its braces are nested too deeply.")
        nodes = []
        while not self._skip("}"):
            if self._skip(";") or self._skip(","):
                continue
            if self._tokens[-2:-1] == ["="]:
                del self._tokens[-3:]
            elif self._tokens[-2:-1] == ["["] and self._tokens[-1].lower() in (
                "node",
                "edge",
                "graph",
            ):
                self._take()
                self._attributes()
            else:
                nodes += self._statement(depth)
        return nodes

    def _statement(self, depth: int) -> list[str]:
        ends, arrows = [self._nodes(depth)], []
        while self._tokens and re.fullmatch(_ARROW, self._tokens[-1]):
            arrows.append(self._take())
            ends.append(self._nodes(depth))
        attributes = self._attributes()
        for node in () if arrows else ends[0]:
            self.graph.labels[node] = attributes.get("label", self.graph.labels.get(node, node))
            if {"latent", "unobserved"} & {*attributes}:
                self.graph.latent.append(node)
        match = re.search(r"\blag (\d+)$", attributes.get("label", ""))
        lag = match[1] if match else attributes.get("lag")
        if lag is not None and not lag.isdecimal():
            raise ValueError(f"an edge has the lag {quote(lag)}, which is no whole number from 0.")
        for arrow, firsts, seconds in zip(arrows, ends, ends[1:], strict=False):
            arrow = _DIRECTIONS.get(attributes.get("dir", ""), arrow)
            for first, second in product(firsts, seconds):
                self.graph.add(first, arrow, second, None if lag is None else int(lag))
                if arrow == "<->" and self._ours:  # otlib draws an edge and its confounder as one
                    self.graph.add(first, "->", second, None if lag is None else int(lag))
        return [node for nodes in ends for node in nodes]

    def _nodes(self, depth: int) -> list[str]:
        """Read one node, or a group of them in braces."""
        if self._skip("subgraph") and self._tokens[-1:] != ["{"]:
            self._take()
        if self._skip("{"):
            return self.block(depth + 1)
        self.graph.nodes.append(name := self._name())
        while self._skip(":"):  # a port only says where an arrow is drawn
            self._take()
        return [name]

    def _attributes(self) -> dict[str, str]:
        attributes = {}
        while self._skip("["):
            while not self._skip("]"):
                if not (self._skip(",") or self._skip(";")):
                    key = self._name()
                    attributes[key] = self._name() if self._skip("=") else ""
        return attributes

    def _name(self) -> str:
        if not re.match(r'"(?!$)|<[^-]|-?[\w.]', token := self._take()):
            raise ValueError(
                f"{quote(token)} stands where a name should. Put double quotes around a name that "
                "has spaces or signs."
            )
        escaped = r'\\(")' if self._dagitty else r'\\(["\\])'
        return re.sub(escaped, r"\1", token[1:-1]) if token[0] in '"<' else token

    def _take(self) -> str:
        if not self._tokens:
            raise ValueError("the graph is cut short: a closing brace or bracket is missing.")
        return self._tokens.pop()

    def _skip(self, token: str) -> bool:
        if self._tokens[-1:] != [token]:
            return False
        self._tokens.pop()
        return True
