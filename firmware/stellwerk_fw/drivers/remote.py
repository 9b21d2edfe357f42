"""What all buses to other people's hardware share. They talk between scans, and never in one."""

from stellwerk_fw.drivers.mapping import copy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any, Protocol

    from stellwerk_fw.drivers.field import Field
    from stellwerk_fw.drivers.parts import Settings, Stream

    class Lookout(Protocol):
        """What a bus may ask of its box, which knows of trains and levers."""

        def may_move(self, points: "Output") -> bool: ...
        def knows_lie(self, points: "Output") -> bool: ...
        def lie_to_keep(self, points: "Output") -> int: ...


SILENCE_MS = 2000
# An output that has no order yet, or is to stay as it is.
KEEP = -1
# What is known of an input.
UNHEARD = 0
OFF = 1
ON_ONCE = 2
ON = 3

_OUTPUTS_IN_A_STEP = 8
# Solenoids share a supply, so they are not all sent at once.
_BETWEEN_POINTS_MS = 100


def take(stream: "Stream", most: int) -> bytes:
    """Only what has come. Asked for more, a UART waits for as long as bytes keep coming."""
    waiting = stream.any()
    return (stream.read(min(waiting, most)) or b"") if waiting else b""


class Output:
    """It is sent what `values` has for the bits of its byte, or else `otherwise`.

    Points have their `number`, and the `sections` that must be clear for them to be sent again.
    """

    def __init__(self, row: "list[Any]") -> None:
        self.kind, self.address, self.byte, self.mask, values, self.otherwise = row[:6]
        self.number, self.sections, self.has_contacts = row[6:]
        self.values = dict(values)
        self.safe = self.value_for(0)
        self.value = self.ordered = KEEP
        self.is_due = self.has_strayed = self.is_routine = False
        # The bus has yet to echo so much, before it can be told from another's order.
        self.unechoed = 0

    def value_for(self, bits: int) -> int:
        return int(self.values.get(bits & self.mask, self.otherwise))


class Remote:
    """To the field it is a chip. It `is_sound` while every input has been heard lately.

    `trouble` says why not. `strays` are points that another has moved, each with its new value.
    """

    inputs = first_in = 0
    has_outputs = True
    start_ms = SILENCE_MS  # to answer in at first
    # There is none while the outputs are only being made safe, before or after a box runs.
    box: "Lookout | None" = None

    def __init__(self, field: "Field", settings: "Settings") -> None:
        self.is_sound = False
        self.losses = 0
        self.trouble = "has not answered yet"
        self.strays: list[tuple[Output, int]] = []
        self.outputs = [Output(row) for row in settings["outputs"]]
        # For each: its address, whether it is on when active, and whether it must be heard.
        self.wires: list[Any] = settings["inputs"]
        self.known = bytearray(len(self.wires))
        self.now_ms = self.silent_ms = 0
        self._raw, self._first = field.raw_in, settings["first_in"]
        for index in range(len(self.wires)):
            field.valid[self._first + index] = 1
        self._source, self._ordered = field.source, bytearray(len(field.source))
        self._has_orders = self._is_unsent = self._are_points_due = False
        self._points_ms = self._refreshed = 0
        self._talking, self._ordering = self.talk(), self._order()
        self._is_orders_turn = False

    def talk(self) -> "Generator[bool, None, None]":
        """For ever, in short steps. It yields False when it must wait."""
        raise NotImplementedError

    def send(self, output: Output) -> bool:
        """False if the line has no room for it just now."""
        raise NotImplementedError

    def end_orders(self) -> None:
        """All those of one scan have been sent."""

    def flush(self) -> None:
        """Sends at once what would wait its turn."""

    def halt(self) -> None:
        """Stops every locomotive, on a bus that can."""

    def read(self) -> bool:
        return self.is_sound

    def write(self) -> None:
        has_changed = copy(self._source, 0, self._ordered, 0, len(self._ordered))
        if has_changed or self._are_points_due or not self._has_orders:
            self._has_orders = self._is_unsent = True
            self._are_points_due = False

    def shut(self) -> None:
        for output in self.outputs:
            if not output.number:
                output.value = output.safe
                self.send(output)

    def grow_older(self, elapsed_ms: int) -> None:
        """Before each scan, so that one after a stall believes nothing old."""
        self.now_ms = (self.now_ms + elapsed_ms) & 0x1FFFFFFF
        self._points_ms = max(self._points_ms - elapsed_ms, 0)
        if self.silent_ms < SILENCE_MS <= self.silent_ms + elapsed_ms:
            self.lose("does not answer")
        self.silent_ms = min(self.silent_ms + elapsed_ms, SILENCE_MS)

    def since_ms(self, then_ms: int) -> int:
        return (self.now_ms - then_ms) & 0x1FFFFFFF

    def work(self) -> bool:
        """One short step. Orders and listening take turns, so that a flood holds up no stop."""
        for _ in range(2):
            self._is_orders_turn = not self._is_orders_turn
            if next(self._ordering if self._is_orders_turn else self._talking):
                return True
        return False

    def hear(self, index: int, is_active: bool) -> None:
        """Off counts at once, and on when it has been said twice."""
        is_on = is_active == self.wires[index][1]
        known = OFF if not is_on else ON if self.known[index] >= ON_ONCE else ON_ONCE
        self.know(index, known)

    def know(self, index: int, known: int) -> None:
        self.known[index] = known
        self._raw[self._first + index] = known == ON

    def lose(self, why: str) -> None:
        self.losses += self.is_sound
        self.is_sound, self.trouble = False, why
        self.strays.clear()
        for index in range(len(self.known)):
            self.know(index, UNHEARD)

    def regain(self) -> None:
        if not self.is_sound:
            self.is_sound, self.trouble = True, ""
            self.send_again(True)

    def send_again(self, with_points: bool) -> None:
        for output in self.outputs:
            if with_points or not output.number:
                output.is_due = output.value != KEEP and not output.has_strayed
        self._is_unsent, self._points_ms = True, _BETWEEN_POINTS_MS

    def doubt_unechoed(self) -> None:
        """What was sent lately may have been lost."""
        for output in self.outputs:
            if output.unechoed and not output.has_strayed:
                output.is_due = self._is_unsent = True

    def refresh(self, kinds: "tuple[str, ...]") -> None:
        """The next output in turn, of those that may be repeated with no harm."""
        for _ in self.outputs:
            self._refreshed = (self._refreshed + 1) % len(self.outputs)
            output = self.outputs[self._refreshed]
            if output.kind in kinds and output.value != KEEP and not output.number:
                output.is_routine = not output.is_due
                output.is_due = self._is_unsent = True
                return

    def notice(self, output: Output, value: int) -> None:
        """Another has sent this. Anything but points is put back."""
        if value == output.value or output.value == KEEP or output.has_strayed:
            return
        if not output.number:
            output.is_due = self._is_unsent = True
        # Points that the box does not know, as after a station's reset, are only sent again.
        elif self.is_sound and self.box and (self.box.knows_lie(output) or not output.is_due):
            output.has_strayed, output.is_due = True, False
            self.strays.append((output, value))

    def _order(self) -> "Generator[bool, None, None]":
        while True:
            if not (self._is_unsent and self._has_orders):
                yield False
                continue
            self._is_unsent, ordered = False, bytes(self._ordered)
            # What goes to its safe state goes first, so no two coils are ever on together.
            for is_safe in (True, False):
                for index, output in enumerate(self.outputs):
                    value = output.value_for(ordered[output.byte])
                    if is_safe == (value == output.safe) and self._must_send(output, value):
                        while not self.send(output):
                            yield False
                        yield True
                    elif index % _OUTPUTS_IN_A_STEP == _OUTPUTS_IN_A_STEP - 1:
                        yield True
            self.end_orders()
            yield True

    def _must_send(self, output: Output, value: int) -> bool:
        is_new, output.ordered = value != output.ordered, value
        if is_new and value != KEEP:
            output.value = value
            output.is_due = output.has_strayed = output.is_routine = False
            return True
        if not output.is_due:
            return False
        if output.number:
            # They may have been moved meanwhile, and must not go back under a vehicle.
            if self._points_ms or not (self.is_sound and self.box and self.box.may_move(output)):
                self._are_points_due = True
                return False
            self._points_ms = _BETWEEN_POINTS_MS
        output.is_due = False
        return True
