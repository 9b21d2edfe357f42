"""Gives each chip's driver its pins. Only the drivers that a build names are loaded."""

from stellwerk_fw.drivers.field import Field

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.drivers.parts import Chip, Hardware, I2cChip, Settings


def open_chips(field: Field, build: "Settings", hardware: "Hardware") -> None:
    """Every output is safe from the moment that its pin is driven."""
    if "heartbeat" in build:
        field.heart = hardware.output(build["heartbeat"], 0)
    for name, settings in build["chips"]:
        field.add(_OPENERS[name](field, settings, hardware))


def _gpio(field: Field, settings: "Settings", hardware: "Hardware") -> "Chip":
    from stellwerk_fw.drivers.gpio import Gpio

    outputs = [hardware.output(pin, field.raw_out[at]) for at, pin in enumerate(settings["out"])]
    return Gpio(field, [hardware.sensor(pin, pull) for pin, pull in settings["in"]], outputs)


def _chain(field: Field, settings: "Settings", hardware: "Hardware") -> "Chip":
    from stellwerk_fw.drivers.chain import Chain

    bus, clock, data_out, data_in, load, latch, enable = settings["pins"]
    pins = hardware.output(enable, 1), hardware.output(load, 1), hardware.output(latch, 0)
    # Software reads just after its first edge, which must not be the one that shifts.
    spi = hardware.spi(bus, settings["hz"], [clock, data_out, data_in], int(bus < 0))
    return Chain(field, settings["bytes"], spi, pins)


def _i2c(field: Field, settings: "Settings", hardware: "Hardware") -> "Chip":
    from stellwerk_fw.drivers.i2c import I2cBus

    bus = I2cBus(hardware.i2c_port(settings["pins"]), settings)
    chips: list[I2cChip] = []
    for name, each in settings["chips"]:
        if name == "mcp23017":
            from stellwerk_fw.drivers.mcp23017 import Mcp23017

            chips.append(Mcp23017(field, bus, each))
        else:
            from stellwerk_fw.drivers.pca9685 import Pca9685

            chips.append(Pca9685(field, bus, each))
    bus.begin(chips)
    return bus


def _pwm(field: Field, settings: "Settings", hardware: "Hardware") -> "Chip":
    from stellwerk_fw.drivers.pwm import HZ, PwmServos

    return PwmServos(field, [(row, hardware.servo(row[0], HZ)) for row in settings["servos"]])


_OPENERS = {"gpio": _gpio, "chain": _chain, "i2c": _i2c, "pwm": _pwm}
