"""The staged firmware's viper functions, read from text and never imported."""

import ast
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import stellwerk_fw
from stellwerk._building.staging.modules import file_of, staged_module

# The prover gives these their usual meaning, and cannot see what a star would bring.
_KEYWORDS = ("int", "range", "micropython", "*")


class SubsetError(Exception):
    """Source that viper, CPython and the prover might not all read alike."""


@dataclass(frozen=True)
class Function:
    module: str
    node: ast.FunctionDef

    @property
    def parameters(self) -> dict[str, str]:
        """Each name with its annotation."""
        return {argument.arg: _text(argument.annotation) for argument in self.node.args.args}

    @property
    def returns(self) -> str:
        return _text(self.node.returns) or "None"

    def error(self, node: ast.stmt | ast.expr | ast.arg, cause: str) -> SubsetError:
        quoted = ast.unparse(node).splitlines()[0]
        return SubsetError(f"{file_of(self.module)}:{node.lineno}, as staged: {cause}: {quoted}")


class Source:
    """`read` gives a module's text. `checked` has the functions known to be in the subset."""

    def __init__(self, read: Callable[[str], str]) -> None:
        self._read = read
        self._modules: dict[str, _Module] = {}
        self.checked: set[Function] = set()

    def functions(self, module: str) -> list[Function]:
        return list(self._module(module).functions.values())

    def function(self, module: str, name: str) -> Function | None:
        names = self._module(module)
        if name in names.imported_from:
            # Straight from its home, so that every module on the way has had its names checked.
            return self._module(names.imported_from[name]).functions.get(name)
        return names.functions.get(name)

    def _module(self, module: str) -> "_Module":
        if module not in self._modules:
            self._modules[module] = _parsed(module, self._read(module))
        return self._modules[module]


def staged_for(uses: int) -> Source:
    """The very text that is compiled for a board, so staging need not be trusted."""
    return Source(lambda module: staged_module(module, uses) or "")


class _Module:
    def __init__(self, module: str, text: str) -> None:
        self.functions: dict[str, Function] = {}
        self.imported_from: dict[str, str] = {}
        tree = ast.parse(text, file_of(module))
        for node in tree.body:
            match node:
                case ast.FunctionDef(
                    name=name, decorator_list=[ast.Attribute(ast.Name("micropython"), "viper")]
                ):
                    self.functions[name] = Function(module, node)
                case ast.ImportFrom(str(home), names) if home.startswith(stellwerk_fw.__name__):
                    self.imported_from |= {alias.name: home for alias in names if not alias.asname}
        bound = Counter([*_KEYWORDS, *_bound_by(tree)])
        doubled = sorted(name for name, count in bound.items() if count > 1)
        if doubled and self.functions:
            raise SubsetError(f"{file_of(module)}: a name must have one meaning: {doubled[0]}")


_parsed = lru_cache(maxsize=256)(_Module)


def _bound_by(node: ast.AST, *, is_local: bool = False) -> Iterator[str]:
    """Each binding of one of the module's own names, wherever it stands."""
    is_scope = isinstance(node, ast.FunctionDef | ast.ClassDef)
    match node:
        case ast.Global(names):
            yield from names
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name) if not is_local:
            yield name
        case ast.Name(name, ast.Store() | ast.Del()) if not is_local:
            yield name
        case ast.alias(name, asname) if not is_local:
            yield asname or name
    for child in ast.iter_child_nodes(node):
        yield from _bound_by(child, is_local=is_local or is_scope)


def _text(annotation: ast.expr | None) -> str:
    return ast.unparse(annotation) if annotation else ""
