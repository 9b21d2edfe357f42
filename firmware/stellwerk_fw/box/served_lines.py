"""The block lines of a box in service, worked in short steps between scans."""

from stellwerk_fw.box.bells import STROKE_NOTE
from stellwerk_fw.box.neighbours import Neighbours
from stellwerk_fw.link.block import SILENCE_MS
from stellwerk_fw.rules.codes import LINKED, REAL_TOKENS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from stellwerk_fw.board.build import Build
    from stellwerk_fw.box.parts import Fitting
    from stellwerk_fw.box.real_bell import RealBell
    from stellwerk_fw.box.runtime import BoxRuntime

# On a board: the keys of the lines that are on UARTs, in their order.
KEYS_FILE = "lines.key"
_READS_IN_A_ROUND = 8


class ServedLines(Neighbours):
    """Its owner must `link` the lines that have a box at their other end.

    It does one round of steps after each scan, so that noise on a wire starves no other chore.
    One that `is_eager` does a round whenever it is asked. It `has_news` until the next scan.
    """

    def __init__(self, runtime: "BoxRuntime", settings: "list[Build]") -> None:
        super().__init__(runtime.box, runtime.store)
        self.is_eager = self._is_due = False
        self._owed_ms = 0
        self._steps = self._work_in_steps()
        self._real_tokens = [each["number"] for each in settings if each.get("tokens")]
        self._real_bells: dict[int, RealBell] = {}
        self._fittings: list[Fitting] = []
        for each in settings:
            self._fit(each)
        if self._fittings:
            runtime.shapers.append(self)

    @property
    def has_news(self) -> bool:
        inputs = self._box.inputs
        return any([line.neighbour.heard != inputs[line.number + 1] for line in self._lines])

    def give(self, inputs: bytearray, elapsed_ms: int) -> None:
        """After a stall, nothing that was heard before it is believed."""
        self._owed_ms, self._is_due = self._owed_ms + elapsed_ms, True
        super().give(inputs, elapsed_ms)
        for number in self._real_tokens:
            inputs[number] |= REAL_TOKENS
        for fitting in self._fittings:
            fitting.sense(inputs, elapsed_ms)
        if self._owed_ms >= SILENCE_MS:
            for line in self._lines:
                inputs[line.number] &= ~LINKED

    def shape(self, source: bytearray, report: bytearray, elapsed_ms: int) -> None:
        is_live = not (self._box.is_standing_still or self._store.is_stuck)
        for fitting in self._fittings:
            fitting.drive(source, is_live)

    def do_chore(self) -> bool:
        if self._owed_ms:
            elapsed_ms, self._owed_ms = self._owed_ms, 0
            for line in self._lines:
                line.neighbour.grow_older(elapsed_ms)
            for bell in self._real_bells.values():
                bell.grow_older(elapsed_ms)
        return next(self._steps)

    def _fit(self, settings: "Build") -> None:
        number = settings["number"]
        if settings.get("bell"):
            from stellwerk_fw.box.real_bell import RealBell

            self._real_bells[number] = RealBell(number, self._tap)
            self._fittings.append(self._real_bells[number])
        if settings["link"] == "played":
            from stellwerk_fw.box.played_shift import PlayedShift

            self.add(number, PlayedShift(settings))
        elif settings["link"] == "wires":
            from stellwerk_fw.box.wired_box import WiredBox

            wired = WiredBox(settings, self._box.report)
            self.add(number, wired)
            self._fittings.append(wired)

    def _tap(self, number: int, note: bytes) -> None:
        if note[0] == STROKE_NOTE:
            self.post(number, note)
        else:
            self.bells.beat(number, note[1:])
            self._post_codes()

    def _take_note(self, number: int, note: bytes) -> None:
        if number in self._real_bells:
            self._real_bells[number].hear(note)
        if note[0] != STROKE_NOTE:
            super()._take_note(number, note)

    def _work_in_steps(self) -> "Generator[bool, None, None]":
        """Each step checks or seals one message, or thereabouts."""
        while True:
            self._is_due = has_worked = False
            for carrier in self._carriers:
                for _ in range(_READS_IN_A_ROUND):
                    if not carrier.listen():
                        break
                    has_worked = True
                    yield True
            self._post_codes()
            for line in self._lines:
                said, is_due = line.said, not line.neighbour.quiet_ms
                self._tell(line)
                self._take_notes(line)
                if said != line.said or (is_due and line.neighbour.quiet_ms):
                    has_worked = True
                    yield True
            if not (self.is_eager and has_worked):
                yield False
            while not (self._is_due or self.is_eager):
                yield False
