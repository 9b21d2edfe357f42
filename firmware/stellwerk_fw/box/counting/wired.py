"""Joins the counters to a real box: heads to their pins' interrupts, and spots to its field."""

from stellwerk_fw.box.counting.counters import Counters

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from stellwerk_fw.box.counting.tally import Counter
    from stellwerk_fw.box.runtime import BoxRuntime
    from stellwerk_fw.drivers.field import Field
    from stellwerk_fw.drivers.parts import Hardware, Pin, Settings


class WiredCounters(Counters):
    """Each of the settings' `spots` is a sensor's number, its place as in `mapping.py`, and on a
    bus that chip's number and its own among the inputs. Each of the `heads` is a number and two
    pins, which are low while they see no wheel.
    """

    def __init__(
        self,
        runtime: "BoxRuntime",
        field: "Field",
        settings: "Settings",
        hardware: "Hardware | None",
    ) -> None:
        super().__init__(runtime.box)
        self._field, self._others = field, runtime.inferences
        self._spots = []
        for number, place, chip, index in settings["spots"]:
            # A bus may tell of a train, and that it has gone, between one scan and the next.
            was_off = getattr(field.chips[chip], "was_off", bytearray(1))
            self._spots.append((self.sensors[number], place, was_off, index))
        if hardware:
            self._open_heads(settings["heads"], hardware)

    def _open_heads(self, heads: "list[list[int]]", hardware: "Hardware") -> None:
        for number, first, second in heads:
            handler = _handler(
                self.sensors[number], hardware.sensor(first, "up"), hardware.sensor(second, "up")
            )
            hardware.on_edges(first, handler)
            hardware.on_edges(second, handler)
            handler(None)

    def infer(self, inputs: bytearray, elapsed_ms: int) -> None:
        if self._others:
            self._others.infer(inputs, elapsed_ms)
        raw, valid = self._field.raw_in, self._field.valid
        for spot, place, was_off, index in self._spots:
            if was_off[index]:
                was_off[index] = 0
                spot.see(1)
            spot.see(1 ^ (raw[place >> 4] >> (place >> 1 & 7) ^ place) & valid[place >> 4])
            if not valid[place >> 4]:
                spot.lose_counts()
        Counters.infer(self, inputs, elapsed_ms)


def _handler(head: "Counter", first: "Pin", second: "Pin") -> "Callable[[object], None]":
    see = head.see
    return lambda _: see(first() | second() << 1)
