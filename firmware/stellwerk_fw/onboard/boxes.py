"""The boxes of a map that joins several. Each has its own key, and its own numbers for its ways."""

import os
import struct

from stellwerk_fw.line import Line
from stellwerk_fw.link.radio import KEY_FILE, RadioEnd
from stellwerk_fw.link.seal import KEY_BYTES
from stellwerk_fw.stored import load_array

FORMAT = 1
FILE = "boxes.bin"

# After the format come the joined map's checksum, and then a row for each box: its first way on
# that map, and the checksum of its own map. The keys are in the same order.
HEADING_WORDS = 3
BOX_WORDS = 3


class Boxes:
    """`checksum` is that of the first box's own map, by which the unit is known."""

    def __init__(self, first_ways: "list[int]", radios: "list[RadioEnd]", checksum: int) -> None:
        self.first_ways, self.radios, self.checksum = first_ways, radios, checksum

    def owner_of(self, way: int) -> int:
        box = len(self.first_ways) - 1
        while self.first_ways[box] > way:
            box -= 1
        return box


def open_boxes(folder: str, line: Line) -> Boxes:
    words = load_array(folder + FILE, "H", FORMAT)
    if words[1] | words[2] << 16 != line.checksum:
        raise ValueError("the list of boxes is for another map")
    rows = range(HEADING_WORDS, len(words) - 2, BOX_WORDS)
    radios = []
    with open(folder + KEY_FILE, "rb") as file:
        for at in rows:
            layout = struct.pack("<HH", words[at + 1], words[at + 2])
            radios.append(RadioEnd(bytes(file.read(KEY_BYTES)), layout, os.urandom))
    checksum = words[HEADING_WORDS + 1] | words[HEADING_WORDS + 2] << 16
    return Boxes([words[at] for at in rows], radios, checksum)
