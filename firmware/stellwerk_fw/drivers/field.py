"""All the wires of a unit, whichever chips and buses they are on."""

from stellwerk_fw.drivers.mapping import fill, gather, scatter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from stellwerk_fw.drivers.parts import Chip, Pin, Settings


class Field:
    """While it `is_cut`, the chain's outputs are off and the heartbeat stops."""

    def __init__(self, build: "Settings", wires: "array[int]") -> None:
        self.wires = wires
        if self.wires[-2] | self.wires[-1] << 16 != build["wires_checksum"]:
            raise ValueError("the wires are for another build")
        self.is_faulty = self.has_lost_outputs = True  # until the first reading
        self.is_cut = False
        self.raw_in, self.raw_out = bytearray(build["raw_in"]), bytearray(build["raw_out"])
        self.source = bytearray(build["sources"])
        self.valid = bytearray(len(self.raw_in))
        self._controls, self._outputs, self._end = build["lists"]
        scatter(self._outputs, self.wires, self._end, self.source, self.raw_out, 0)
        self.heart: Pin | None = None
        self._beat = 0
        self.chips: list[Chip] = []
        self._reads: list[Callable[[], bool]] = []
        self._writes: list[Callable[[], None]] = []

    def add(self, chip: "Chip") -> None:
        self.chips.append(chip)
        self._writes.append(chip.write)
        self._reads.append(chip.read)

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
            fill(self.valid, chip.first_in, chip.inputs, chip.is_sound)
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
        if self.heart:
            self._beat = 0 if self.has_lost_outputs or self.is_cut else self._beat ^ 1
            self.heart(self._beat)

    def make_safe(self) -> None:
        if self.heart:
            self.heart(0)
        scatter(self._outputs, self.wires, self._end, self.source, self.raw_out, 0)
        for chip in self.chips:
            chip.shut()
