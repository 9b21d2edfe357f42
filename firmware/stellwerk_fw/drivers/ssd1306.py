"""An SSD1306 display of 128 by 64 dots, on an I2C bus of its own. It is sent a page at a time."""

from framebuf import MONO_VLSB, FrameBuffer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.drivers.parts import DisplayBus

_WIDTH = 128
_PAGES = 8
_ADDRESS = 0x3C
_COMMANDS, _DATA = b"\x00", b"\x40"
# Page addressing, from line 0, turned as the usual modules are built; the charge pump; and on.
_SET_UP = b"\x20\x02\xa8\x3f\xd3\x00\x40\xa1\xc8\xda\x12\x81\xcf\xa4\xa6\x8d\x14\xaf"
TIMEOUT_US = 5000


class Display:
    def __init__(self, bus: "DisplayBus") -> None:
        self._dots = bytearray(_WIDTH * _PAGES)
        self.canvas = FrameBuffer(self._dots, _WIDTH, 8 * _PAGES, MONO_VLSB)
        self.pages_left = 0
        self._bus = bus
        self._place = bytearray(b"\xb0\x00\x10")

    def show(self) -> None:
        self.pages_left = _PAGES

    def send_page(self) -> bool:
        """False if it does not answer. Each picture sets it up afresh, in case it was reset."""
        page = _PAGES - self.pages_left
        self._place[0] = 0xB0 | page
        dots = memoryview(self._dots)[page * _WIDTH : (page + 1) * _WIDTH]
        try:
            self._bus.writevto(_ADDRESS, (_COMMANDS, b"" if page else _SET_UP, self._place))
            self._bus.writevto(_ADDRESS, (_DATA, dots))
        except OSError:
            self.pages_left = 0
            return False
        self.pages_left -= 1
        return True
