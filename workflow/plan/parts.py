"""The part of a module on which one of its names depends."""

import ast
from collections.abc import Iterator
from copy import copy


def part_of(module: ast.Module, name: str) -> ast.Module:
    """The statements that define `name`, those that they use in turn, and any with side effects."""
    statements = [(statement, _defined(statement)) for statement in _one_name_each(module)]
    needed = {name}
    while True:
        kept = [s for s, defined in statements if defined is None or defined & needed]
        used = {node.id for s in kept for node in ast.walk(s) if isinstance(node, ast.Name)}
        if used <= needed:
            return ast.Module(kept, [])
        needed |= used


def _one_name_each(module: ast.Module) -> Iterator[ast.stmt]:
    for statement in module.body:
        if isinstance(statement, ast.Import | ast.ImportFrom):
            for alias in statement.names:
                single = copy(statement)
                single.names = [alias]
                yield single
        else:
            yield statement


def _defined(statement: ast.stmt) -> set[str] | None:
    """The names that a statement binds or writes into. None if it may do more than that."""
    match statement:
        case ast.Import(names=[alias]) | ast.ImportFrom(names=[alias]) if alias.name != "*":
            return {alias.asname or alias.name.partition(".")[0]}
        case ast.FunctionDef(name=name, decorator_list=[]):
            return {name}
        case ast.ClassDef(name=name, decorator_list=[]):
            return {name}
        case ast.Assign(targets=targets):
            return _names_in(*targets)
        case ast.AnnAssign(target=target) | ast.AugAssign(target=target):
            return _names_in(target)
    return None


def _names_in(*targets: ast.expr) -> set[str]:
    return {
        node.id for target in targets for node in ast.walk(target) if isinstance(node, ast.Name)
    }
