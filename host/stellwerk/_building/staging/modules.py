"""Stages the whole firmware for MicroPython.

Outside the rule book little changes, and each line keeps its number. MicroPython folds a constant
only within its own module, does not drop an added zero, and needs viper's decorator spelled out.
"""

import ast
import importlib
from collections.abc import Iterator
from functools import cache, reduce
from pathlib import Path

from stellwerk import _buses
from stellwerk._building.staging.rule_book import FIRMWARE, PACKAGE, StagingError
from stellwerk._building.staging.rules import VIPER, staged_rules, with_width

_Edit = tuple[int, int, int, str]  # line, first column, end column, new text
_BUSES = Path(_buses.__file__).parent
_BUSES_ON_A_BOARD = f"{FIRMWARE.name}.buses."


def on_a_board(text: str) -> str:
    """A bus's driver lies in the bus's own folder, but is flashed as a part of the firmware."""
    return text.replace(f"{_buses.__name__}.", _BUSES_ON_A_BOARD)


def file_of(module: str) -> str:
    """A package is named by its `__init__`."""
    return module.replace(".", "/") + ".py"


def staged_module(module: str, uses: int, *, native: bool = True) -> str | None:
    """None if a board needs no such module. Without `native`, it runs as plain bytecode."""
    if module.startswith(f"{PACKAGE}.") and not module.endswith("__init__"):
        text = staged_rules(uses).texts.get(module)
        return text if native or not text else text.replace(f"{VIPER}\n", "")
    path = FIRMWARE.parent / file_of(module)
    if module.startswith(_BUSES_ON_A_BOARD):
        path = _BUSES / file_of(module.removeprefix(_BUSES_ON_A_BOARD))
    if not path.is_file():
        return None
    return with_width(on_a_board(_staged_source(path, native=native)), uses)


def stage_firmware(folder: Path, uses: int, *, native: bool = True) -> None:
    for source in FIRMWARE.rglob("*.py"):
        module = ".".join(source.relative_to(FIRMWARE.parent).with_suffix("").parts)
        if text := staged_module(module, uses, native=native):
            target = folder / file_of(module)
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(text.encode())


@cache
def _staged_source(path: Path, *, native: bool) -> str:
    source = path.read_bytes()
    tree = ast.parse(source)
    lines = source.splitlines()
    folded = _folded_names(tree, path)
    for field in _misplaced_fields(tree, folded) if folded else ():
        raise StagingError(f"{path}: {field} has moved, in or out of its row")
    edits = [
        *(_constants(tree, folded) if folded else ()),
        *(_viper_marks(tree, lines) if native else ()),
    ]
    for line, start, end, text in sorted(edits, reverse=True):
        lines[line - 1] = lines[line - 1][:start] + text.encode() + lines[line - 1][end:]
    for node in _firmware_imports(tree):
        kept = [alias.name for alias in node.names if alias.name not in folded]
        statement = f"from {node.module} import {', '.join(kept)}" if kept else ""
        blank = [b""] * ((node.end_lineno or node.lineno) - node.lineno)
        lines[node.lineno - 1 : node.end_lineno] = [statement.encode(), *blank]
    for check in _for_type_checker(tree):
        end = check.end_lineno or check.lineno
        lines[check.lineno - 1 : end] = [b""] * (end + 1 - check.lineno)
    return b"\n".join(lines).decode() + "\n"


def _for_type_checker(tree: ast.Module) -> Iterator[ast.stmt]:
    """It never runs, but its names would take a board's heap."""
    for node in tree.body:
        if (
            isinstance(node, ast.If)
            and ast.unparse(node.test) == "TYPE_CHECKING"
            and not node.orelse
        ):
            yield node


def _firmware_imports(tree: ast.Module) -> list[ast.ImportFrom]:
    imports = [node for node in tree.body if isinstance(node, ast.ImportFrom)]
    return [node for node in imports if (node.module or "").startswith(FIRMWARE.name)]


def _folded_names(tree: ast.Module, path: Path) -> dict[str, object]:
    """What the module imports of whole numbers with capitalised names, and of kinds of element."""
    found = {}
    for node in _firmware_imports(tree):
        is_kind = node.module == f"{PACKAGE}.elements"
        for alias in node.names:
            if alias.asname:
                raise ValueError(f"{path}:{node.lineno}: the firmware renames no imports")
            if is_kind or alias.name.isupper():
                value = getattr(importlib.import_module(node.module or ""), alias.name)
                if is_kind or type(value) is int:
                    found[alias.name] = value
    return found


def _number(node: ast.AST, folded: dict[str, object]) -> int | None:
    """Such as that of `ROW`, `Route.row` or `Route.held.mask`."""
    rest: list[str] = []
    while isinstance(node, ast.Attribute):
        rest.insert(0, node.attr)
        node = node.value
    if not (isinstance(node, ast.Name) and node.id in folded):
        return None
    value = reduce(getattr, rest, folded[node.id])
    return value if type(value) is int else None


def _misplaced_fields(tree: ast.Module, folded: dict[str, object]) -> set[str]:
    """Those that are read as if they lay in their row, though they spill; or the reverse."""
    texts = {ast.unparse(node) for node in ast.walk(tree) if _number(node, folded) is not None}
    fields = {text.removesuffix(".place") for text in texts if text.endswith(".place")}
    return {
        field
        for field in fields
        if bool(_number(ast.parse(f"{field}.spill", mode="eval").body, folded))
        != (f"{field}.spill" in texts)
    }


def _constants(node: ast.AST, folded: dict[str, object]) -> Iterator[_Edit]:
    match node:
        case ast.expr() if (number := _number(node, folded)) is not None:
            yield node.lineno, node.col_offset, node.end_col_offset or 0, f"({number})"
        case ast.BinOp(ast.Name() as left, ast.Add(), right) if (
            _number(right, folded) == 0 and node.lineno == node.end_lineno
        ):
            yield from _constants(left, folded)
            yield node.lineno, left.end_col_offset or 0, node.end_col_offset or 0, ""
        case _:
            for child in ast.iter_child_nodes(node):
                yield from _constants(child, folded)


def _viper_marks(tree: ast.Module, lines: list[bytes]) -> Iterator[_Edit]:
    for node in tree.body:
        if not isinstance(node, ast.FunctionDef):
            continue
        for mark in node.decorator_list:
            if isinstance(mark, ast.Name) and mark.id == "viper":
                yield mark.lineno, mark.col_offset, mark.col_offset, "micropython."
                if isinstance(node.returns, ast.Constant):  # viper cannot read `-> None`
                    line = node.returns.lineno
                    yield line, lines[line - 1].rindex(b"->"), len(lines[line - 1]), ":"
