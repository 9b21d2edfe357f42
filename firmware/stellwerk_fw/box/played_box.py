"""A neighbour that is only played: a signaller who works the block by the book, bells and all.

It stands where the other end of a link would, so a museum's single frame can use it in service.
"""

from stellwerk_fw.box.bells import BELL_NOTE
from stellwerk_fw.rules.codes import (
    AGREED,
    ASKED,
    CLOSED,
    GIVEN_CLEAR,
    HAS_CLEAR,
    IDLE,
    IN_DOUBT,
    LINKED,
    OFFERING,
    ON_ITS_WAY,
    OUT_OF_SIGHT,
    SENT,
    SOUND,
    WITHDRAWN,
)
from stellwerk_fw.rules.elements import BlockLine

CALL_ATTENTION = b"\x01"
ENTERING_SECTION = b"\x02"
OUT_OF_SECTION = b"\x02\x01"
IS_LINE_CLEAR = b"\x03\x01"
CANCELLING = b"\x03\x05"
_REPEATED = (CALL_ATTENTION, ENTERING_SECTION, OUT_OF_SECTION, CANCELLING)
_FOR_EVER_MS = 60_000


class PlayedBox:
    """It takes `answer_ms` to accept a train, and `journey_ms` more to see that arrive.

    Its owner calls `offer`, and `send` once it `has_clear`. On an automatic line it rings no bell.
    """

    def __init__(self, answer_ms: int, journey_ms: int, has_bell: bool) -> None:
        self.heard = self.trouble = 0
        self.flags = LINKED
        self.inbox: list[bytes] = []
        self.accepts = True
        self.answer_ms, self.journey_ms, self._has_bell = answer_ms, journey_ms, has_bell
        self._going = self._coming = IDLE
        self._repair = SOUND
        self._has_train = self._is_declining = False
        self._due_ms = -1
        self._asked_by = self._rung = b""

    @property
    def quiet_ms(self) -> int:
        return _FOR_EVER_MS if self._due_ms < 0 else self._due_ms

    @property
    def has_clear(self) -> bool:
        return self._going == HAS_CLEAR

    @property
    def is_expecting(self) -> bool:
        return self._coming == ON_ITS_WAY

    @property
    def is_idle(self) -> bool:
        return not (self.heard or self._has_train)

    def offer(self) -> None:
        """As soon as the line is normal."""
        self._has_train = True

    def withdraw(self) -> None:
        self._has_train = False

    def send(self) -> None:
        if self.has_clear:
            self._going, self._has_train = SENT, False
            self._ring(ENTERING_SECTION)

    def post(self, note: bytes) -> bool:
        """A code is acknowledged by repeating it; but one that asks for the line, by accepting."""
        code = note[1:]
        if note[0] != BELL_NOTE:
            return True
        if code == self._rung:
            self._rung = b""
        elif code in _REPEATED or self._coming in (GIVEN_CLEAR, ON_ITS_WAY):
            self.inbox.append(note)
        else:
            self._asked_by = code
        return True

    def grow_older(self, elapsed_ms: int) -> None:
        if self._due_ms > 0:
            self._due_ms = max(self._due_ms - elapsed_ms, 0)

    def say(self, said: int) -> None:
        going = said & BlockLine.going.mask
        coming = (said & BlockLine.coming.mask) >> BlockLine.coming.shift
        repair = (said & BlockLine.repair.mask) >> BlockLine.repair.shift
        if repair == SOUND and self._repair == SOUND:
            self._send_train(going, coming, said & BlockLine.says_no.mask)
            self._receive_train(going)
        else:
            self._put_right(repair)
        self.heard = (
            self._going
            | self._coming << BlockLine.coming.shift
            | self._repair << BlockLine.repair.shift
            | (BlockLine.says_no.mask if self._is_declining else 0)
        )

    def _put_right(self, repair: int) -> None:
        """It releases the line whenever the real signaller does."""
        self._due_ms = -1
        if repair == ASKED:
            self._going = self._coming = IDLE
            self._repair, self._is_declining = AGREED, False
        elif repair != IN_DOUBT:
            self._repair = SOUND

    def _send_train(self, going: int, coming: int, is_declined: int) -> None:
        if self._going == IDLE:
            if self._has_train and going == coming == self._coming == IDLE:
                self._going = OFFERING
                self._ring(CALL_ATTENTION)
                self._ring(IS_LINE_CLEAR)
        elif self._going == SENT:
            self._going = OUT_OF_SIGHT
        elif self._going == OUT_OF_SIGHT or self._going == WITHDRAWN:
            self._going = IDLE if coming == CLOSED else self._going
        elif is_declined or going == OFFERING or not self._has_train:
            self._going, self._has_train = WITHDRAWN, False
            self._ring(CANCELLING)
        elif coming == GIVEN_CLEAR:
            self._going = HAS_CLEAR

    def _receive_train(self, going: int) -> None:
        is_asked = going == OFFERING and self._coming == IDLE and self._going == IDLE
        self._is_declining = is_asked and not self.accepts and not self._has_bell
        if going == IDLE or going == WITHDRAWN:
            self._coming, self._due_ms = IDLE if going == IDLE else CLOSED, -1
        elif is_asked and self.accepts and self._has_waited(self.answer_ms):
            self._coming = GIVEN_CLEAR
            self._ring(self._asked_by or IS_LINE_CLEAR)
            self._asked_by = b""
        elif going >= SENT and self._coming != CLOSED:
            self._coming = ON_ITS_WAY
            if going == OUT_OF_SIGHT and self._has_waited(self.journey_ms):
                self._coming = CLOSED
                self._ring(CALL_ATTENTION)
                self._ring(OUT_OF_SECTION)
        elif not self.accepts:
            self._due_ms = -1

    def _has_waited(self, wait_ms: int) -> bool:
        if self._due_ms < 0:
            self._due_ms = wait_ms
        if self._due_ms:
            return False
        self._due_ms = -1
        return True

    def _ring(self, code: bytes) -> None:
        if self._has_bell:
            self._rung = code
            self.inbox.append(bytes((BELL_NOTE,)) + code)
