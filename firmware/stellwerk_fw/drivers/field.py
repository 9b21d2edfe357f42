"""All the wires of a board, whichever chips they are on. Making it makes every output safe."""

from machine import Pin

from stellwerk_fw.drivers import mapping
from stellwerk_fw.drivers.mapping import gather, scatter
from stellwerk_fw.stored import load_array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from stellwerk_fw.board.build import Build


class Field:
    """A chip has `write`, `shut`, and perhaps `read`, which returns whether it `is_sound`.

    While it `is_cut`, the chain's outputs are off and the heartbeat stops.
    """

    def __init__(self, build: "Build") -> None:
        self.wires = load_array(mapping.FILE, "H", mapping.FORMAT)
        if self.wires[-2] | self.wires[-1] << 16 != build["wires_checksum"]:
            raise ValueError("the wires are for another build")
        self.is_faulty = self.has_lost_outputs = True  # until the first reading
        self.is_cut = False
        self.raw_in, self.raw_out = bytearray(build["raw_in"]), bytearray(build["raw_out"])
        self.source = bytearray(build["sources"])
        self.valid = bytearray(len(self.raw_in))
        self._controls, self._outputs, self._end = build["lists"]
        scatter(self._outputs, self.wires, self._end, self.source, self.raw_out, 0)
        self._heart = Pin(build["heartbeat"], Pin.OUT, value=0) if "heartbeat" in build else None
        self._bell = build.get("bell")
        self._beat = 0
        self.chips: list[Any] = []
        for name, settings in build["chips"]:
            self.chips.append(self.driver(name)(self, settings))
        self._reads = [chip.read for chip in self.chips if chip.read]
        self._writes = [chip.write for chip in self.chips]

    def driver(self, name: str, kind: str = "Chip") -> "Any":  # noqa: ANN401
        return getattr(__import__("stellwerk_fw.drivers." + name, None, None, (kind,)), kind)

    def read(self, inputs: bytearray) -> None:
        """The inputs of a chip that cannot be believed are all restrictive."""
        must_review = self.is_faulty
        for read in self._reads:
            must_review = not read() or must_review
        if must_review:
            self._review()
        gather(1, self.wires, self._controls, self.raw_in, self.valid, inputs, len(inputs))

    def _review(self) -> None:
        self.is_faulty = self.has_lost_outputs = False
        for chip in self.chips:
            for at in range(chip.inputs):
                self.valid[chip.first_in + at] = chip.is_sound
            if not chip.is_sound:
                self.is_faulty = True
                self.has_lost_outputs = self.has_lost_outputs or chip.has_outputs

    def read_controls(self, controls: bytearray) -> None:
        """From what the last `read` saw."""
        first, end = self._controls, self._outputs
        gather(first, self.wires, end, self.raw_in, self.valid, controls, len(controls))

    def write(self) -> None:
        scatter(self._outputs, self.wires, self._end, self.source, self.raw_out, 1)
        self.send()

    def send(self) -> None:
        """The heartbeat stops while any output cannot be trusted."""
        for write in self._writes:
            write()
        if self._heart:
            self._beat = 0 if self.has_lost_outputs or self.is_cut else self._beat ^ 1
            self._heart(self._beat)

    def make_safe(self) -> None:
        if self._heart:
            self._heart(0)
        scatter(self._outputs, self.wires, self._end, self.source, self.raw_out, 0)
        for chip in self.chips:
            chip.shut()

    def ring(self, is_on: bool) -> None:
        if self._bell:
            Pin(self._bell[0], Pin.OUT, value=is_on ^ self._bell[1])
