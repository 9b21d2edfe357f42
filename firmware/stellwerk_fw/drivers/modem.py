"""The two radios. Each gives the bytes that it has heard, and sends without waiting."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.drivers.parts import Settings, Stream

_EVERYONE = b"\xff" * 6


class UartModem:
    def __init__(self, uart: "Stream") -> None:
        self._uart = uart

    def hear(self) -> bytes:
        waiting = self._uart.any()
        return (self._uart.read(min(waiting, 128)) or b"") if waiting else b""

    def send(self, frame: bytes) -> None:
        self._uart.write(frame)


class EspNow:
    def __init__(self, settings: "Settings") -> None:
        import espnow
        import network

        station = network.WLAN(network.STA_IF)
        station.active(True)
        # A station that saves power misses messages.
        station.config(channel=settings["channel"], pm=station.PM_NONE)
        self._radio = espnow.ESPNow()
        self._radio.active(True)
        self._radio.add_peer(_EVERYONE)

    def hear(self) -> bytes:
        heard = b""
        for _ in range(4):
            if self._radio.any():
                heard += bytes(self._radio.irecv(0)[1] or b"")
        return heard

    def send(self, frame: bytes) -> None:
        try:
            self._radio.send(_EVERYONE, frame, False)
        except OSError:
            pass  # a lost frame is allowed for
