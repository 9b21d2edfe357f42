"""Drives a motor controller by PWM from the driver's regulator, while the unit allows traction."""

from stellwerk_fw.link.cab_codes import TRACTION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.drivers.field import Field
    from stellwerk_fw.drivers.parts import AnaloguePin, MotorPin

HZ = 20_000
_CLOSED_BELOW = 3000


class Traction:
    """The regulator also stands in for the power switch, as one input."""

    is_sound = True
    has_outputs = True
    inputs = 1

    def __init__(
        self, field: "Field", first_in: int, motor: "MotorPin", regulator: "AnaloguePin"
    ) -> None:
        self._motor, self._regulator, self.first_in = motor, regulator, first_in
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
