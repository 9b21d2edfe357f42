"""74HC595s and then 74HC165s, in one ring from the board's data out back to its data in.

Each read sends a changing pattern right round, and gets back what was last written, so a break or
a dead chip anywhere shows in the same scan. Each 74HC165 is left holding the opposite of what it
last gave. If it gives that back it may not have loaded, so it is not believed.
"""

from stellwerk_fw.subset import ptr8, viper

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.drivers.field import Field
    from stellwerk_fw.drivers.parts import Pin, Spi


class Chain:
    def __init__(
        self, field: "Field", sizes: "list[int]", spi: "Spi", pins: "tuple[Pin, Pin, Pin]"
    ) -> None:
        self._spi = spi
        self._disabled, self._load, self._latch = pins
        self.first_in, self.inputs, first_out, outputs = sizes
        self._outputs, self.has_outputs = outputs, outputs > 0
        self.is_sound = False
        self._field = field
        self._in = memoryview(field.raw_in)[self.first_in : self.first_in + self.inputs]
        self._valid = memoryview(field.valid)[self.first_in :]
        self._out = memoryview(field.raw_out)[first_out : first_out + outputs]
        self._sent = bytearray(b"\x4d\xb2" + bytes(outputs + self.inputs))
        self._received = bytearray(len(self._sent))
        self._echo = memoryview(self._received)[self.inputs :]
        # These bytes are in the 74HC165s once the outputs have been written.
        self._filler = memoryview(self._sent)[2 + outputs :]
        self._held = bytearray(self.inputs)
        self._doubts = 0
        # The first reading of the railway must already find each chip holding what is known.
        for _ in range(3):
            self.read()
            self.shut()

    def read(self) -> bool:
        self._load(0)
        self._load(1)
        self._spi.write_readinto(self._sent, self._received)
        is_whole = _came_round(self._sent, self._echo, self._out, self._outputs)
        in_doubt = _unpack(
            self._received, self._in, self.inputs, self._valid, self._held, self._filler
        )
        if is_whole and not in_doubt:
            self._doubts, self.is_sound = 0, True
            return True
        # If all eight inputs of a chip really turn over at once, it is in doubt for two scans.
        self._doubts = min(self._doubts + 1, 3) if in_doubt else 0
        self.is_sound = bool(is_whole) and self._doubts < (3 if self.is_sound else 1)
        return self.is_sound

    def write(self) -> None:
        if self.has_outputs:
            self._spi.write(self._out)
            self._latch(1)
            self._latch(0)
            self._disabled(self._field.is_cut or not self.is_sound)

    def shut(self) -> None:
        self._disabled(1)
        self.is_sound = False
        self.write()


@viper
def _came_round(sent: ptr8, echo: ptr8, written: ptr8, outputs: int) -> int:
    """Also turns the pattern over for the next time."""
    wrong = 0
    for at in range(outputs):
        wrong |= echo[at] ^ written[at]
    for at in range(2):
        wrong |= echo[outputs + at] ^ sent[at]
        sent[at] ^= 0xFF
    return 0 if wrong else 1


@viper
def _unpack(received: ptr8, into: ptr8, inputs: int, valid: ptr8, held: ptr8, filler: ptr8) -> int:
    in_doubt = 0
    for at in range(inputs):
        into[at] = received[at]
        valid[at] = 1
        if received[at] == held[at]:
            valid[at] = 0
            in_doubt = 1
        held[at] = filler[at]
        filler[at] = received[at] ^ 0xFF
    return in_doubt
