"""One end of the sealed link to the next box; docs/block.md describes it.

It hands on only what the other end has said lately, and never the older after the newer.
"""

import struct

from stellwerk_fw.link.frames import Deframer, framed
from stellwerk_fw.link.seal import KEY_BYTES, SEAL_BYTES, Hmac
from stellwerk_fw.rules.codes import (
    LINKED,
    OTHER_DIRECTION,
    OTHER_KEY,
    OTHER_KIND,
    OTHER_LINE,
    SENIOR,
    THIRD_END,
)
from stellwerk_fw.rules.elements import BlockLine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# The high four bits are the protocol's version.
STATE = 0x21
# kind, the line's tag, its traits; this end's epoch and time; the other's, as last heard; what this
# end says; the number of its note, and of the last that it has taken. Then that note, if any.
LAYOUT = "<BIB8sQ8sQBBB"
HEAD_BYTES = 41
EPOCH_BYTES = 8
LONGEST_NOTE = 96
MOST_NOTES = 32
# A note whose first byte is this says how things stand, so it replaces one that waits.
ONLY_THE_LATEST = 128

HEARTBEAT_MS = 1000
# From when this end said what the other has echoed. So two messages in a row may be lost.
SILENCE_MS = 4500
_LONGEST_CALLING_MS = 100
_WAYS = BlockLine.sends.mask | BlockLine.receives.mask


def traits_of_other_end(traits: int) -> int:
    """`traits` are a line's `kind` in the tables. What one end sends, the other receives."""
    sends = BlockLine.sends.mask if traits & BlockLine.receives.mask else 0
    return (
        traits & ~_WAYS | sends | (BlockLine.receives.mask if traits & BlockLine.sends.mask else 0)
    )


class SealedEnd:
    """`epoch` is random, and new at each start. Notes, such as bell codes, come once, in order."""

    def __init__(
        self, key: bytes, tag: int, traits: int, epoch: bytes, send: "Callable[[bytes], None]"
    ) -> None:
        if len(key) != KEY_BYTES:
            raise ValueError("the block line's key is damaged")
        self.tag = tag
        self.heard = self.flags = self.trouble = 0
        self.inbox: list[bytes] = []
        self._hmac = Hmac(Hmac(key).digest(struct.pack("<BI", STATE, tag)))
        self._traits, self._epoch, self._send = traits, epoch, send
        # It starts late enough that nothing counts as lately heard.
        self._now_ms = SILENCE_MS
        self._sent_ms = self._echoed_ms = self._accepted_ms = 0
        self._partner, self._partner_ms, self._stranger_ms = b"", 0, 0
        self._caller, self._caller_ms = bytes(EPOCH_BYTES), 0
        self._said = -1
        self._is_due = False
        self._outbox: list[bytes] = []
        self._note_number, self._taken_number, self._taken_from = 1, 0, b""

    @property
    def quiet_ms(self) -> int:
        """Unless it hears something or has something new to say, it does nothing for so long."""
        since_ms = self._now_ms - self._sent_ms
        if self._is_due:
            return 0 if self.flags else max(_LONGEST_CALLING_MS - since_ms, 0)
        left_ms = self._echoed_ms + SILENCE_MS - self._now_ms if self.flags else HEARTBEAT_MS
        return max(min(HEARTBEAT_MS - since_ms, left_ms), 0)

    def post(self, note: bytes) -> bool:
        if self.flags and 0 < len(note) <= LONGEST_NOTE and note[0] == ONLY_THE_LATEST:
            self._outbox[1:] = [each for each in self._outbox[1:] if each[0] != note[0]]
        if not (self.flags and 0 < len(note) <= LONGEST_NOTE and len(self._outbox) < MOST_NOTES):
            return False
        self._outbox.append(note)
        self._is_due = self._is_due or len(self._outbox) == 1
        return True

    def grow_older(self, elapsed_ms: int) -> None:
        self._now_ms += elapsed_ms
        if self._now_ms - self._echoed_ms >= SILENCE_MS:
            self.heard = self.flags = 0

    def say(self, said: int) -> None:
        if said != self._said or not self.quiet_ms:
            # No two messages have one time, so the other end can always tell the later.
            self._now_ms = self._sent_ms = max(self._now_ms, self._sent_ms + 1)
            self._said, self._is_due = said, False
            message = struct.pack(
                LAYOUT,
                STATE,
                self.tag,
                self._traits,
                self._epoch,
                self._now_ms,
                self._caller,
                self._caller_ms,
                said,
                self._note_number,
                self._taken_number,
            ) + (self._outbox[0] if self._outbox else b"")
            self._send(framed(message, self._hmac.digest(message)[:SEAL_BYTES]))

    def take(self, sealed: bytes) -> None:
        message = sealed[:-SEAL_BYTES]
        if self._hmac.digest(message)[:SEAL_BYTES] != sealed[-SEAL_BYTES:]:
            self.refuse(OTHER_KEY)
            return
        _, _, traits, epoch, at_ms, echoed, echoed_ms, said, number, taken = struct.unpack_from(
            LAYOUT, message
        )
        odd = traits ^ traits_of_other_end(self._traits)
        if epoch == self._epoch:
            return  # a broker hands each message to its sender too
        if odd:
            self.refuse(OTHER_KIND if odd & ~_WAYS else OTHER_DIRECTION)
        elif self.flags and epoch != self._partner:
            self._note_stranger(echoed, echoed_ms)
        elif echoed == self._epoch and self._is_news(epoch, at_ms, echoed_ms):
            self._accept(epoch, at_ms, echoed_ms, said)
            self._pass_notes(number, taken, message[HEAD_BYTES:])
        elif not self.flags:
            self._answer_caller(epoch, at_ms)

    def refuse(self, trouble: int) -> None:
        """Noise that claims to be the neighbour matters only while the real one is not heard."""
        if not self.flags:
            self.trouble = trouble

    def _answer_caller(self, epoch: bytes, at_ms: int) -> None:
        """Once a new start is answered, nothing of the one before may still be taken."""
        self._caller, self._caller_ms, self._is_due = epoch, at_ms, True
        if self._partner and epoch != self._partner:
            self._partner, self._accepted_ms = b"", self._now_ms

    def _note_stranger(self, echoed: bytes, echoed_ms: int) -> None:
        """The partner may have restarted. But if that is heard again after this, there are two."""
        if echoed == self._epoch and self._now_ms - echoed_ms < SILENCE_MS:
            self._stranger_ms = self._stranger_ms or self._now_ms

    def _is_news(self, epoch: bytes, at_ms: int, echoed_ms: int) -> bool:
        """One of a new epoch must have been made since the last of the old was taken."""
        if self._now_ms - echoed_ms >= SILENCE_MS:
            return False
        return at_ms > self._partner_ms if epoch == self._partner else echoed_ms > self._accepted_ms

    def _accept(self, epoch: bytes, at_ms: int, echoed_ms: int, said: int) -> None:
        self._is_due = self._is_due or not self.flags
        if epoch != self._taken_from:
            self._taken_from, self._taken_number, self._stranger_ms = epoch, 0, 0
        self._partner = self._caller = epoch
        self._partner_ms = self._caller_ms = at_ms
        self._echoed_ms, self._accepted_ms = max(echoed_ms, self._echoed_ms), self._now_ms
        self.heard = said
        self.trouble = THIRD_END if 0 < self._stranger_ms < echoed_ms else 0
        self.flags = LINKED | (SENIOR if self._epoch > epoch else 0)

    def _pass_notes(self, number: int, taken: int, note: bytes) -> None:
        if self._outbox and taken == self._note_number:
            self._outbox.pop(0)
            self._note_number = self._note_number % 255 + 1
            self._is_due = self._is_due or bool(self._outbox)
        if note and number != self._taken_number:
            self._taken_number, self._is_due = number, True
            self.inbox.append(note)


class Carrier:
    """Sorts what comes over one wire or topic among the lines that share it."""

    def __init__(self, hear: "Callable[[], bytes]") -> None:
        self.ends: list[SealedEnd] = []
        self._hear = hear
        self._deframer = Deframer(HEAD_BYTES + LONGEST_NOTE + SEAL_BYTES)

    def listen(self) -> bool:
        """False if nothing was heard."""
        heard = self._hear()
        for message in self._deframer.feed(heard) if heard else ():
            if len(message) >= HEAD_BYTES + SEAL_BYTES and message[0] == STATE:
                ends = [end for end in self.ends if end.tag == tag_in(message)]
                for end in ends:
                    end.take(message)
                for end in () if ends else self.ends:
                    end.refuse(OTHER_LINE)
        return bool(heard)


def tag_in(message: bytes) -> int:
    return int(struct.unpack_from("<I", message, 1)[0])
