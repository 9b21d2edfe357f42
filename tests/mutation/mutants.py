"""Finds small wrong changes to a module."""

import ast
import importlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType

OPPOSITES = {"min": "max", "max": "min"}


@dataclass(frozen=True)
class Mutant:
    """`place` counts the module's nodes, as does `statement`, for the one that holds the change.

    `name` has no line number, so it outlives edits.
    """

    module: str
    function: str
    place: int
    statement: int
    line: int
    change: str
    name: str

    @property
    def is_rule(self) -> bool:
        return self.module.startswith("rules.")


def mutants_of(module: str) -> list[Mutant]:
    places = {node: place for place, node in enumerate(ast.walk(parse(module)))}
    statements = {
        inner: place
        for node, place in places.items()
        if isinstance(node, ast.stmt)
        for inner in ast.walk(node)
    }
    found, seen = [], Counter[str]()
    for function in (node for node in places if isinstance(node, ast.FunctionDef)):
        for node, change in _changes(function):
            name = f"{module}.{function.name}: {change}: {ast.unparse(node)[:70]}"
            seen[name] += 1
            name += f" #{seen[name]}" if seen[name] > 1 else ""
            where = places[node], statements[node], node.lineno
            found.append(Mutant(module, function.name, *where, change, name))
    return found


def _changes(function: ast.FunctionDef) -> Iterator[tuple[ast.expr | ast.stmt, str]]:
    for node in ast.walk(function):
        match node:
            case ast.If(test) | ast.IfExp(test):
                yield from ((test, "never"), (test, "always"))
            case ast.BoolOp(operation, operands):
                change = "always" if isinstance(operation, ast.And) else "never"
                yield from ((operand, change) for operand in operands)
            case ast.Call(ast.Name(name)) if name in OPPOSITES:
                yield node, "opposite"
            case ast.Return(ast.Compare() as test):
                yield from ((test, "never"), (test, "always"))
            case ast.Assign([_, _, *_] as targets) if function.name != "__init__":
                yield from ((each, "left") for each in targets if isinstance(each, ast.Attribute))
            case ast.Assign([ast.Subscript() | ast.Attribute(), *_]) | ast.AugAssign():
                if function.name != "__init__":
                    yield node, "dropped"
            case ast.Expr(ast.Call()):
                yield node, "dropped"


def imported(module: str) -> ModuleType:
    package = "stellwerk" if module.startswith("_") else "stellwerk_fw"
    return importlib.import_module(f"{package}.{module}")


def parse(module: str) -> ast.Module:
    return ast.parse(_source(module))


@cache
def _source(module: str) -> str:
    """Read once, so that an edit during a run moves no mutant."""
    return Path(imported(module).__file__ or "").read_text(encoding="utf-8")
