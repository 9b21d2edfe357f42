"""Servos on a PCA9685."""

from stellwerk_fw.drivers.servos import PERIOD_US, Servo

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.drivers.field import Field
    from stellwerk_fw.drivers.i2c import I2cBus
    from stellwerk_fw.drivers.parts import Settings

_MODE1 = 0x00
_LED0_OFF_L = 0x08
_ALL_LED_OFF_H = 0xFD
_PRE_SCALE = 0xFE
_RESTART = 0x80
_AUTO_INCREMENT = 0x20
_SLEEP = 0x10
_FULL_OFF = 0x10
_STEPS = 4096
# 25 MHz / 4096 / 50 Hz, less one.
_FIFTY_HZ = 121
# The prescaler can be written only while it sleeps.
_SET_UP = (
    (_ALL_LED_OFF_H, _FULL_OFF),
    (_MODE1, _SLEEP),
    (_PRE_SCALE, _FIFTY_HZ),
    (_MODE1, _AUTO_INCREMENT),
)


class Pca9685:
    def __init__(self, field: "Field", bus: "I2cBus", settings: "Settings") -> None:
        self._bus, self._address, self._source = bus, settings["address"], field.source
        self.servos = [Servo(each) for each in settings["servos"]]
        self._mode = bytearray(1)
        self._is_new = True

    def set_up(self) -> None:
        # Sleeping would cut short the pulses that hold the arms at stop.
        if self._is_new or not self.fetch():
            for register, value in _SET_UP:
                self._bus.put(self._address, register, value)
        self._is_new = False
        for servo in self.servos:
            servo.make_safe()
            self._send(servo)

    def fetch(self) -> bool:
        self._bus.get(self._address, _MODE1, self._mode)
        return self._mode[0] & ~_RESTART == _AUTO_INCREMENT

    def send(self) -> None:
        for servo in self.servos:
            if servo.follow(self._source):
                self._send(servo)

    def _send(self, servo: Servo) -> None:
        steps = servo.pulse_us * _STEPS // PERIOD_US
        high = steps >> 8 if steps else _FULL_OFF
        self._bus.put(self._address, _LED0_OFF_L + 4 * servo.channel, steps & 0xFF, high)
