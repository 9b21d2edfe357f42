"""Loads the tables that the host made for a layout."""

from stellwerk_fw.rules.elements import SignalBox
from stellwerk_fw.stored import load_array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

FORMAT = 2
FILE = "tables.bin"


def load_tables(path: str) -> "array[int]":
    return load_array(path, "H", FORMAT)


def followed(table: "array[int]", at: int) -> int:
    """The address that a word of the table leads to."""
    return table[at] << table[SignalBox.link_shift.place]


def checksum_of(table: "array[int]") -> int:
    """The layout's, which stays the same from one release to the next."""
    at = SignalBox.layout_checksum.place
    return table[at] | table[at + 1] << 16
