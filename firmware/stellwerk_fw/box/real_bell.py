"""A single-stroke block bell, and the tapper that works the one at the other end."""

from stellwerk_fw.box.bells import BELL_NOTE, MOST_BEATS, MOST_GROUPS, STROKE_NOTE, is_code
from stellwerk_fw.rules.codes import BLOCK_BELL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# Among a line's inputs. The rules do not read it.
TAPPER = 4
STROKE_MS = 100
# The bell's rests: after a beat that was tapped just now, and after a beat, a group and a code.
_LEAST_REST_MS = 60
_BEAT_REST_MS = 200
_GROUP_REST_MS = 800
_CODE_REST_MS = 1900
_MOST_WAITING = MOST_GROUPS * MOST_BEATS
# From one tap to the next.
_NEW_GROUP_MS = 600
_END_OF_CODE_MS = 1500
_SETTLING_MS = 40
# A code comes so soon after its last stroke, unless the link has broken.
_CODE_FOLLOWS_MS = 5000


class RealBell:
    """Its wires are bits of the byte at `number`. `tap` is given that, and each note to send.

    Each tap goes at once, as a stroke. The whole code follows, for the register.
    """

    def __init__(self, number: int, tap: "Callable[[int, bytes], None]") -> None:
        self._number, self._tap = number, tap
        self._is_struck = False
        self._rests_ms: list[int] = []
        self._left_ms = self._strokes = self._stroked_ms = 0
        self._open_ms = self._taps = self._tapped_ms = 0
        self._groups: list[int] = []

    def sense(self, inputs: bytearray, elapsed_ms: int) -> None:
        """A tapper that bounces or sticks counts once."""
        if inputs[self._number] & TAPPER:
            self._taps += self._open_ms >= _SETTLING_MS
            self._open_ms = 0
        elif self._open_ms < _SETTLING_MS:
            self._open_ms += elapsed_ms

    def drive(self, source: bytearray, is_live: bool) -> None:
        if self._is_struck and is_live:
            source[self._number] |= BLOCK_BELL

    def hear(self, note: bytes) -> None:
        if note[0] == STROKE_NOTE:
            self._strokes, self._stroked_ms = self._strokes + 1, 0
            self._queue([_LEAST_REST_MS])
        elif note[0] == BELL_NOTE and is_code(note[1:]):
            if self._strokes >= sum(note[1:]):
                self._strokes = 0  # it has been struck already, as it was tapped
                return
            rests_ms: list[int] = []
            for beats in note[1:]:
                rests_ms += [_BEAT_REST_MS] * (beats - 1) + [_GROUP_REST_MS]
            self._queue(rests_ms[:-1] + [_CODE_REST_MS])

    def grow_older(self, elapsed_ms: int) -> None:
        if self._strokes:
            self._stroked_ms += elapsed_ms
            self._strokes *= self._stroked_ms < _CODE_FOLLOWS_MS
        self._strike(elapsed_ms)
        self._group_taps(elapsed_ms)

    def _queue(self, rests_ms: "list[int]") -> None:
        if len(self._rests_ms) < _MOST_WAITING:
            self._rests_ms += rests_ms
            self._strike(0)

    def _strike(self, elapsed_ms: int) -> None:
        self._left_ms = max(self._left_ms - elapsed_ms, 0)
        if not self._left_ms and self._rests_ms:
            self._left_ms = self._rests_ms.pop(0) if self._is_struck else STROKE_MS
            self._is_struck = not self._is_struck

    def _group_taps(self, elapsed_ms: int) -> None:
        groups = self._groups
        self._tapped_ms = self._tapped_ms + elapsed_ms if groups else 0
        if self._tapped_ms >= _END_OF_CODE_MS:
            if is_code(bytes(groups)):
                self._tap(self._number, bytes([BELL_NOTE] + groups))
            groups.clear()
        while self._taps:
            if not groups or (self._tapped_ms >= _NEW_GROUP_MS and len(groups) <= MOST_GROUPS):
                groups.append(0)
            groups[-1] = min(groups[-1] + 1, MOST_BEATS + 1)
            self._taps, self._tapped_ms = self._taps - 1, 0
            self._tap(self._number, bytes((STROKE_NOTE,)))
