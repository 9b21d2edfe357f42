"""Swaps changed code into the running interpreter."""

import ast
import inspect
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType

import restaging
from mutants import OPPOSITES, Mutant, imported, parse


def install(mutant: Mutant) -> None:
    """A rule is changed before staging, so the simulator and the prover both get the change."""

    def mutate(node: ast.AST) -> ast.AST:
        if isinstance(node, ast.Call) and mutant.change == "opposite":
            node.func = ast.Name(OPPOSITES[ast.unparse(node.func)], ast.Load())
            return node
        if mutant.change == "left":
            return ast.Name("unused", ast.Store())
        if isinstance(node, ast.stmt):
            # It stays in the text, as a function cannot be given code with other free names.
            return ast.If(ast.Constant(0), [node], [])
        return ast.Constant(int(mutant.change == "always"))

    tree = changed(mutant.module, {mutant.place: mutate})
    if mutant.is_rule:
        rules = {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}
        restaging.replace_rule(rules[mutant.function])
    else:
        swap_in(mutant.module, tree)


def changed(module: str, changes: dict[int, Callable[[ast.AST], ast.AST]]) -> ast.Module:
    tree = parse(module)
    by_node = {node: changes[at] for at, node in enumerate(ast.walk(tree)) if at in changes}

    class Changer(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> ast.AST:
            self.generic_visit(node)
            return ast.copy_location(by_node[node](node), node) if node in by_node else node

    Changer().visit(tree)
    return ast.fix_missing_locations(tree)


def swap_in(module: str, tree: ast.Module) -> None:
    loaded = imported(module)
    for code in _codes(compile(tree, loaded.__file__ or module, "exec")):
        owner: object = loaded
        for name in code.co_qualname.split("."):
            owner = inspect.getattr_static(owner, name, None)
        for function in _functions_in(owner):
            if function.__code__.co_firstlineno == code.co_firstlineno:
                function.__code__ = code


def _functions_in(owner: object) -> Iterator[FunctionType]:
    """Through properties, caches and the like."""
    if isinstance(owner, FunctionType):
        yield owner
    for name in ("fget", "fset", "func", "__wrapped__"):
        if not isinstance(owner, type) and (inner := getattr(owner, name, None)):
            yield from _functions_in(inner)


def _codes(code: CodeType) -> Iterator[CodeType]:
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield inner
            yield from _codes(inner)
