"""Drives a motor controller by PWM from the driver's regulator, while the unit allows traction."""

from machine import ADC, PWM, Pin

from stellwerk_fw.link.cab_codes import TRACTION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.board.build import Build
    from stellwerk_fw.drivers.field import Field

_HZ = 20_000
_CLOSED_BELOW = 3000


class Chip:
    """The regulator also stands in for the power switch, as one input."""

    is_sound = 1
    has_outputs = True
    inputs = 1

    def __init__(self, field: "Field", settings: "Build") -> None:
        self._motor = PWM(Pin(settings["motor"]), freq=_HZ, duty_u16=0)
        self._regulator = ADC(Pin(settings["regulator"]))
        self.first_in = settings["first_in"]
        self._raw_in, self._source = field.raw_in, field.source
        self._setting = 0

    def read(self) -> bool:
        reading = self._regulator.read_u16()
        self._setting = reading if reading >= _CLOSED_BELOW else 0
        self._raw_in[self.first_in] = self._setting > 0
        return True

    def write(self) -> None:
        self._motor.duty_u16(self._setting if self._source[0] & TRACTION else 0)

    def shut(self) -> None:
        self._motor.duty_u16(0)
