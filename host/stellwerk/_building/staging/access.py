"""The text that reads, writes or walks one field, given the text of its element's address."""

import ast
from functools import cache
from typing import Any, get_args

from stellwerk._building.staging.layout_uses import KINDS
from stellwerk_fw.rules.fields import (
    STATE,
    TABLE,
    Bits,
    Field,
    Flag,
    Long,
    Record,
)


def kind_named(annotation: ast.expr | None) -> type[Record] | None:
    """`Route`, `Route | None` and `Listed[Route]` all name routes."""
    names = (node.id for node in ast.walk(annotation or ast.Pass()) if isinstance(node, ast.Name))
    return next((KINDS[name] for name in names if name in KINDS), None)


@cache
def kind_in(field: Field[Any]) -> type[Record] | None:
    """What it leads to, or lists."""
    for given in get_args(getattr(field, "__orig_class__", None)):
        if isinstance(given, type):
            return given
        return kind_named(ast.parse(given.__forward_arg__, mode="eval").body)
    return None


def _plus(address: str, words: int) -> str:
    return str(words) if address == "0" else f"{address} + {words}" if words else address


class Access:
    def __init__(self, field: Field[Any], address: str) -> None:
        self.field, self.address = field, address

    def index(self, word: int = 0) -> str:
        field, address = self.field, self.address
        if field.array not in (TABLE, STATE):
            return f"({address} >> 2) + {field.place}" if field.place else f"{address} >> 2"
        if field.spill:
            address = f"table[{_plus(address, field.spill)}]"
        return _plus(address, field.place + word)

    def cell(self, word: int = 0) -> str:
        return f"{self.field.array}[{self.index(word)}]"

    def read(self) -> str:
        field, cell = self.field, self.cell()
        if isinstance(field, Long):
            return f"({cell} | {self.cell(1)} << 16)"
        if isinstance(field, Bits) and field.shift:
            return f"(({cell} & {field.mask}) >> {field.shift})"
        return f"({cell} & {field.mask})" if field.mask else cell

    def write(self, value: str, mask: int) -> str:
        """`mask` may take in more flags of the same word."""
        field, cell = self.field, self.cell()
        if not mask:
            return f"{cell} = {value}"
        if isinstance(field, Bits):
            shifted = f"{value} << {field.shift}" if field.shift else value
            return f"{cell} = {cell} & ~{mask} | {shifted} & {mask}"
        assert isinstance(field, Flag)
        if value in ("0", "1"):
            # Viper makes longer code of `|=`.
            return f"{cell} = {cell} | {mask}" if value == "1" else f"{cell} = {cell} & ~{mask}"
        return f"{cell} = {cell} | {mask} if {value} else {cell} & ~{mask}"
