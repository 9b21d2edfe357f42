"""A real board's I2C lines, which are worked by hand to free a bus that is caught."""

from machine import I2C, Pin, SoftI2C

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.drivers import parts

_HZ = 400_000
# A bus that is held low must not hold the scan.
_TIMEOUT_US = 1000


class I2cPort:
    def __init__(self, pins: "list[int]") -> None:
        self._number, self._sda, self._scl = pins[0], Pin(pins[1]), Pin(pins[2])
        self.sda: parts.Pin = self._sda  # type: ignore[assignment]
        self.scl: parts.Pin = self._scl  # type: ignore[assignment]
        if self._number < 0:
            self._soft = SoftI2C(self._scl, self._sda, freq=_HZ, timeout=_TIMEOUT_US)

    def seize(self) -> None:
        self._sda.init(Pin.OPEN_DRAIN, value=1)
        self._scl.init(Pin.OPEN_DRAIN, value=1)

    def connect(self) -> "parts.I2c":
        if self._number < 0:
            return self._soft
        return I2C(self._number, sda=self._sda, scl=self._scl, freq=_HZ, timeout=_TIMEOUT_US)  # type: ignore[call-overload, no-any-return]
