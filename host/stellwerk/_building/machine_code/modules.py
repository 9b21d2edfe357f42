"""Puts machine code in the place of a staged module's viper functions, under the same names.

It goes in as the data of an assembler function, so mpy-cross and MicroPython do the loading.
"""

import ast
from struct import iter_unpack

from stellwerk._building.machine_code.lowering import Functions, lowered, takes_block
from stellwerk._building.machine_code.thumb import NeedsLinkingError, thumb_code
from stellwerk._building.staging.rule_book import PACKAGE
from stellwerk._building.staging.rules import VIPER, staged_rules

_SCAN = f"{PACKAGE}.scan"
_IN_A_LINE = 32


def with_machine_code(module: str, text: str, uses: int) -> str:
    """A module whose code cannot be loaded as it is stays with viper."""
    try:
        return _compiled(module, text, uses)
    except NeedsLinkingError:
        return text


def _compiled(module: str, text: str, uses: int) -> str:
    """All the rules become one function, so `scan` imports no others."""
    if module == _SCAN:
        rules = viper_functions("\n".join(staged_rules(uses).texts.values()))
        return _in_place_of("scan", rules, are_arrays_apart=True)
    if module.startswith(f"{PACKAGE}."):
        return text
    lines, functions = text.split("\n"), viper_functions(text)
    for name, function in reversed(functions.items()):
        lines[function.decorator_list[0].lineno - 1 : function.end_lineno] = [
            _in_place_of(name, functions, are_arrays_apart=False)
        ]
    return "\n".join(lines)


def viper_functions(text: str) -> dict[str, ast.FunctionDef]:
    return {
        node.name: node
        for node in (ast.parse(text).body if VIPER in text else ())
        if isinstance(node, ast.FunctionDef)
        and [f"@{ast.unparse(mark)}" for mark in node.decorator_list] == [VIPER]
    }


def _in_place_of(name: str, functions: Functions, *, are_arrays_apart: bool) -> str:
    code = thumb_code(lowered(name, functions, are_arrays_apart=are_arrays_apart))
    function = functions[name]
    parameters = [each.arg for each in function.args.args]
    if not takes_block(function):
        return _assembler_function(name, len(parameters), code)
    # An assembler function takes only four arguments, so viper lays them out in a block.
    lines = [
        _assembler_function(f"_{name}_code", 1, code),
        f"_{name}_block = bytearray({4 * len(parameters)})",
        VIPER,
        f"def {name}({ast.unparse(function.args)}):",
        f"    _block = ptr32(_{name}_block)",
        *(f"    _block[{at}] = int({each})" for at, each in enumerate(parameters)),
        f"    return _{name}_code(int(_block))",
    ]
    return "\n".join(lines)


def _assembler_function(name: str, arguments: int, code: bytes) -> str:
    """MicroPython has saved the link register, so the second `bl` is only a long jump."""
    halves = [str(half) for (half,) in iter_unpack("<H", code)]
    body = ["bl(code)", "bl(end)", "align(4)", "label(code)"]
    for at in range(0, len(halves), _IN_A_LINE):
        body.append(f"data(2, {', '.join(halves[at : at + _IN_A_LINE])})")
    registers = ", ".join(f"r{number}" for number in range(arguments))
    head = f"@micropython.asm_thumb\ndef {name}({registers}):"
    return "\n    ".join([head, *body, "label(end)"])
