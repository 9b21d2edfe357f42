"""Loads the tables that the host made for a layout."""

from stellwerk_fw.rules.elements import SignalBox
from stellwerk_fw.stored import load_array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

FORMAT = 2
# The same in 32-bit words.
WIDE_FORMAT = 3
FILE = "tables.bin"


def load_tables(path: str) -> "array[int]":
    with open(path, "rb") as file:
        is_wide = file.read(1) == bytes((WIDE_FORMAT,))
    return load_array(path, "I", WIDE_FORMAT) if is_wide else load_array(path, "H", FORMAT)


def checksum_of(table: "array[int]") -> int:
    """The layout's, which stays the same from one release to the next."""
    at = SignalBox.layout_checksum.place
    return table[at] | table[at + 1] << 16
