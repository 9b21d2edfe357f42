"""A played neighbour in service, as a block simulator: it also offers trains of its own accord."""

import os

from stellwerk_fw.box.bells import BELL_NOTE
from stellwerk_fw.box.played_box import PlayedBox
from stellwerk_fw.rules.codes import (
    GIVEN_CLEAR,
    HAS_CLEAR,
    LINKED,
    OFFERING,
    ON_ITS_WAY,
    OUT_OF_SIGHT,
)
from stellwerk_fw.rules.elements import BlockLine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.board.build import Build

_ANSWER_MS = 4000
_DEPARTURE_MS = 15_000
_PATIENCE_MS = 120_000


class PlayedShift(PlayedBox):
    """It offers a train once the line has been normal for about `every_ms`; or never, if 0."""

    def __init__(self, settings: "Build") -> None:
        super().__init__(_ANSWER_MS, settings["journey_ms"], settings["rings"])
        self.flags = 0
        self._every_ms = settings["every_ms"]
        self._stood, self._stood_ms, self._interval_ms = -1, 0, 0

    def post(self, note: bytes) -> bool:
        return note[0] == BELL_NOTE and super().post(note)

    def grow_older(self, elapsed_ms: int) -> None:
        super().grow_older(elapsed_ms)
        self._stood_ms = min(self._stood_ms + elapsed_ms, 2 * self._every_ms + _PATIENCE_MS)
        if self.has_clear and self._stood_ms >= _DEPARTURE_MS:
            self.send()
        elif self._going == OFFERING and self._stood_ms >= _PATIENCE_MS:
            self.withdraw()
        elif not self._stood and self._every_ms and self._stood_ms >= self._interval_ms:
            self.offer()

    def say(self, said: int) -> None:
        if not self.flags:
            self._resume(said)
        super().say(said)
        if said << 8 | self.heard != self._stood:
            self._stood, self._stood_ms = said << 8 | self.heard, 0
            self._interval_ms = self._every_ms // 2 + self._every_ms // 256 * os.urandom(1)[0]

    def _resume(self, said: int) -> None:
        """It stores nothing, so after a power cut it takes up the line as the box has it."""
        self.flags = LINKED
        coming = (said & BlockLine.coming.mask) >> BlockLine.coming.shift
        if said & BlockLine.going.mask == HAS_CLEAR:
            self._coming = GIVEN_CLEAR
        if coming == GIVEN_CLEAR:
            self._going, self._has_train = HAS_CLEAR, True
        elif coming == ON_ITS_WAY:
            self._going = OUT_OF_SIGHT
