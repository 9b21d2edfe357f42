"""Runs rp2040py's chip far faster, to the same cycle, by leaving plain instructions to sprint.c."""

import ctypes
import hashlib
import os
import platform
import shlex
import subprocess
import sys
from ctypes import c_double, c_uint32, c_void_p
from functools import cache
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from stellwerk._common.cache import cache_folder

_SOURCE = Path(__file__).with_suffix(".c")
_CYCLE_NS = 8.0
_MOST_CYCLES = 1 << 24
_KNOWN = 8
_TX_ABRT = 0x40
_NEVER_DUE = 1 << 60
# Programs poll these. To read one changes nothing, and it holds still until something else happens.
_STEADY = frozenset(
    [
        *(uart + 0x18 for uart in (0x40034000, 0x40038000)),
        *(spi + 0x0C for spi in (0x4003C000, 0x40040000)),
        *(i2c + at for i2c in (0x40044000, 0x40048000) for at in (0x34, 0x70, 0x74, 0x78)),
        0xD0000004,
        *(0x50000000 + 0x40 * channel + 0x0C for channel in range(12)),
    ]
)
# To read these clears them, so only a nought holds still.
_STEADY_AT_NOUGHT = frozenset(i2c + at for i2c in (0x40044000, 0x40048000) for at in (0x54, 0x80))


class _State(ctypes.Structure):
    _fields_ = (
        ("r", c_uint32 * 16),
        *((name, c_uint32) for name in ("flags", "is_masked", "is_pending")),
        *((name, c_uint32) for name in ("last_cycles", "divider_cycles", "wanted", "known")),
        *((name, c_uint32 * _KNOWN) for name in ("known_at", "known_value")),
        *((name, c_uint32) for name in ("dividend", "divisor", "quotient", "remainder")),
        *((name, c_uint32) for name in ("divider_status", "locks")),
        *((name, c_double) for name in ("now_ns", "epoch_ns")),
        *((name, c_void_p) for name in ("rom", "flash", "ram", "usb_ram")),
    )


@cache
def compiled() -> Any:  # noqa: ANN401
    """None if this machine cannot compile it. It is kept for the next time."""
    digest = hashlib.sha256(_SOURCE.read_bytes()).hexdigest()[:16]
    path = cache_folder() / f"sprint-{sys.platform}-{platform.machine()}-{digest}.so"
    try:
        if not path.is_file():
            _compile(path)
        sprint = ctypes.PyDLL(str(path)).sprint
    except (OSError, subprocess.CalledProcessError) as error:
        print(
            f"The emulator will be slow, as its fast core cannot be compiled ({error})."
            " Install gcc or clang, or name one in CC.",
            file=sys.stderr,
        )
        return None
    sprint.restype = c_uint32
    return sprint


def _compile(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    compiler = shlex.split(os.environ.get("CC") or "cc")
    with TemporaryDirectory(dir=path.parent) as folder:
        made = Path(folder) / path.name
        options = ["-O2", "-shared", "-fPIC", "-ffp-contract=off", "-o", str(made), str(_SOURCE)]
        subprocess.run([*compiler, *options], check=True, capture_output=True)
        made.replace(path)


class Sprinter:
    """It takes the place of the simulator's own loop. The divider and spinlocks are kept here."""

    def __init__(self, mcu: Any) -> None:  # noqa: ANN401
        self._mcu, self._sprint = mcu, compiled()
        self._state = state = _State()
        self._pointer = ctypes.byref(state)
        memories = (mcu.bootrom, mcu.flash, mcu.sram, mcu.usb_dpram)
        state.rom, state.flash, state.ram, state.usb_ram = (
            ctypes.addressof(ctypes.c_char.from_buffer(memory)) for memory in memories
        )
        state.r[:] = list(mcu.core.registers)
        mcu.core.registers = memoryview(state.r).cast("B").cast("I")
        self.reset()

    def reset(self) -> None:
        state = self._state
        state.dividend = state.quotient = state.remainder = state.divider_status = state.locks = 0
        state.divisor = 1

    def run(self, simulator: Any) -> None:  # noqa: ANN401
        """Until an alarm stops the simulator."""
        mcu, state = self._mcu, self._state
        core, clock, (first, second) = mcu.core, mcu.clock, mcu.pio
        state.known = 0
        while not simulator.stopped:
            if core.waiting:
                idle_ns = clock.nanos_to_next_alarm
                clock.tick(idle_ns)
                cycles = int(idle_ns / _CYCLE_NS) or 1
            else:
                budget = min(ceil(clock.nanos_to_next_alarm / _CYCLE_NS), _MOST_CYCLES) or 1
                for pio in (first, second):
                    if pio.next_due_fp < _NEVER_DUE and not pio.stopped:
                        budget = max(min(budget, -((pio.cycle_fp - pio.next_due_fp) >> 8)), 1)
                cycles = self.execute(budget)
                if not cycles:
                    continue
            if not first.stopped:
                first.advance(cycles)
            if not second.stopped:
                second.advance(cycles)
            state.known = 0

    def _is_steady(self) -> bool:
        address = self._state.wanted
        if address in _STEADY_AT_NOUGHT:
            i2c = self._mcu.find_peripheral(address)
            return not (i2c.abort_source or i2c.int_raw & _TX_ABRT)
        return address in _STEADY

    def execute(self, budget: int) -> int:
        """Gives the last instruction's cycles, which the PIOs have yet to be given."""
        mcu, state = self._mcu, self._state
        core, clock = mcu.core, mcu.clock
        has_entered = core.interrupts_updated and core.check_for_interrupts()
        if has_entered:
            budget = 1
        state.flags, state.is_masked = core.apsr, core.pm
        state.is_pending = bool(
            core.pending_interrupts & core.enabled_interrupts
            or core.pending_pend_sv
            or core.pending_systick
            or core.pending_svcall
        )
        state.now_ns, state.epoch_ns = clock.nanos, mcu.timer._epoch_nanos
        cycles: int = self._sprint(self._pointer, budget)
        last: int = state.last_cycles if cycles >= budget else 0
        if cycles:
            core.apsr, core.pm = state.flags, state.is_masked
            core.cycles += cycles + state.divider_cycles
            for pio in mcu.pio:
                if not pio.stopped and cycles > last:
                    pio.advance(cycles - last)
            clock.tick(cycles * _CYCLE_NS)
            if last:
                return last
        if state.wanted and state.known < _KNOWN and not has_entered and self._is_steady():
            state.known_at[state.known] = state.wanted
            state.known_value[state.known] = mcu.read_uint32(state.wanted)
            state.known += 1
            return 0
        # It would look for an interrupt a second time.
        core.interrupts_updated = False
        last = int(core.execute_instruction())
        core.interrupts_updated |= has_entered
        clock.tick(last * _CYCLE_NS)
        return last
