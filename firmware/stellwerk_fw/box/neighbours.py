"""Joins each block line's rules to its neighbour, whatever carries or plays that."""

from stellwerk_fw.box.bells import BELL_NOTE, is_code
from stellwerk_fw.link.block import HEARTBEAT_MS, Carrier, SealedEnd
from stellwerk_fw.rules.codes import LINKED, ROW, SENIOR
from stellwerk_fw.rules.elements import BlockLine, SignalBox

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from stellwerk_fw.box.parts import Keeper, Neighbour
    from stellwerk_fw.box.unit import Box


class _Line:
    def __init__(self, number: int, neighbour: "Neighbour") -> None:
        self.number, self.neighbour = number, neighbour
        self.said = -1
        self.trouble = 0


class Neighbours:
    """`on_note` is given each line's number and each note that is no bell code."""

    def __init__(self, box: "Box", store: "Keeper") -> None:
        if not box.lines:
            raise ValueError("the layout has no block lines")
        self.on_note: Callable[[int, bytes], None] | None = None
        self.bells, self._records = box.lines.bells, box.lines
        self._box, self._store = box, store
        self._lines: list[_Line] = []
        self._carriers: list[Carrier] = []

    @property
    def quiet_ms(self) -> int:
        return min([HEARTBEAT_MS] + [line.neighbour.quiet_ms for line in self._lines])

    def add(self, number: int, neighbour: "Neighbour") -> None:
        self._lines.append(_Line(number, neighbour))

    def link(
        self,
        keys: "dict[int, bytes]",
        epoch: bytes,
        hear: "Callable[[], bytes]",
        send: "Callable[[bytes], None]",
    ) -> None:
        """The lines whose numbers have `keys` share one stream of frames."""
        carrier = Carrier(hear)
        for number, key in keys.items():
            traits = self._box.table[number * ROW + BlockLine.kind.place]
            carrier.ends.append(SealedEnd(key, self._records.tag_of(number), traits, epoch, send))
            self.add(number, carrier.ends[-1])
        self._carriers.append(carrier)

    def post(self, number: int, note: bytes) -> bool:
        return any([line.neighbour.post(note) for line in self._lines if line.number == number])

    def give(self, inputs: bytearray, elapsed_ms: int) -> None:
        """In the scan, so it allocates nothing."""
        for line in self._lines:
            inputs[line.number] = inputs[line.number] & ~(LINKED | SENIOR) | line.neighbour.flags
            inputs[line.number + BlockLine.heard.place] = line.neighbour.heard

    def work(self, elapsed_ms: int) -> bool:
        """Between scans. True if what the rules are given has changed."""
        before = [(line.neighbour.flags, line.neighbour.heard) for line in self._lines]
        for line in self._lines:
            line.neighbour.grow_older(elapsed_ms)
        for carrier in self._carriers:
            carrier.listen()
        self._post_codes()
        for line in self._lines:
            self._tell(line)
            self._take_notes(line)
        return before != [(line.neighbour.flags, line.neighbour.heard) for line in self._lines]

    def do_chore(self) -> bool:
        """For a kind that is worked in short steps, and not by `work`."""
        return False

    def _post_codes(self) -> None:
        while self.bells.unsent:
            number, groups = self.bells.unsent.pop(0)
            self.post(number, bytes((BELL_NOTE,)) + groups)

    def _tell(self, line: _Line) -> None:
        """Only what is stored, so a power cut takes back nothing that the other end has heard."""
        box, store = self._box, self._store
        has_started = box.state[SignalBox.flags.place] & SignalBox.started.mask
        if box.is_standing_still or not has_started:
            return
        if not (box.unsaved or store.is_behind or store.is_stuck):
            line.said = box.outputs[line.number + BlockLine.said.place]
        if line.said >= 0 and not store.is_stuck:
            line.neighbour.say(line.said)

    def _take_notes(self, line: _Line) -> None:
        neighbour = line.neighbour
        if neighbour.trouble and neighbour.trouble != line.trouble:
            self._box.journal.record(neighbour.trouble, line.number)
        line.trouble = neighbour.trouble
        while neighbour.inbox:
            self._take_note(line.number, neighbour.inbox.pop(0))

    def _take_note(self, number: int, note: bytes) -> None:
        if note[0] == BELL_NOTE and is_code(note[1:]):
            self.bells.note(number, note[1:], True)
        elif self.on_note:
            self.on_note(number, note)
