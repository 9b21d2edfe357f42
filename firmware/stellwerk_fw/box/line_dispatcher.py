"""The radio of a box with block lines, which takes turns with its neighbours."""

from stellwerk_fw.box import ways_in  # noqa: F401 (loaded now, and not between two scans)
from stellwerk_fw.box.authorities import Authorities
from stellwerk_fw.box.dispatcher import MOST_UNANSWERED, Dispatcher
from stellwerk_fw.box.train_reports import Train
from stellwerk_fw.box.turns import Turns
from stellwerk_fw.line import ANSWER_MS
from stellwerk_fw.link.radio import ANYONE, HAS_LEFT, MOST_TRAINS, NOBODY, RadioEnd

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator


class LineDispatcher(Dispatcher):
    """In one turn it calls each train that is due, and calls again on one that does not answer."""

    def __init__(self, authorities: Authorities, radio: RadioEnd) -> None:
        super().__init__(authorities, radio)
        self._turns = Turns(authorities.line.words[ANSWER_MS], radio.name)
        self._called: list[int] = []
        self._is_missed = self._is_answered = self._has_called_all = False
        # Of its turn before this.
        self._was_unanswered = True

    def hear(self, data: bytes, elapsed_ms: int) -> None:
        super().hear(data, elapsed_ms)
        self._turns.hear(data, elapsed_ms)

    def _next_due(self) -> int:
        self._take_knocks()
        if not (self._called or self._turns.is_free):
            self._pass_time()
            self._unread = b""
            return NOBODY
        called = self._next_in_turn()
        if called != NOBODY:
            self._called.append(called)
        elif self._called:
            self._end_turn()
        return called

    def _end_turn(self) -> None:
        if self._is_missed and self._called[-1] != ANYONE:
            self._turns.rest()
        if self._was_unanswered and not self._is_answered:
            self._turns.doubt_own_slot()
        self._was_unanswered = not self._is_answered
        self._called, self._is_missed, self._is_answered = [], False, False

    def _take_knocks(self) -> None:
        """Such a train is called twice. Only its sealed report counts for anything."""
        while self._turns.knocks:
            number = self._turns.knocks.pop()
            if 0 < number <= MOST_TRAINS:
                train = self.trains[number] = self.trains.get(number) or Train(number)
                train.unanswered, train.due_ms = MOST_UNANSWERED - 2, min(train.due_ms, 0)

    def _next_in_turn(self) -> int:
        if self._is_missed:
            last = self._called[-1]
            is_first_miss = self._called.count(last) == 1 and last != ANYONE
            return last if is_first_miss and self._turns.may_call_again() else NOBODY
        self._has_called_all = False
        called = super()._next_due()
        if called == NOBODY or called in self._called:
            self._has_called_all = True
            called = super()._next_due()
        return NOBODY if called in self._called else called

    def _may_invite(self) -> bool:
        """Last in its turn, as an invitation that nobody takes up ends that."""
        is_due = self._has_called_all and self._turns.may_invite
        return is_due and ANYONE not in self._called and super()._may_invite()

    def _framed(self, call: bytes) -> bytes:
        self._turns.note_own_call(call[1])
        is_named = len(self._called) <= 1 or call[1] == ANYONE
        return (self._turns.name_frame if is_named else b"") + super()._framed(call)

    def _listen(self, called: int, stamp: bytes) -> "Generator[bool, None, bytes]":
        report = yield from super()._listen(called, stamp)
        self._is_missed = not report
        self._is_answered = self._is_answered or bool(report)
        return report

    def _answer(self, report: bytes) -> "Generator[bool, None, bytes]":
        authority = yield from super()._answer(report)
        if self.trains[report[1]].flags & HAS_LEFT:
            del self.trains[report[1]]
        return authority
