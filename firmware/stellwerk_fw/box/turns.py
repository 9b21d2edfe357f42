"""When a box may speak on a channel that other boxes use too.

Each box names itself in its turn, so all know which boxes have spoken lately, and which was last.
Once the channel is quiet, each of those has a slot in which to begin, in the order of their names.
The slots count on from the last box. After noise, or a train's silence, they count from the first:
two boxes may have spoken at once, and each would take itself for the last.
"""

from stellwerk_fw.link.frames import FLAG_BYTE, Deframer, framed
from stellwerk_fw.link.radio import (
    ANYONE,
    CALL,
    CALL_HEAD_BYTES,
    KNOCK,
    LONGEST_SEALED,
    NAME,
    NAME_BYTES,
    NOBODY,
)

_SLOT_MS = 100
# A box begins only this far into its slot, so that it is heard before the next.
_BEGINS_WITHIN_MS = 40
# From sending a short call until the others have all of it.
_ON_AIR_MS = 70
# From a report until the call that answers it.
_THINKING_MS = 3 * _SLOT_MS
_REMEMBERED_MS = 6000
_MOST_BOXES = 32
# The slot of all boxes that are not in the ring.
_NEWCOMERS = b""
# One box invites trains for all. The others take over only if it stops.
_INVITE_EVERY_MS = 2500
_TAKE_OVER_MS = 6000


class Turns:
    """Nothing that it hears is sealed, so that can only make the box wait, or call a train."""

    def __init__(self, answer_ms: int, name: bytes) -> None:
        self.name_frame = framed(bytes((NAME,)) + name)
        # The trains that have asked this box to call them.
        self.knocks: list[int] = []
        self._name = name
        self._answer_ms = -(-answer_ms // _SLOT_MS) * _SLOT_MS
        self._chance = name[0] << 8 | name[1]
        self._deframer = Deframer(LONGEST_SEALED)
        self._silent_ms: dict[bytes, int] = {}
        self._ring = [_NEWCOMERS]
        self._speaker = self._last = _NEWCOMERS
        self._called = NOBODY
        self._is_interrupted, self._discarded = False, 0
        # Negative while the channel is spoken for.
        self._quiet_ms = self._step_ms = 0
        self._resting_ms = _SLOT_MS * self._draw(8)
        self._uninvited_ms = 2 * _TAKE_OVER_MS

    @property
    def is_free(self) -> bool:
        slot, into_ms = divmod(self._quiet_ms, _SLOT_MS)
        if slot < 0 or self._resting_ms or into_ms >= max(_BEGINS_WITHIN_MS, self._step_ms):
            return False
        ring = self._ring
        owner = ring[(ring.index(self._last) + 1 + slot) % len(ring)]
        return owner == (self._name if self._name in ring else _NEWCOMERS)

    @property
    def may_invite(self) -> bool:
        if self._name in self._ring:
            return self._uninvited_ms >= _INVITE_EVERY_MS
        return self._uninvited_ms >= _TAKE_OVER_MS + self._chance % _TAKE_OVER_MS

    def hear(self, data: bytes, elapsed_ms: int) -> None:
        self._pass_time(elapsed_ms)
        if not data:
            return
        if self._called == ANYONE and self._speaker == self._name:
            # There may be more trains. But it may have been another box, so this one draws lots.
            self._uninvited_ms = _INVITE_EVERY_MS - _SLOT_MS * self._draw(12)
        self._quiet_ms, discarded = min(self._quiet_ms, 0), self._deframer.discarded
        for message in self._deframer.feed(data):
            if message[0] == NAME and len(message) == 1 + NAME_BYTES:
                self._note_box(message[1:])
            elif message[0] == CALL and len(message) >= CALL_HEAD_BYTES:
                self._note_call(message[1])
                self._is_interrupted = True
            else:
                self._note_train(message)
        if self._deframer.discarded != discarded:
            self._last, self._quiet_ms = _NEWCOMERS, -self._answer_ms - _SLOT_MS
        elif data[-1] != FLAG_BYTE:
            self._quiet_ms = min(self._quiet_ms, -_SLOT_MS)

    def note_own_call(self, called: int) -> None:
        self._note_box(self._name)
        self._note_call(called)
        self._quiet_ms -= _ON_AIR_MS
        if called == ANYONE:
            self._uninvited_ms = _SLOT_MS * self._draw(8)  # or two boxes could keep in step
        self._is_interrupted, self._discarded = False, self._deframer.discarded

    def may_call_again(self) -> bool:
        """After a call that was not answered. If it heard noise, another box may be asking too."""
        is_garbled = self._deframer.discarded != self._discarded
        return not (self._is_interrupted or (is_garbled and self._draw(2)))

    def rest(self) -> None:
        """After a train's silence. Boxes that have not heard of each other draw lots."""
        rounds = 1 if len(self._ring) > 2 else self._draw(4)
        self._resting_ms = rounds * len(self._ring) * _SLOT_MS - self._quiet_ms

    def doubt_own_slot(self) -> None:
        """If no train answers it, it may only be clashing, so that nobody has heard its name."""
        if len(self._ring) > 2 and self._name in self._ring and self._draw(2):
            del self._silent_ms[self._name]
            self._ring.remove(self._name)
            self._speaker = self._last = _NEWCOMERS

    def _draw(self, choices: int) -> int:
        self._chance = (self._chance * 75 + 74) % 65537
        return (self._chance >> 5) % choices

    def _pass_time(self, elapsed_ms: int) -> None:
        self._step_ms = elapsed_ms
        self._resting_ms = max(self._resting_ms - elapsed_ms, 0)
        self._uninvited_ms = min(self._uninvited_ms + elapsed_ms, 2 * _TAKE_OVER_MS)
        self._quiet_ms += elapsed_ms
        if self._quiet_ms > 0:
            self._quiet_ms %= len(self._ring) * _SLOT_MS
        for name in self._silent_ms:
            self._silent_ms[name] = min(self._silent_ms[name] + elapsed_ms, _REMEMBERED_MS)

    def _note_box(self, name: bytes) -> None:
        """The ring changes only now, so that it does so for all at once."""
        lately = [each for each in self._silent_ms.items() if each[1] < _REMEMBERED_MS]
        self._silent_ms = dict(lately[:_MOST_BOXES])
        self._speaker = self._last = name
        self._silent_ms[name] = 0
        self._ring = [_NEWCOMERS] + sorted(self._silent_ms)

    def _note_call(self, called: int) -> None:
        self._called = called
        self._last = self._speaker if called in (ANYONE, NOBODY) else _NEWCOMERS
        if called == NOBODY:
            self._quiet_ms = 0
        elif called == ANYONE:
            self._quiet_ms, self._uninvited_ms = -self._answer_ms, 0
        else:
            self._quiet_ms = -self._answer_ms - _SLOT_MS  # if unanswered, it is repeated at once

    def _note_train(self, message: bytes) -> None:
        self._last, self._quiet_ms = self._speaker, -_THINKING_MS
        if message[0] == KNOCK and message[2:] == self._name and message[1] not in self.knocks:
            self.knocks.append(message[1])
