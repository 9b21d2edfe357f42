"""Servos on the board's own pins."""

from stellwerk_fw.drivers.servos import PERIOD_US, Servo

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.drivers.field import Field
    from stellwerk_fw.drivers.parts import ServoPin

HZ = 1_000_000 // PERIOD_US


class PwmServos:
    is_sound = has_outputs = True
    inputs = first_in = 0

    def __init__(self, field: "Field", servos: "list[tuple[list[int], ServoPin]]") -> None:
        self._source = field.source
        self._pins = [(Servo(settings), pin) for settings, pin in servos]
        self.servos = [servo for servo, _ in self._pins]
        self.shut()

    def read(self) -> bool:
        return True

    def write(self) -> None:
        for servo, pin in self._pins:
            if servo.follow(self._source):
                pin.duty_ns(1000 * servo.pulse_us)

    def shut(self) -> None:
        for servo, pin in self._pins:
            servo.make_safe()
            pin.duty_ns(1000 * servo.pulse_us)
