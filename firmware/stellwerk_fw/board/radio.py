"""Opens a real board's radio."""

from stellwerk_fw.board import hardware
from stellwerk_fw.drivers.modem import EspNow, UartModem

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.board.build import Build


def open_modem(settings: "Build") -> "UartModem | EspNow":
    if "baud" not in settings:
        return EspNow(settings)
    # ESP-IDF wants a buffer that is larger than the port's own 128 bytes.
    return UartModem(hardware.uart(settings["pins"], settings["baud"], txbuf=256))
