"""Reads the rules' source."""

import ast
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import stellwerk_fw

FIRMWARE = Path(stellwerk_fw.__file__).parent
PACKAGE = "stellwerk_fw.rules"
# These only declare. What they hold is folded into the others, so no board needs them.
DECLARATIONS = ("codes", "elements", "fields")
MODULES = tuple(
    path.stem
    for path in sorted((FIRMWARE / "rules").glob("[a-z]*.py"))
    if path.stem not in DECLARATIONS
)


class StagingError(Exception):
    """Source in a form that staging does not offer."""


@dataclass(frozen=True, eq=False)
class Rule:
    module: str
    node: ast.FunctionDef

    @cached_property
    def body(self) -> list[ast.stmt]:
        return self.node.body[1:] if ast.get_docstring(self.node) else self.node.body

    def is_marked(self, mark: str) -> bool:
        return mark in map(ast.unparse, self.node.decorator_list)

    def error(self, node: ast.stmt | ast.expr, cause: str) -> StagingError:
        quoted = ast.unparse(node).splitlines()[0]
        return StagingError(f"rules/{self.module}.py:{node.lineno}: {cause}: {quoted}")


def read_rules(module: str) -> str:
    return (FIRMWARE / "rules" / f"{module}.py").read_text(encoding="utf-8")


class RuleBook:
    """Each name means one rule in the whole book. `read` lets a test seed a fault."""

    def __init__(self, read: Callable[[str], str] = read_rules) -> None:
        self.rules: dict[str, Rule] = {}
        for module in MODULES:
            for node in ast.parse(read(module)).body:
                match node:
                    case ast.FunctionDef(name) if name not in self.rules:
                        self.rules[name] = Rule(module, node)
                    case ast.ImportFrom() | ast.Expr(ast.Constant(str())):
                        pass
                    case _:
                        cause = "a module of rules holds only functions, each with its own name"
                        raise StagingError(f"rules/{module}.py:{node.lineno}: {cause}")


@cache
def shipped() -> RuleBook:
    return RuleBook()
