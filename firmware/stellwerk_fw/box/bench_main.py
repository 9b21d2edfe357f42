"""Starts the bench build on MicroPython, from the files in the current folder."""

import gc

import micropython

from stellwerk_fw.box.bench import Bench, open_bench
from stellwerk_fw.link.meter import Meter
from stellwerk_fw.link.stdio import serve
from stellwerk_fw.rules.scan import scan


class _StrictBench(Bench):
    """Scans with the heap locked, so that every run also shows that a scan allocates nothing."""

    meter: Meter

    def scan(self, elapsed_ms: int, command: int, element: int) -> int:
        self.meter.begin()
        micropython.heap_lock()
        try:
            return Bench.scan(self, elapsed_ms, command, element)
        finally:
            micropython.heap_unlock()
            self.meter.end()


def main() -> None:
    gc.collect()
    bench = open_bench("", scan, _StrictBench)
    bench.meter = Meter()
    serve(bench)
