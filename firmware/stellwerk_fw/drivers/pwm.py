"""Servos on the board's own pins."""

from machine import PWM, Pin

from stellwerk_fw.drivers.servos import PERIOD_US, Servo

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.board.build import Build
    from stellwerk_fw.drivers.field import Field


class Chip:
    is_sound = 1
    has_outputs = True
    inputs = 0
    read = None

    def __init__(self, field: "Field", settings: "Build") -> None:
        self._source = field.source
        self.servos = [Servo(each) for each in settings["servos"]]
        hz = 1_000_000 // PERIOD_US
        self._pins = [(each, PWM(Pin(each.channel), freq=hz, duty_ns=0)) for each in self.servos]
        self.shut()

    def write(self) -> None:
        for servo, pin in self._pins:
            if servo.follow(self._source):
                pin.duty_ns(1000 * servo.pulse_us)

    def shut(self) -> None:
        for servo, pin in self._pins:
            servo.make_safe()
            pin.duty_ns(1000 * servo.pulse_us)
