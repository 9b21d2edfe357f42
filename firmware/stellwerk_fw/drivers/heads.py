"""Turns each signal's aspect into the lamps or arms of its head: a bit for each, in its own byte.

Only here is it known which way a route leads, and how far the line is clear. Both can only take
lamps away from an aspect that the rules have given, or make it more restrictive.
"""

from array import array

from stellwerk_fw.rules.codes import NEXT_CLEAR, ONLY_NEXT_CLEAR
from stellwerk_fw.rules.elements import Route
from stellwerk_fw.subset import ptr8, ptr16, viper


class Heads:
    """For each head, `words` has its signal, its byte, where its table starts in `lamps`, the bits
    that need no route, and a count. So many routes follow, each with its exit signal and its arm.
    """

    def __init__(self, settings: "dict[str, list[int]]") -> None:
        self._words, self._lamps = array("H", settings["words"]), bytearray(settings["lamps"])

    def shape(self, source: bytearray, report: bytearray, _: int) -> None:
        _shape(self._words, source, len(self._words), self._lamps, report)


@viper
def _shape(words: ptr16, source: ptr8, size: int, lamps: ptr8, report: ptr8) -> None:
    head = 0
    while head < size:
        aspect = source[words[head]] & (ONLY_NEXT_CLEAR - 1)
        allowed = words[head + 3]
        at = head + 5
        end = at + 3 * words[head + 4]
        while at < end:
            if report[words[at]] & Route.showing.mask:
                allowed |= words[at + 2]
                if words[at + 1] and not source[words[at + 1]] & NEXT_CLEAR:
                    aspect |= ONLY_NEXT_CLEAR
            at += 3
        source[words[head + 1]] = lamps[words[head + 2] + aspect] & allowed
        head = end
