"""The firmware's viper functions and named constants, read from text and never imported."""

import ast
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import stellwerk_fw

ROOT = Path(stellwerk_fw.__file__).parent.parent
# The prover gives these their usual meaning, and cannot see what a star would bring.
_KEYWORDS = ("int", "range", "*")


class SubsetError(Exception):
    """Source that viper, CPython and the prover might not all read alike."""


def file_of(module: str) -> str:
    return module.replace(".", "/") + ".py"


def read_firmware(module: str) -> str:
    return (ROOT / file_of(module)).read_text(encoding="utf-8")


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
        return _text(self.node.returns)

    def error(self, node: ast.stmt | ast.expr | ast.arg, cause: str) -> SubsetError:
        quoted = ast.unparse(node).splitlines()[0]
        return SubsetError(f"{file_of(self.module)}:{node.lineno}: {cause}: {quoted}")


class Source:
    """`read` gives a module's text, so a test can seed a fault in it."""

    def __init__(self, read: Callable[[str], str] | None = None) -> None:
        self._read = read or read_firmware
        self._modules: dict[str, _Module] = {}

    def functions(self, module: str) -> list[Function]:
        return list(self._module(module).functions.values())

    def function(self, module: str, name: str) -> Function | None:
        names = self._module(module)
        if name in names.imported_from:
            return self.function(names.imported_from[name], name)
        return names.functions.get(name)

    def constant(self, module: str, name: str) -> int | None:
        """Staging folds only imported capitals; to viper, any other global is an object."""
        home = self._module(module).imported_from.get(name)
        return self._module(home).numbers.get(name) if home and name.isupper() else None

    def _module(self, module: str) -> "_Module":
        if module not in self._modules:
            self._modules[module] = _Module(module, self._read(module))
        return self._modules[module]


class _Module:
    def __init__(self, module: str, text: str) -> None:
        self.functions: dict[str, Function] = {}
        self.imported_from: dict[str, str] = {}
        self.numbers: dict[str, int] = {}
        tree = ast.parse(text, file_of(module))
        for node in tree.body:
            match node:
                case ast.FunctionDef(name=name, decorator_list=[ast.Name("viper")]):
                    self.functions[name] = Function(module, node)
                case ast.ImportFrom(str(home), names) if home.startswith(stellwerk_fw.__name__):
                    self.imported_from |= {alias.name: home for alias in names if not alias.asname}
                case ast.Assign([ast.Name(name)], ast.Constant(value)) if type(value) is int:
                    self.numbers[name] = value
        bound = Counter([*_KEYWORDS, *_bound_by(tree)])
        doubled = sorted(name for name, count in bound.items() if count > 1)
        if doubled and (self.functions or self.numbers or self.imported_from):
            raise SubsetError(f"{file_of(module)}: a name must have one meaning: {doubled[0]}")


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
