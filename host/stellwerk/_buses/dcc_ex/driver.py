"""A DCC-EX command station, in its native protocol."""

from stellwerk._buses.dcc_ex.brackets import Brackets, numbers_in
from stellwerk_fw.drivers.remote import ON, ON_ONCE, SILENCE_MS, UNHEARD, Output, Remote, take

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from stellwerk_fw.drivers.field import Field
    from stellwerk_fw.drivers.parts import Settings, Stream

# The status has every sensor and the power, of which an overload is told nowhere else.
_POLL = b"<s><#>"
_POLL_MS = 450
_MOST_MISSED = 3
_MOST_POLLS_BEHIND = 20
_AFTER_REFUSAL_MS = 5000
_READ_BYTES = 64
_LETTERS = {"turnout": "T", "accessory": "a", "signal": "A", "output": "Z"}


class Driver(Remote):
    """An input's address is a sensor's number, or for the power the letters of its tracks."""

    def __init__(self, field: "Field", settings: "Settings", stream: "Stream") -> None:
        super().__init__(field, settings)
        self._stream = stream
        self._indexes = {wire[0]: index for index, wire in enumerate(self.wires)}
        self._power = [index for index, wire in enumerate(self.wires) if isinstance(wire[0], str)]
        self._canaries: list[int] = settings["canaries"]
        self._turnouts = {each.address: each for each in self.outputs if each.kind == "turnout"}
        self._missed = bytearray(len(self.wires))
        self._tracks: dict[str, bool] = {}
        self._polled_ms = self._reviewed_ms = -_POLL_MS
        self._refused_ms = -1
        # A banner that is not due is a reset's.
        self._banners_due = self._polls_behind = 0
        self._is_answered = self._wants_poll = self._must_halt = False
        self._is_stranger = True

    def send(self, output: Output) -> bool:
        if not self._stream.txdone():
            return False
        if not output.is_routine:
            # No order is answered, so the end of a later poll must do. Earlier ones do not count.
            output.unechoed, self._wants_poll = 1 + self._banners_due, True
        output.is_routine = False
        self._order_to(output, output.value)
        return True

    def shut(self) -> None:
        for output in self.outputs:
            if not output.number:
                self._order_to(output, output.safe)

    def halt(self) -> None:
        self._must_halt = True

    def lose(self, why: str) -> None:
        super().lose(why)
        self._tracks.clear()

    def talk(self) -> "Generator[bool, None, None]":
        brackets = Brackets()
        while True:
            try:
                has_asked = self._ask()
                message = brackets.take()
                if message:
                    self._take(message)
                elif message is None and self._stream.any():
                    brackets.add(take(self._stream, _READ_BYTES))
                elif message is None and not has_asked:
                    yield False
                    continue
            except OSError as error:
                self.lose(str(error))
                brackets, self._banners_due, self._is_stranger = Brackets(), 0, True
                self._polled_ms = self.now_ms - _POLL_MS
                yield False
            yield True

    def _order_to(self, output: Output, value: int) -> None:
        kind, address = output.kind, output.address
        if kind == "orders":
            kind, address, value = address[value]
        if kind == "pin":
            self._stream.write(f"<z {address if value else -address}>".encode())
        else:
            self._stream.write(f"<{_LETTERS[kind]} {address} {value}>".encode())

    def _ask(self) -> bool:
        if self._must_halt and self._stream.txdone():
            self._must_halt = False
            self._stream.write(b"<!>")
            return True
        is_due = self.since_ms(self._polled_ms) >= _POLL_MS
        if not ((is_due or (self._wants_poll and self._is_answered)) and self._stream.txdone()):
            return False
        self._stream.any()  # a line that is down says so here, before anything is counted on it
        if not self._is_answered and self.is_sound:
            self.doubt_unechoed()
        if self.since_ms(self._reviewed_ms) >= _POLL_MS:
            self._reviewed_ms = self.now_ms
            self._is_stranger = self._is_stranger or self.silent_ms == SILENCE_MS
            self.refresh(("signal", "output", "pin"))
            self._count_missed()
            self._polls_behind = self._polls_behind + 1 if self._banners_due else 0
        # No link is slow for so long, so those were lost.
        if self._is_answered and self._polls_behind > _MOST_POLLS_BEHIND:
            self._banners_due = self._polls_behind = 0
        self._polled_ms, self._is_answered, self._wants_poll = self.now_ms, False, False
        self._banners_due = min(self._banners_due + 1, SILENCE_MS // _POLL_MS + 1)
        self._stream.write(_POLL)
        return True

    def _count_missed(self) -> None:
        for index, missed in enumerate(self._missed):
            self._missed[index] = min(missed + 1, _MOST_MISSED + 1)
            if missed >= _MOST_MISSED and self.is_sound and self.silent_ms < _POLL_MS * 2:
                self.lose(self._lack_of(index))

    def _take(self, message: bytes) -> None:
        letter = message[:1]
        numbers = numbers_in(message) if letter in b"Qq#H" else []
        if letter in b"Qq" and len(numbers) == 1 and numbers[0] in self._indexes:
            self._hear(self._indexes[numbers[0]], letter == b"Q")
        elif letter == b"#" and len(numbers) == 1:
            self._end_poll()
        elif letter == b"H" and len(numbers) == 2 and numbers[1] < 2:
            output = self._turnouts.get(numbers[0])
            if output and not output.unechoed:
                self.notice(output, numbers[1])
        elif message[:2] in (b"p0", b"p1"):
            self._take_power(message[1:2] == b"1", message[2:].strip())
        elif message.startswith(b"iDCC-EX"):
            if self._banners_due:
                self._banners_due -= 1
            elif self.is_sound:
                self.lose("has been reset")
                self._is_stranger = True
        elif message == b"X":
            self.lose("refuses an order: it may not know a turnout or an output")
            self._refused_ms = self.now_ms

    def _hear(self, index: int, is_active: bool) -> None:
        self._missed[index] = 0
        self.hear(index, is_active)
        self._wants_poll = self._wants_poll or self.known[index] == ON_ONCE
        if not is_active and self.is_sound and self.wires[index][0] in self._canaries:
            self.lose(self._lack_of(index))

    def _take_power(self, is_on: bool, which: bytes) -> None:
        """Old stations name no track by its letter."""
        tracks, has_letters = self._tracks, len(self._tracks) > ("" in self._tracks)
        if len(which) == 1 and b"A" <= which <= b"H":
            names = [which.decode()]
        elif not which or (which in (b"MAIN", b"JOIN") and not has_letters):
            names = [""] + list(tracks)
        else:
            return
        if is_on and not all([tracks.get(name, True) for name in names]):
            self.send_again(self.is_sound)  # decoders heard nothing while it was off
        for name in names:
            tracks[name] = is_on
        for index in self._power:
            states = [tracks.get(name, tracks.get("")) for name in self.wires[index][0]]
            if None not in states:
                self._hear(index, all(states))

    def _end_poll(self) -> None:
        self.silent_ms, self._is_answered = 0, True
        for output in self.outputs:
            output.unechoed = max(output.unechoed - 1, 0)
        if self._is_stranger:
            self._is_stranger = False
            self._polls_behind = _MOST_POLLS_BEHIND  # most of those before it answered were lost
            self.send_again(False)
        if self._refused_ms >= 0 and self.since_ms(self._refused_ms) < _AFTER_REFUSAL_MS:
            return
        self._refused_ms = -1
        if not (self.is_sound or ON_ONCE in list(self.known)):
            for index, known in enumerate(self.known):
                if known == UNHEARD or (known != ON and self.wires[index][0] in self._canaries):
                    self.trouble = self._lack_of(index)
                    return
            self.regain()

    def _lack_of(self, index: int) -> str:
        address = self.wires[index][0]
        if isinstance(address, str):
            return "does not tell of the power on track " + address
        if address in self._canaries and not self._missed[index] and self.known[index]:
            return f"reads canary {address} as inactive: its expander may be dead"
        return f"does not know sensor {address}"
