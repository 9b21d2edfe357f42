"""The MCP23017."""

from stellwerk_fw.drivers.mapping import copy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.drivers.field import Field
    from stellwerk_fw.drivers.i2c import I2cBus
    from stellwerk_fw.drivers.parts import Settings

_IODIR = 0x00
_DEFVAL = 0x06
_GPPU = 0x0C
_GPIO = 0x12
_OLAT = 0x14
# In a register that is not otherwise used. Neither a reset nor a stuck bus reads so.
_MARK = 0x5A


class Mcp23017:
    def __init__(self, field: "Field", bus: "I2cBus", settings: "Settings") -> None:
        self._bus, self._address = bus, settings["address"]
        self._first_in, self._first_out = settings["bytes"]
        self._raw_in, self._raw_out = field.raw_in, field.raw_out
        self._pull_ups = bytes(settings["pull_ups"])
        # From IODIR to DEFVAL.
        self._setting = bytes(settings["directions"] + [0, 0, 0, 0, _MARK])
        self._safe = bytes(field.raw_out[self._first_out : self._first_out + 2])
        self._levels, self._ports, self._found = bytearray(2), bytearray(4), bytearray(7)

    def set_up(self) -> None:
        # It keeps its outputs when only the processor resets, so they come first.
        bus, address = self._bus, self._address
        self._levels[0], self._levels[1] = self._safe
        bus.put(address, _OLAT, self._safe[0], self._safe[1])
        bus.put(address, _GPPU, self._pull_ups[0], self._pull_ups[1])
        bus.put(address, _IODIR, self._setting[0], self._setting[1])
        bus.put(address, _DEFVAL, _MARK)

    def fetch(self) -> bool:
        ports, levels = self._ports, self._levels
        self._bus.get(self._address, _GPIO, ports)
        copy(ports, 0, self._raw_in, self._first_in, 2)
        # Checked afterwards, so that a reset just before the reading is caught.
        self._bus.get(self._address, _IODIR, self._found)
        return self._found == self._setting and ports[2] == levels[0] and ports[3] == levels[1]

    def send(self) -> None:
        if copy(self._raw_out, self._first_out, self._levels, 0, 2):
            self._bus.put(self._address, _OLAT, self._levels[0], self._levels[1])
