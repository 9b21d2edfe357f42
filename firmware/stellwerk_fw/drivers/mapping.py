"""Moves bits between the chips' buffers and the logic's bytes, by the host's list of wires.

An input wire is two words: its bit's place, doubled, plus one if low means on; then its element,
times eight, plus its bit. An output wire is three: the place as before, the element, and the bits
to look at times 256 plus the value that switches it on.
"""

from stellwerk_fw.subset import ptr8, ptr16, viper

FORMAT = 1
FILE = "wires.bin"


# Viper keeps the first two parameters in registers, and a `while` is quicker than a `range`.
@viper
def gather(at: int, wires: ptr16, end: int, raw: ptr8, valid: ptr8, into: ptr8, size: int) -> None:
    while size:
        size -= 1
        into[size] = 0
    while at < end:
        wire = wires[at]
        byte = wire >> 4
        if (raw[byte] >> (wire >> 1 & 7) ^ wire) & valid[byte]:
            target = wires[at + 1]
            element = target >> 3
            into[element] = into[element] | 1 << (target & 7)
        at += 2


@viper
def scatter(at: int, wires: ptr16, end: int, source: ptr8, raw: ptr8, is_live: int) -> None:
    while at < end:
        wire = wires[at]
        test = wires[at + 2]
        if is_live and source[wires[at + 1]] & test >> 8 == test & 0xFF:
            wire ^= 1
        byte = wire >> 4
        bit = wire >> 1 & 7
        raw[byte] = raw[byte] & ~(1 << bit) | (wire & 1) << bit
        at += 3


@viper
def fill(into: ptr8, start: int, size: int, value: int) -> None:
    for at in range(size):
        into[start + at] = value


@viper
def copy(source: ptr8, first: int, into: ptr8, start: int, size: int) -> int:
    """Returns whether that changed anything. A slice would allocate."""
    changed = 0
    for at in range(size):
        changed |= into[start + at] ^ source[first + at]
        into[start + at] = source[first + at]
    return changed
