"""Which code a job runs: the project's modules that it imports, and the packages behind them."""

import ast
import hashlib
import json
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import NamedTuple

from workflow.plan.parts import part_of

ROOT = Path(__file__).resolve().parents[2]

_TRACED_BY_NAME = "workflow.tasks."
_WORDING = "otlib.report."  # it only words and draws what has been computed


class Code(NamedTuple):
    hash: str
    modules: frozenset[str]
    external: frozenset[str]
    """Top-level names imported from outside the project."""


def digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]


def file_digest(path: str | Path) -> str:
    """Of a folder, that of its files in the order of their names."""
    if Path(path).is_dir():
        digests = map(file_digest, sorted(filter(Path.is_file, Path(path).iterdir())))
        return hashlib.sha256(" ".join(digests).encode()).hexdigest()[:16]
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


@cache
def trace(*entry_points: str) -> Code:
    """Follow imports from these modules, wherever in a file they stand.

    "module:name" stands for one name of a module, and for whatever in that module it uses.
    """
    hashes: dict[str, str] = {}
    external = set()
    pending = list(entry_points)
    while pending:
        entry = pending.pop()
        module, _, name = entry.partition(":")
        top = module.partition(".")[0]
        if _root(top) != ROOT:
            external.add(top)
        if entry not in hashes and (path := _source(module)):
            tree = part_of(_parse(path), name) if name else _parse(path)
            hashes[entry] = "" if f"{module}.".startswith(_WORDING) else digest(ast.dump(tree))
            # Importing a module runs its package's __init__.py as well.
            pending += filter(None, [module.rpartition(".")[0], *_imports(module, path, tree)])
    computing = {entry: code for entry, code in hashes.items() if code}
    return Code(digest(computing), frozenset(hashes), frozenset(external))


def modules_in(package: str) -> list[str]:
    """The public modules of one of the project's packages, without importing them."""
    return sorted(path.stem for path in ROOT.joinpath(*package.split(".")).glob("[a-zA-Z]*.py"))


@cache
def _root(top: str) -> Path | None:
    """Find the folder that a name is imported from, if its code can change under one version."""
    if (ROOT / top / "__init__.py").is_file() or (ROOT / f"{top}.py").is_file():
        return ROOT
    if top in sys.stdlib_module_names or not (spec := find_spec(top)):
        return None
    place = Path(next(iter(spec.submodule_search_locations or ()), spec.origin or ""))
    return None if {"site-packages", "dist-packages"} & {*place.parts} else place.resolve().parent


@cache
def _source(module: str) -> Path | None:
    if not (root := _root(module.partition(".")[0])):
        return None
    base = root.joinpath(*module.split("."))
    return next((p for p in (base / "__init__.py", base.with_suffix(".py")) if p.is_file()), None)


class _KeepWhatRuns(ast.NodeTransformer):
    """Drops docstrings, imports for type checkers, and the wording of errors, warnings and notes.

    Parsing has dropped comments and layout.
    """

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        if isinstance(node.exc, ast.Call):
            _drop_wording(node.exc)
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if isinstance(node.func, ast.Attribute) and node.func.attr in ("warn", "append"):
            owner = getattr(node.func.value, "attr", getattr(node.func.value, "id", None))
            if owner in ("warnings", "notes", "problems"):
                _drop_wording(node)
        return self.generic_visit(node)

    def visit_Expr(self, node: ast.Expr) -> ast.Expr | None:
        return None if isinstance(node.value, ast.Constant) else node

    def visit_If(self, node: ast.If) -> ast.AST:
        if isinstance(node.test, ast.Name) and node.test.id == "TYPE_CHECKING":
            node.body = []
        return self.generic_visit(node)


def _drop_wording(call: ast.Call) -> None:
    call.args = [arg for arg in call.args if not isinstance(arg, ast.Constant | ast.JoinedStr)]


@cache
def _parse(path: Path) -> ast.Module:
    return _KeepWhatRuns().visit(ast.parse(path.read_bytes(), path))


def _imports(module: str, path: Path, tree: ast.Module) -> Iterator[str]:
    """The modules that a file imports, among them names that may turn out not to be modules."""
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield alias.name
                # `import a.b` binds `a`, through which any of its lazy names can be reached.
                yield from _lazy(alias.name if alias.asname else alias.name.partition(".")[0], "*")
        elif isinstance(node, ast.ImportFrom):
            origin = _origin(node, package)
            if origin.startswith(_TRACED_BY_NAME) and node.names[0].name != "*":
                yield from (f"{origin}:{alias.name}" for alias in node.names)
                continue
            yield origin
            for alias in node.names:
                yield f"{origin}.{alias.name}"
                yield from _lazy(origin, alias.name)


def _lazy(package: str, name: str) -> Iterable[str]:
    """The modules that a lazy package loads for a name, according to its stub file."""
    path = _source(package)
    if not path or not (stub := path.with_suffix(".pyi")).is_file():
        return []
    return [
        module
        for node in _parse(stub).body
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        if name in ("*", alias.asname or alias.name)
        for module in (_origin(node, package), f"{_origin(node, package)}.{alias.name}")
    ]


def _origin(node: ast.ImportFrom, package: str) -> str:
    return resolve_name("." * node.level + (node.module or ""), package)
