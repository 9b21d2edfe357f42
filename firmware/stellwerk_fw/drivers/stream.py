"""The line to a bus: a UART, or on a computer whatever stands in for one."""

from machine import UART, Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.board.build import Build

# No write is longer, so none waits.
LONGEST_WRITE = 1024


def open_stream(settings: "Build", stop_bits: int) -> UART:
    """Reading raises OSError if the line is known to be gone."""
    number, tx, rx = settings["uart"]
    return UART(
        number,
        settings["baud"],
        stop=stop_bits,
        tx=Pin(tx),
        rx=Pin(rx),
        txbuf=LONGEST_WRITE,
        rxbuf=4096,
        timeout=0,
    )


def take(stream: UART, most: int) -> bytes:
    """Only what has come. Asked for more, a UART waits for as long as bytes keep coming."""
    waiting = stream.any()
    return (stream.read(min(waiting, most)) or b"") if waiting else b""
