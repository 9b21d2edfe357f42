"""Which of the rule book's optional fields a layout uses. Its tables say so, a bit for each."""

from array import array
from collections.abc import Collection, Mapping
from typing import Any

from stellwerk_fw.box.tables import FILE as TABLES_FILE
from stellwerk_fw.box.tables import WIDE_FORMAT
from stellwerk_fw.rules import elements
from stellwerk_fw.rules.fields import Field, Record

KINDS: dict[str, type[Record]] = {
    name: kind
    for name, kind in vars(elements).items()
    if isinstance(kind, type) and issubclass(kind, Record)
}


def _feature(field: Field[Any]) -> object:
    return field if field.optional is True else field.optional


_FEATURES = dict.fromkeys(
    _feature(field) for kind in KINDS.values() for field in kind.fields.values() if field.optional
)
_BITS = {feature: 1 << bit for bit, feature in enumerate(_FEATURES)}
EVERYTHING = sum(_BITS.values())
# Its table has 32-bit words.
WIDE = EVERYTHING + 1


def uses_of(fields: Collection[Field[Any]]) -> int:
    return sum({_BITS[_feature(field)] for field in fields if field.optional})


def words_in(table: bytes) -> "array[int]":
    return array("I" if table[0] == WIDE_FORMAT else "H", table)


def uses_in(table: bytes) -> int:
    if not table:
        return 0
    words, at = words_in(table), elements.SignalBox.uses.place
    uses = words[at] | words[at + 1] << 16 | words[elements.SignalBox.more_uses.place] << 32
    return uses | (WIDE if words[0] == WIDE_FORMAT else 0)


def uses_among(files: Mapping[str, bytes]) -> int:
    """Of a unit's files. An onboard unit has no such table, and needs no rules."""
    return uses_in(files.get(TABLES_FILE, b""))


def is_left_out(field: Field[Any], uses: int) -> bool:
    return bool(field.optional) and not uses & _BITS[_feature(field)]


def has_block_lines(files: Mapping[str, bytes]) -> bool:
    return not is_left_out(elements.SignalBox.lines, uses_among(files))
