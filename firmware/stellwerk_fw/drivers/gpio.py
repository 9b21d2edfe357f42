"""The board's own pins. Each has a whole byte in the buffers."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.drivers.field import Field
    from stellwerk_fw.drivers.parts import Pin


class Gpio:
    is_sound = True
    has_outputs = True
    first_in = 0

    def __init__(self, field: "Field", inputs: "list[Pin]", outputs: "list[Pin]") -> None:
        self._raw_in, self._raw_out = field.raw_in, field.raw_out
        self._in, self._out = inputs, outputs
        self.inputs = len(inputs)

    def read(self) -> bool:
        raw, at = self._raw_in, 0
        for pin in self._in:
            raw[at] = pin()
            at += 1
        return True

    def write(self) -> None:
        raw, at = self._raw_out, 0
        for pin in self._out:
            pin(raw[at])
            at += 1

    shut = write
