"""Which of the rule book's optional fields a layout uses. Its tables say so, a bit for each."""

from collections.abc import Collection, Mapping
from typing import Any

from stellwerk_fw.box.tables import FILE as TABLES_FILE
from stellwerk_fw.rules import elements
from stellwerk_fw.rules.fields import Field, Record

KINDS: dict[str, type[Record]] = {
    name: kind
    for name, kind in vars(elements).items()
    if isinstance(kind, type) and issubclass(kind, Record)
}
_OPTIONAL = [field for kind in KINDS.values() for field in kind.fields.values() if field.optional]
EVERYTHING = (1 << len(_OPTIONAL)) - 1
# A table that is too long for 16-bit addresses starts each row at a multiple of four.
WIDE_SHIFT = 2


def uses_of(fields: Collection[Field[Any]]) -> int:
    return sum(1 << bit for bit, field in enumerate(_OPTIONAL) if field in fields)


def uses_in(table: bytes) -> int:
    start = 2 * elements.SignalBox.uses.place
    return int.from_bytes(table[start : start + 4], "little")


def uses_among(files: Mapping[str, bytes]) -> int:
    """Of a unit's files. An onboard unit has no such table, and needs no rules."""
    return uses_in(files.get(TABLES_FILE, b""))


def is_left_out(field: Field[Any], uses: int) -> bool:
    return field.optional and not uses & uses_of([field])
