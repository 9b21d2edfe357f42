"""Runs a unit in time. Everything but the scan is a chore, done in the time that is left."""

import gc
from time import sleep_ms, ticks_add, ticks_diff, ticks_ms

from machine import WDT

from stellwerk_fw.board.console import Console
from stellwerk_fw.link.meter import Meter
from stellwerk_fw.link.session import Session

# Longer than the slowest flash erase, with its bookkeeping.
WATCHDOG_MS = 2000
_FAREWELL_MS = 200


class Loop:
    def __init__(self, session: Session, period_ms: int, chore_ms: int) -> None:
        """No chore is begun within `chore_ms` of a scan."""
        self._chore_ms = chore_ms
        self.meter = session.meter = Meter()
        self._session = session
        self._console = Console(session)
        self._period_ms = period_ms

    def scan(self, elapsed_ms: int) -> None:
        raise NotImplementedError

    def do_chore(self) -> bool:
        """One short piece of other work. False if there is none."""
        return False

    def note_crash(self) -> None:
        pass

    def run(self) -> None:
        """Returns when the host asks for maintenance."""
        watchdog, meter = WDT(timeout=WATCHDOG_MS), self.meter
        low_water = gc.mem_free() // 2
        due = last = ticks_ms()
        has_allocated = is_low = False
        while not self._session.is_stopping:
            now = ticks_ms()
            meter.latest_ms = max(meter.latest_ms, ticks_diff(now, due))
            meter.begin()
            self.scan(ticks_diff(now, last))
            meter.end()
            watchdog.feed()
            last, due = now, ticks_add(due, self._period_ms)
            # Catching up would only put two scans back to back, with no time for chores between.
            if ticks_diff(due, now) < self._period_ms // 2:
                due = ticks_add(now, self._period_ms)
            # Here, with the most time in hand, rather than wherever the heap runs out. That may
            # take all the time, so the heap is weighed a scan before, and the chores may wait.
            if is_low:
                gc.collect()
                if ticks_diff(due, ticks_ms()) <= 0:
                    has_allocated = is_low = False
                    continue
            is_low = has_allocated and not is_low and gc.mem_free() < low_water
            has_allocated = self._do_chores(due)  # type: ignore[arg-type]
        self._finish()

    def _do_chores(self, due: int) -> bool:
        console = self._console
        # One round is done even after a slow scan, or a latch might never be stored.
        did_any = self.do_chore() | console.work()
        while True:
            left_ms = ticks_diff(due, ticks_ms())
            if left_ms <= 0:
                return did_any
            if left_ms < self._chore_ms:
                sleep_ms(left_ms)
            elif self.do_chore() or console.work():
                did_any = True
            else:
                console.wait(left_ms)

    def _finish(self) -> None:
        end = ticks_add(ticks_ms(), _FAREWELL_MS)
        while ticks_diff(end, ticks_ms()) > 0 and (self.do_chore() or self._console.is_sending):
            self._console.work()
        sleep_ms(5)
