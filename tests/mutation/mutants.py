"""Finds small wrong changes to a module, and swaps them into the running interpreter."""

import ast
import builtins
import importlib
import tomllib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

from stellwerk._building.staging import rule_book

_PROBE = "_mutation_probe"
_OPPOSITES = {"min": "max", "max": "min"}


@dataclass(frozen=True)
class Mutant:
    """`place` counts the module's nodes. `name` has no line number, so it outlives edits."""

    module: str
    function: str
    place: int
    line: int
    change: str
    name: str

    @property
    def is_rule(self) -> bool:
        return self.module.startswith("rules.")


def mutants_of(module: str) -> list[Mutant]:
    tree = _parse(module)
    places = {node: place for place, node in enumerate(ast.walk(tree))}
    found, seen = [], Counter[str]()
    for function in (node for node in places if isinstance(node, ast.FunctionDef)):
        for node, change in _changes(function):
            name = f"{module}.{function.name}: {change}: {ast.unparse(node)[:70]}"
            seen[name] += 1
            name += f" #{seen[name]}" if seen[name] > 1 else ""
            found.append(Mutant(module, function.name, places[node], node.lineno, change, name))
    return found


def _changes(function: ast.FunctionDef) -> Iterator[tuple[ast.expr | ast.stmt, str]]:
    for node in ast.walk(function):
        match node:
            case ast.If(test) | ast.IfExp(test):
                yield from ((test, "never"), (test, "always"))
            case ast.BoolOp(operation, operands):
                change = "always" if isinstance(operation, ast.And) else "never"
                yield from ((operand, change) for operand in operands)
            case ast.Call(ast.Name(name)) if name in _OPPOSITES:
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


def install(mutant: Mutant) -> None:
    """A rule is changed before staging, so the simulator and the prover both get the change."""

    def mutate(node: ast.AST) -> ast.AST:
        if isinstance(node, ast.Call) and mutant.change == "opposite":
            node.func = ast.Name(_OPPOSITES[ast.unparse(node.func)], ast.Load())
            return node
        if mutant.change == "left":
            return ast.Name("unused", ast.Store())
        truth = int(mutant.change == "always")
        return ast.Pass() if mutant.change == "dropped" else ast.Constant(truth)

    tree = _changed(mutant.module, {mutant.place: mutate})
    if not mutant.is_rule:
        _swap_in(mutant.module, tree)
        return

    def read(module: str) -> str:
        is_ours = mutant.module == f"rules.{module}"
        return ast.unparse(tree) if is_ours else rule_book.read_rules(module)

    book = rule_book.RuleBook(read)
    vars(rule_book)["shipped"] = lambda: book


def watch(mutants: list[Mutant], reached: set[tuple[str, int, bool]]) -> None:
    """From now on, `reached` gets each module, place and truth that comes up outside the rules."""

    def probe(module: str, place: int, value: object) -> object:
        reached.add((module, place, bool(value)))
        return value

    def probing(mutant: Mutant) -> Callable[[ast.AST], ast.AST]:
        def wrap(node: ast.AST) -> ast.AST:
            if mutant.change == "left":
                return node
            value = node if isinstance(node, ast.expr) else ast.Constant(1)
            arguments = [ast.Constant(mutant.module), ast.Constant(mutant.place), value]
            call = ast.Call(ast.Name(_PROBE, ast.Load()), arguments, [])
            return ast.If(call, [node], []) if isinstance(node, ast.stmt) else call

        return wrap

    setattr(builtins, _PROBE, probe)
    for module in {mutant.module for mutant in mutants if not mutant.is_rule}:
        probes = {m.place: probing(m) for m in mutants if m.module == module}
        _swap_in(module, _changed(module, probes))


def could_notice(mutant: Mutant, reached: set[tuple[str, int, bool]]) -> bool:
    """A test cannot, if the condition never came out the other way in it."""
    truths = {"never": (True,), "always": (False,)}.get(mutant.change, (True, False))
    if mutant.change == "left":
        return any(module == mutant.module for module, _, _ in reached)
    return any((mutant.module, mutant.place, truth) in reached for truth in truths)


def explained_in(file: str) -> set[str]:
    reasons = tomllib.loads(Path(__file__).with_name(file).read_text(encoding="utf-8"))
    return {name for group in reasons["survivors"] for name in group["names"]}


def _imported(module: str) -> ModuleType:
    package = "stellwerk" if module.startswith("_") else "stellwerk_fw"
    return importlib.import_module(f"{package}.{module}")


def _parse(module: str) -> ast.Module:
    path = _imported(module).__file__ or ""
    return ast.parse(Path(path).read_text(encoding="utf-8"))


def _changed(module: str, changes: dict[int, Callable[[ast.AST], ast.AST]]) -> ast.Module:
    tree = _parse(module)
    by_node = {node: changes[at] for at, node in enumerate(ast.walk(tree)) if at in changes}

    class Changer(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> ast.AST:
            self.generic_visit(node)
            return by_node[node](node) if node in by_node else node

    Changer().visit(tree)
    return ast.fix_missing_locations(tree)


def _swap_in(module: str, tree: ast.Module) -> None:
    loaded = _imported(module)
    for code in _codes(compile(tree, module, "exec")):
        owner: object = loaded
        for name in code.co_qualname.split("."):
            owner = getattr(owner, name, None)
        function = owner.fget if isinstance(owner, property) else owner
        if isinstance(function, FunctionType):
            function.__code__ = code


def _codes(code: CodeType) -> Iterator[CodeType]:
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield inner
            yield from _codes(inner)
