"""Puts a real board's field together: its chips, a train's motor, and buses on its UARTs."""

from stellwerk_fw.board import hardware
from stellwerk_fw.drivers import mapping
from stellwerk_fw.drivers.assembly import open_chips
from stellwerk_fw.drivers.field import Field
from stellwerk_fw.stored import load_array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.board.build import Build

# No write to a bus is longer, so none waits.
_LONGEST_WRITE = 1024


def open_field(build: "Build") -> Field:
    field = Field(build, load_array(mapping.FILE, "H", mapping.FORMAT))
    open_chips(field, build, hardware)
    if "traction" in build:
        from stellwerk_fw.drivers.traction import HZ, Traction

        settings = build["traction"]
        motor = hardware.motor(settings["motor"], HZ)
        regulator = hardware.analogue(settings["regulator"])
        field.add(Traction(field, settings["first_in"], motor, regulator))
    for bus in build.get("buses", ()):
        stream = hardware.uart(
            bus["uart"], bus["baud"], stop=bus["stop_bits"], txbuf=_LONGEST_WRITE, rxbuf=4096
        )
        field.add(__import__(bus["driver"], None, None, ("Driver",)).Driver(field, bus, stream))
    return field
