"""A neighbour with only a block instrument and a bell, on plain wires. A person works those.

This says to the rules what a box would, if it stood as that instrument does.
"""

from stellwerk_fw.box.bells import BELL_NOTE
from stellwerk_fw.box.real_bell import RealBell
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
from stellwerk_fw.rules.elements import BlockLine, Section

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.board.build import Build

# Its wires, with their bell and tapper, are bits of a line's third byte, which no rule uses.
WIRED_PLACE = 2
THEIR_CLEAR = 1
THEIR_NO_TRAIN = 2
OUR_CLEAR = 1
OUR_TRAIN = 2
_NORMAL = THEIR_NO_TRAIN
_LINE_CLEAR = THEIR_NO_TRAIN | THEIR_CLEAR
_UNSTEADY = -1
# A commutator passes through normal on its way from line clear to train on line.
_STEADY_MS = 500
_ENTERING_SECTION = b"\x02"
_CANCELLING = b"\x03\x05"
# Call attention, train out of section, and obstruction danger.
_NO_OFFERS = (b"\x01", b"\x02\x01", b"\x06")
# A code that is repeated so soon is only acknowledged.
_ANSWER_MS = 60_000


class WiredBox:
    """A train is taken to be sent when they ring that, or when a `watched` section has it."""

    quiet_ms = 1000

    def __init__(self, settings: "Build", report: bytearray) -> None:
        self.heard = self.flags = self.trouble = 0
        self.inbox: list[bytes] = []
        self._at, self._report = settings["number"] + WIRED_PLACE, report
        self._watched, self._sends = settings["watched"], settings["sends"]
        self._receives = settings["receives"]
        self._bell = RealBell(self._at, self._hear_tapper)
        self._going = self._coming = IDLE
        self._repair = SOUND
        self._contacts = self._steady_ms = self._shown = self._rung_ms = 0
        self._rung = b""
        self._is_fresh = self._has_shown_train = self._is_declining = False
        self._has_dropped = self._has_train = self._has_sent = False
        self._was_dead = True

    def sense(self, inputs: bytearray, elapsed_ms: int) -> None:
        self._bell.sense(inputs, elapsed_ms)
        contacts = inputs[self._at] & _LINE_CLEAR if self._sends else _NORMAL
        if contacts != self._contacts:
            self._contacts, self._steady_ms, self._has_dropped = contacts, 0, True
        elif self._steady_ms < _STEADY_MS:
            self._steady_ms += elapsed_ms

    def drive(self, source: bytearray, is_live: bool) -> None:
        self._bell.drive(source, is_live)
        if not is_live:
            self._was_dead, self._shown = True, self._shown & OUR_TRAIN
        source[self._at] |= self._shown

    def post(self, note: bytes) -> bool:
        self._bell.hear(note)
        if note[0] == BELL_NOTE:
            self._rung, self._rung_ms = note[1:], 0
        return note[0] == BELL_NOTE

    def grow_older(self, elapsed_ms: int) -> None:
        self._bell.grow_older(elapsed_ms)
        self._rung_ms = min(self._rung_ms + elapsed_ms, _ANSWER_MS)

    def say(self, said: int) -> None:
        going = said & BlockLine.going.mask
        coming = (said & BlockLine.coming.mask) >> BlockLine.coming.shift
        repair = (said & BlockLine.repair.mask) >> BlockLine.repair.shift
        steady = self._contacts if self._steady_ms >= _STEADY_MS else _UNSTEADY
        if self._was_dead:
            self._resume(going, coming)
        if repair == SOUND and self._repair == SOUND:
            self._follow_instrument(going, steady)
            self._follow_bell(going, coming, said & BlockLine.says_no.mask, steady)
        else:
            self._put_right(repair, steady)
        is_given = coming == GIVEN_CLEAR and self._going <= HAS_CLEAR and repair == SOUND
        self._shown = OUR_CLEAR if is_given and not said & BlockLine.says_no.mask else 0
        self._shown |= OUR_TRAIN if coming == ON_ITS_WAY else 0
        self.flags = LINKED
        self.heard = (
            self._going
            | self._coming << BlockLine.coming.shift
            | self._repair << BlockLine.repair.shift
            | (BlockLine.says_no.mask if self._is_declining else 0)
        )

    def _resume(self, going: int, coming: int) -> None:
        """Whatever was done at the other end meanwhile, no line clear may serve twice."""
        self._was_dead = self._is_fresh = self._has_train = False
        if HAS_CLEAR <= going <= OUT_OF_SIGHT or self._coming == GIVEN_CLEAR:
            self._coming, self._is_declining = ON_ITS_WAY, True
        if coming == GIVEN_CLEAR or coming == ON_ITS_WAY:
            self._going = OUT_OF_SIGHT

    def _put_right(self, repair: int, steady: int) -> None:
        """Their instrument at normal stands for their release."""
        if repair == ASKED and steady == _NORMAL:
            self._going = self._coming = IDLE
            self._repair, self._is_declining, self._has_train = AGREED, False, False
        elif repair != ASKED and repair != IN_DOUBT:
            self._repair = SOUND

    def _follow_instrument(self, going: int, steady: int) -> None:
        if steady == _NORMAL:
            self._is_fresh = True
        elif steady != _UNSTEADY and steady != _LINE_CLEAR:
            self._is_fresh = False  # a wire that is mended gives no line clear
        if going == IDLE or going == WITHDRAWN:
            self._coming, self._is_declining = IDLE if going == IDLE else CLOSED, False
        elif going == OFFERING and self._coming == IDLE:
            if steady == _LINE_CLEAR and self._is_fresh and self._going == IDLE:
                self._coming = GIVEN_CLEAR
                self._is_fresh = self._has_dropped = self._has_shown_train = False
        elif going < SENT:
            if self._has_dropped:
                self._coming, self._is_declining = ON_ITS_WAY, True
        elif self._coming != CLOSED:
            self._has_shown_train = self._has_shown_train or steady == 0
            is_out = going == OUT_OF_SIGHT and self._has_shown_train and steady == _NORMAL
            self._coming, self._is_declining = CLOSED if is_out else ON_ITS_WAY, False

    def _follow_bell(self, going: int, coming: int, is_declined: int, steady: int) -> None:
        """Once they have had line clear, only their own cancelling shows that no train comes."""
        if self._going == IDLE:
            is_free = going == coming == self._coming == IDLE and steady == _NORMAL
            self._going, self._has_sent = OFFERING if self._has_train and is_free else IDLE, False
            self._has_train = self._going == OFFERING
        elif self._going == OUT_OF_SIGHT or self._going == WITHDRAWN:
            self._going, self._has_train = IDLE if coming == CLOSED else self._going, False
        elif coming == GIVEN_CLEAR and (self._has_sent or self._is_train_seen()):
            self._going = OUT_OF_SIGHT
        elif not self._has_train:
            self._going = WITHDRAWN
        elif coming == GIVEN_CLEAR:
            self._going = HAS_CLEAR
        elif is_declined or going == OFFERING:
            self._going = WITHDRAWN

    def _is_train_seen(self) -> bool:
        return any([self._report[section] & Section.occupied.mask for section in self._watched])

    def _hear_tapper(self, _: int, note: bytes) -> None:
        self.inbox.append(note)
        if note[0] != BELL_NOTE:
            return
        code = note[1:]
        is_answer, self._rung = code == self._rung and self._rung_ms < _ANSWER_MS, b""
        if code == _CANCELLING:
            self._has_train = False
        elif code == _ENTERING_SECTION:
            self._has_sent = self._going == HAS_CLEAR
        elif self._going == IDLE and self._receives and not (is_answer or code in _NO_OFFERS):
            self._has_train = True
