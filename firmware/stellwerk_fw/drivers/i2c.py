"""The I2C bus, with all its chips. Any of them can vanish, or be reset and forget its set-up.

They are trusted or shut together: one that has lost an address wire answers in another's place.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.drivers.parts import I2cChip, I2cPort, Settings

# A fault lasts at least this many scans, so that it is heard.
_RETRY_SCANS = 25


class I2cBus:
    def __init__(self, port: "I2cPort", settings: "Settings") -> None:
        self._port, self._sda = port, port.sda
        self.first_in, self.inputs = settings["bytes"]
        self.has_outputs = settings["has_outputs"]
        self.is_sound = False
        self._retry_in = 0
        self._two, self._three = bytearray(2), bytearray(3)
        self._free_bus()

    def begin(self, chips: "list[I2cChip]") -> None:
        self.chips, self._is_shut = chips, bytearray(len(chips))
        self.shut()

    def put(self, address: int, register: int, first: int, second: int = -1) -> None:
        """One byte or two. `writeto_mem` would allocate."""
        message = self._two if second < 0 else self._three
        message[0], message[1] = register, first
        if second >= 0:
            message[2] = second
        if self._bus.writeto(address, message) != len(message):
            raise OSError

    def get(self, address: int, register: int, into: bytearray) -> None:
        self._bus.readfrom_mem_into(address, register, into)

    def read(self) -> bool:
        if self._retry_in > 1:
            self._retry_in -= 1
            self._shut_the_rest()
            return False
        if self._retry_in:
            self.shut()
        self._retry_in, self.is_sound = 0, True
        try:
            for chip in self.chips:
                self.is_sound = self.is_sound and chip.fetch()
        except OSError:
            self.is_sound = False
        if not self.is_sound:
            self._fail()
        return self.is_sound

    def write(self) -> None:
        try:
            for chip in self.chips if self.is_sound else ():
                chip.send()
        except OSError:
            self._fail()

    def shut(self) -> None:
        for at in range(len(self.chips)):
            self._is_shut[at] = 0
        self._shut_the_rest()

    def _fail(self) -> None:
        self.is_sound, self._retry_in = False, _RETRY_SCANS
        self.shut()

    def _shut_the_rest(self) -> None:
        """One that cannot be reached keeps its outputs, so it is tried again in every scan."""
        if not self._sda():
            self._free_bus()
        for at in range(len(self.chips)):
            try:
                if not self._is_shut[at]:
                    self.chips[at].set_up()
                    self._is_shut[at] = 1
            except OSError:
                pass

    def _free_bus(self) -> None:
        """A chip that was cut off in mid-byte holds SDA low (NXP's UM10204, section 3.1.16)."""
        sda, scl = self._sda, self._port.scl
        self._port.seize()
        for _ in range(9):
            # Further clocks could be taken for a byte of ones, which would switch outputs on.
            if not sda():
                scl(0)
                scl(1)
        sda(0)
        sda(1)
        self._bus = self._port.connect()
