"""An RP2040 that boots a real MicroPython image, stepped in its own time. It opens no network."""

from collections.abc import Callable
from functools import partial
from typing import Any

from stellwerk._building.flashing.images import FLASH_START, SECTOR_BYTES, Image, file_system
from stellwerk._common.extras import require
from stellwerk._common.link import Link, LinkError
from stellwerk_hil._emulator.sprint import Sprinter, compiled

# In its own time. That is enough for a large station to start and prepare its ledger.
PATIENCE_S = 10.0
_ERASES = (0x20, 0xD8)
_PROGRAM = 0x02
_READ_WAITS_MS = 20
_STOPPED = b"stellwerk "
_FOR_AGES_US = 1e9


def _check_uart(uart: Any) -> None:  # noqa: ANN401
    """The stock one asks without end for more to send. Its queue is never full, so it need not."""
    uart.rp2040.set_interrupt(uart.irq, bool(uart._interrupt_status & uart._interrupt_mask))


class Pico:
    """It is also a serial port, whose reads let time pass.

    `on_flash` hears of each erase (True) or program (False) just before it happens.
    Without `sprints`, rp2040py runs every instruction itself, which differs only in being slow.
    """

    def __init__(
        self, image: Image, files: dict[str, bytes] | None = None, *, sprints: bool = True
    ) -> None:
        require("rp2040py", "emulator", "the emulator")
        from rp2040py.boards import BoardSpec, FlashLayout
        from rp2040py.device.base_device import BaseDevice

        # With an image of our own and no extras, it downloads nothing and bridges no Wi-Fi.
        layout = FlashLayout(image.files_start, image.files_bytes // SECTOR_BYTES, SECTOR_BYTES)
        self._device: Any = BaseDevice(board=BoardSpec(image=image.path, layout=layout))
        self.mcu: Any = self._device.mcu
        self._cdc: Any = self._device.cdc
        self._simulator: Any = self._device.simulator
        self.clock = self._simulator.clock
        self.received = bytearray()
        self.resets = 0
        self.on_reset: list[Callable[[], None]] = []
        self.on_flash: Callable[[bool], None] | None = None
        self._image = image
        self._unsent = bytearray()
        self._wanted: int | None = None
        self._stop = self.clock.create_alarm(self._simulator.stop)
        self._take_over()
        self._sprinter = Sprinter(self.mcu) if sprints and compiled() else None
        if self._sprinter:
            self.on_reset.append(self._sprinter.reset)
        if files is not None:
            self.disk = file_system(files, image.files_bytes)
        self.mcu.core.pc = FLASH_START

    @property
    def ms(self) -> float:
        return float(self.clock.nanos) / 1e6

    @property
    def disk(self) -> bytes:
        start = self._image.files_start
        return bytes(self.mcu.flash[start : start + self._image.files_bytes])

    @disk.setter
    def disk(self, data: bytes) -> None:
        self.mcu.flash[self._image.files_start : self._image.files_start + len(data)] = data

    def run(self, ms: float) -> None:
        self._send()
        self._stop.schedule(ms * 1e6)
        self._simulator.stopped = False
        if self._sprinter:
            self._sprinter.run(self._simulator)
        while not self._simulator.stopped:
            self._simulator._execute_batch()

    def stop(self) -> None:
        """Ends a `run` early, from within."""
        self._stop.cancel()
        self._simulator.stop()

    def run_until(self, done: Callable[[], object], limit_ms: float, step_ms: float = 1) -> None:
        end_ms = self.ms + limit_ms
        while not done():
            if self.ms > end_ms:
                raise LinkError(
                    f"the emulated board did not get there; it said {self.received[-300:]!r}"
                )
            self.run(step_ms)

    def link(self) -> Link:
        return Link(self, PATIENCE_S, tries=1, clock_s=lambda: self.ms / 1000)

    def power_cycle(self) -> None:
        from rp2040py.device.base_device import ResetCause

        self._device.hard_reset(cause=ResetCause.POWER_ON)

    def stop_reading(self) -> None:
        """Be a host that keeps the port open, and takes no more from it."""
        self.mcu.usb_ctrl.write_delay_microseconds = _FOR_AGES_US

    def resume_reading(self) -> None:
        usb = self.mcu.usb_ctrl
        usb.write_delay_microseconds = 10
        for endpoint in usb.endpoint_write_alarms:
            if endpoint.buffers:
                endpoint.alarm.schedule(1000)

    @property
    def in_waiting(self) -> int:
        return len(self.received)

    def read(self, size: int, /) -> bytes:
        for _ in range(_READ_WAITS_MS * 2 if size else 0):
            if self.received:
                break
            self.run(0.5)
        if self.received.startswith(b"s"):
            self.run(5)
        if _STOPPED in self.received:
            self.run(5)
            words = self.received[self.received.index(_STOPPED) :].splitlines()[0]
            raise LinkError(words.decode(errors="replace"))
        data = bytes(self.received[:size])
        del self.received[:size]
        return data

    def write(self, data: bytes, /) -> int:
        self._unsent += data
        return len(data)

    def _take_over(self) -> None:
        usb, ssi = self.mcu.usb_ctrl, self.mcu.ssi
        stock_read, stock_reset, stock_apply = (
            usb.on_endpoint_read,
            usb.on_reset,
            ssi._apply_command,
        )

        def on_read(endpoint: int, size: int) -> None:
            # The stock host answers every poll with an empty packet, which is an interrupt storm.
            if endpoint == self._cdc._out_endpoint:
                self._wanted = size
                self._send()
            else:
                stock_read(endpoint, size)

        def on_reset() -> None:
            stock_reset()
            self.resets += 1
            self._wanted = None
            self._unsent.clear()
            for listener in self.on_reset:
                listener()

        def apply_command() -> None:
            command = ssi._tx_buffer[:1]
            if self.on_flash and command and command[0] in (*_ERASES, _PROGRAM):
                self.on_flash(command[0] != _PROGRAM)
            stock_apply()

        usb.on_endpoint_read, usb.on_reset, ssi._apply_command = on_read, on_reset, apply_command
        for uart in self.mcu.uart:
            uart.check_interrupts = partial(_check_uart, uart)
        self._cdc.on_serial_data = self.received.extend

    def _send(self) -> None:
        if self._wanted and self._unsent and self._cdc._initialized:
            packet, self._wanted = self._unsent[: self._wanted], None
            del self._unsent[: len(packet)]
            self.mcu.usb_ctrl.endpoint_read_done(self._cdc._out_endpoint, packet)
