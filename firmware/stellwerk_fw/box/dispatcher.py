"""The box's end of the radio: it calls each train in turn, so no two speak at once.

All its work is done in `work`, a short step at a time, in whatever time the scans leave over.
"""

import struct

from stellwerk_fw.box.authorities import RESERVE_FOR_MS, Authorities
from stellwerk_fw.line import ANSWER_MS
from stellwerk_fw.link.radio import (
    ANYONE,
    AUTHORITY,
    CALL,
    CALL_HEAD,
    IS_MOVING,
    MOST_REPEATS,
    MOST_TRAINS,
    NOBODY,
    REPORT,
    REPORT_BYTES,
    REPORT_LAYOUT,
    TAKES_REPEATS,
    WANTS_TO_MOVE,
    RadioEnd,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

_MOVING_EVERY_MS = 100
_STANDING_EVERY_MS = 1200
_INVITE_EVERY_MS = 1000
_TRIES_RUNNING = 3
MOST_UNANSWERED = 4
# A lone moving train is called on through a gap of this length.
_PATIENCE_MS = 5000
# With so many moving, a train cannot wait a whole round for an authority that it has missed.
_CROWD = 4
_MOST_UNREAD_BYTES = 256
# With more, a standing train may be off at any moment, and is called as a moving one is.
_ROOM_TO_START_M = 25.0


class Dispatcher:
    def __init__(self, authorities: Authorities, radio: RadioEnd) -> None:
        self.trains = authorities.trains
        self.unsent = b""
        self.authorities = authorities
        self._line = authorities.line
        self._radio = radio
        self._unread = b""
        self._elapsed_ms = 0
        self._invite_ms = 0
        self._waited_ms = 0
        self._moving = 0
        self._given: list[bytes] = []
        self._steps = self._serve()

    def hear(self, data: bytes, elapsed_ms: int) -> None:
        """Call before `work`, with whatever the radio has received."""
        self._unread = (self._unread + data)[-_MOST_UNREAD_BYTES:]
        self._elapsed_ms = min(self._elapsed_ms + elapsed_ms, RESERVE_FOR_MS)

    def restarted(self, authorities: Authorities) -> "Dispatcher":
        self._radio.new_epoch()
        return type(self)(authorities, self._radio)

    def work(self) -> bool:
        """False if there is nothing to do until more is heard or time passes."""
        return next(self._steps)

    def _serve(self) -> "Generator[bool, None, None]":
        answered, authority = NOBODY, b""
        while True:
            called = self._next_due()
            if called == NOBODY and not authority:
                yield False
                continue
            stamp = self._radio.new_stamp()
            head = struct.pack(CALL_HEAD, CALL, called, stamp, answered)
            self.unsent = self._framed(
                head + authority + self._repeats(called, answered, authority)
            )
            answered, authority = NOBODY, b""
            report = (yield from self._listen(called, stamp)) if called != NOBODY else b""
            if report:
                answered = report[1]
                authority = yield from self._answer(report)
            elif called == NOBODY:
                yield False

    def _framed(self, call: bytes) -> bytes:
        return self._radio.frame(call)

    def _repeats(self, called: int, answered: int, authority: bytes) -> bytes:
        earlier = self._given
        if not authority:
            return b""
        self._given = (earlier + [bytes((answered,)) + authority])[-MOST_REPEATS:]
        hearers = [self.trains.get(number) for number in (called, answered)]
        can_take = all([each and each.flags & TAKES_REPEATS for each in hearers])
        return b"".join(earlier) if can_take and self._moving >= _CROWD else b""

    def _pass_time(self) -> None:
        elapsed_ms, self._elapsed_ms = self._elapsed_ms, 0
        self._waited_ms = min(self._waited_ms + elapsed_ms, RESERVE_FOR_MS)
        self._invite_ms -= elapsed_ms
        for train in self.trains.values():
            train.silent_ms = min(train.silent_ms + elapsed_ms, RESERVE_FOR_MS)
            train.due_ms = max(train.due_ms - elapsed_ms, -RESERVE_FOR_MS)

    def _next_due(self) -> int:
        self._pass_time()
        called, soonest_ms = NOBODY, 1
        calling = moving = 0
        for train in [train for train in self.trains.values() if not train.is_hosted]:
            is_awaited = train.flags & IS_MOVING and train.silent_ms < _PATIENCE_MS
            if train.unanswered >= MOST_UNANSWERED and not is_awaited:
                self.authorities.mind_silent(train)
                continue
            calling += 1
            moving += bool(train.flags & IS_MOVING)
            if train.due_ms < soonest_ms:
                called, soonest_ms = train.number, train.due_ms
        self._moving = moving
        if self._invite_ms < soonest_ms and self._may_invite():
            self._invite_ms = _INVITE_EVERY_MS * (8 if moving >= _CROWD else min(1 + calling, 4))
            return ANYONE
        return called

    def _may_invite(self) -> bool:
        """An invitation that nobody takes up costs a turn, so it waits while a train is missed."""
        return not any(
            [
                t.unanswered and t.flags & IS_MOVING and t.silent_ms < _PATIENCE_MS
                for t in self.trains.values()
            ]
        )

    def _listen(self, called: int, stamp: bytes) -> "Generator[bool, None, bytes]":
        """Only an answer to this very call counts, and only while it is fresh."""
        radio = self._radio
        self._waited_ms = 0
        discarded = radio.deframer.discarded
        while True:
            yield bool(self._unread)
            self._pass_time()
            if self._waited_ms > self._line.words[ANSWER_MS]:
                break
            data, self._unread = self._unread, b""
            for sealed in radio.deframer.feed(data) if data else ():
                yield True
                report = radio.unsealed(sealed) if sealed[0] == REPORT else b""
                is_sound = len(report) == REPORT_BYTES and 0 < report[1] <= MOST_TRAINS
                if is_sound and report[2:8] == stamp and called in (ANYONE, report[1]):
                    if called == ANYONE:
                        self._invite_ms = 0  # where there was one there may be more
                    return report
            if self._waited_ms == self._line.words[ANSWER_MS]:
                break
        if called != ANYONE:
            train = self.trains[called]
            train.unanswered += 1
            if train.unanswered >= _TRIES_RUNNING:
                train.due_ms = 0  # the others must not wait for it
        elif radio.deframer.discarded != discarded:
            self._invite_ms = 0  # two spoke at once
        return b""

    def _answer(self, report: bytes) -> "Generator[bool, None, bytes]":
        line, fields = self._line, struct.unpack(REPORT_LAYOUT, report)
        number, stamp, flags = fields[1], fields[3], fields[4]
        train = self.authorities.hear_from(number, flags)
        train.unanswered = 0
        train.due_ms = _MOVING_EVERY_MS if flags & IS_MOVING else _STANDING_EVERY_MS
        yield True

        walk = yield from self.authorities.grant(
            train, line.unpack(fields[5], fields[6], fields[7]), fields[8:]
        )
        if not walk:
            return b""
        if flags & WANTS_TO_MOVE and walk.room_m() > _ROOM_TO_START_M:
            train.due_ms = _MOVING_EVERY_MS
        return bytes(
            struct.pack(
                AUTHORITY, stamp, walk.count | walk.pace, walk.choices, walk.short_m, walk.flags
            )
        )
