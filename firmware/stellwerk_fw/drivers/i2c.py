"""The I2C bus, with all its chips. Any of them can vanish, or be reset and forget its set-up.

They are trusted or shut together: one that has lost an address wire answers in another's place.
"""

from machine import I2C, Pin, SoftI2C

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from stellwerk_fw.board.build import Build
    from stellwerk_fw.drivers.field import Field

_HZ = 400_000
# A bus that is held low must not hold the scan.
_TIMEOUT_US = 1000
# A fault lasts at least this many scans, so that it is heard.
_RETRY_SCANS = 25


class Chip:
    """Each of its `chips` has `set_up`, after which its outputs are safe; `fetch`, which is false
    if the set-up is lost; and `send`.
    """

    def __init__(self, field: "Field", settings: "Build") -> None:
        self._number, sda, scl = settings["pins"]
        self._sda, self._scl = Pin(sda), Pin(scl)
        self.first_in, self.inputs = settings["bytes"]
        self.has_outputs = settings["has_outputs"]
        self.is_sound = False
        self._retry_in = 0
        self._two, self._three = bytearray(2), bytearray(3)
        self._bus: I2C | SoftI2C
        if self._number < 0:
            self._bus = SoftI2C(self._scl, self._sda, freq=_HZ, timeout=_TIMEOUT_US)
        self._free_bus()
        self.chips: list[Any] = [
            field.driver(name)(field, self, each) for name, each in settings["chips"]
        ]
        self._is_shut = bytearray(len(self.chips))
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
        sda, scl = self._sda, self._scl
        sda.init(Pin.OPEN_DRAIN, value=1)
        scl.init(Pin.OPEN_DRAIN, value=1)
        for _ in range(9):
            # Further clocks could be taken for a byte of ones, which would switch outputs on.
            if not sda():
                scl(0)
                scl(1)
        sda(0)
        sda(1)
        if self._number >= 0:
            self._bus = I2C(self._number, sda=sda, scl=scl, freq=_HZ, timeout=_TIMEOUT_US)  # type: ignore[call-overload]
