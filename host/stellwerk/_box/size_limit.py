"""How large a box's table may be: each of its words can lead to any row of four."""

from collections.abc import Sized

from stellwerk._layout.model import Layout
from stellwerk._mistakes import BadInputError
from stellwerk_fw.checksum import CRC_BYTES

MAX_TABLE_BYTES = 512 * 1024


def check_size(layout: Layout, words: Sized) -> None:
    if 2 * len(words) > MAX_TABLE_BYTES - CRC_BYTES:
        cause = f"its tables are larger than the limit of {MAX_TABLE_BYTES // 1024} KB"
        raise BadInputError(layout.mistake((), cause, "Split the railway among several boxes."))
