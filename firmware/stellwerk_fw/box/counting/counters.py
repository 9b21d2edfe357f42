"""All the counted sections of a box. Before each scan, this gives the rules their inputs."""

from stellwerk_fw.box.counting.axles import Head
from stellwerk_fw.box.counting.spots import Spot
from stellwerk_fw.box.counting.tally import Counter, Tally
from stellwerk_fw.rules.codes import (
    COUNT_LOST,
    COUNT_UNKNOWN,
    LAST_COUNT_INWARD,
    RELEASE_GIVEN_UP,
    ROW,
    SENSOR_IN_USE,
    STOCK_LIFTED,
    STOCK_PLACED,
    TRACK_CLEAR,
    ZERO_COUNT,
)
from stellwerk_fw.rules.elements import Section, Sensor, SignalBox

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.box.unit import Box


class Counters:
    """`sensors` are in the order of the tables. It `is_busy` while a sensor is, or a time runs."""

    def __init__(self, box: "Box") -> None:
        self._box = box
        self.is_busy = False
        self.sensors: list[Counter] = []
        table, tallies = box.table, {}
        self._clear_ms = table[SignalBox.clear_ms.place] | table[SignalBox.clear_ms.place + 1] << 16
        listed = table[table[SignalBox.sensors.spill] + SignalBox.sensors.place]
        for row in table[listed + 1 : listed + 1 + table[listed]]:
            sides = []
            for link in (table[row + Sensor.first.place], table[row + Sensor.second.place]):
                if link not in tallies or not link:
                    tallies[link] = Tally(link // ROW)
                sides.append(tallies[link])
            gap_ms = table[row + Sensor.gap_ms.place]
            out = table[row + Sensor.out_of_first.place], table[row + Sensor.out_of_second.place]
            signals = [link // ROW for link in out]
            self.sensors.append(
                Spot(sides[0], sides[1], signals, gap_ms) if gap_ms else Head(sides[0], sides[1])
            )
        self._tallies = [tally for tally in tallies.values() if tally.section]

    def infer(self, inputs: bytearray, elapsed_ms: int) -> None:
        """Allocates nothing."""
        box, outputs = self._box, self._box.outputs
        for tally in self._tallies:
            tally.is_busy = False
            if outputs[tally.section]:
                _obey(tally, outputs[tally.section])
        for sensor in self.sensors:
            sensor.work(elapsed_ms, outputs)
        # Anything may have moved while the rules were not running.
        is_blind = box.is_standing_still or not (
            box.state[SignalBox.flags.place] & SignalBox.started.mask
        )
        self.is_busy = False
        for tally in self._tallies:
            if is_blind:
                tally.empty()
                tally.is_unknown = tally.was_unknown = True
            if tally.is_unchecked and not tally.count:
                # A missed axle that is still inside has this long to come to the head.
                tally.zero_for_ms += elapsed_ms
                tally.is_unchecked = tally.zero_for_ms <= self._clear_ms
                self.is_busy = True
            is_in_use = tally.is_busy or tally.count or tally.is_shunted
            if is_in_use or tally.is_unknown or tally.is_unchecked:
                inputs[tally.section] = self._report(tally)
            else:
                inputs[tally.section] = TRACK_CLEAR

    def take_bench_inputs(self, inputs: bytes, wired: int) -> None:
        """After the elements' bytes come the edges: for each, a sensor's number, times four, plus
        the channels that see something, in two bytes.
        """
        for tally in self._tallies:
            tally.is_shunted = not inputs[tally.section] & TRACK_CLEAR
        for at in range(wired, len(inputs) - 1, 2):
            number = inputs[at] >> 2 | inputs[at + 1] << 6
            if number < len(self.sensors):
                self.sensors[number].see(inputs[at] & 3)

    def _report(self, tally: Tally) -> int:
        box, section = self._box, tally.section
        if tally.is_unknown and not tally.was_unknown:
            tally.was_unknown = True
            box.journal.record(COUNT_LOST, section)
        bits = COUNT_UNKNOWN if tally.is_unknown else 0
        if tally.is_busy:
            self.is_busy = True
            bits |= SENSOR_IN_USE
            if box.state[section * ROW + Section.notes.place] & Section.zeroing.mask:
                box.journal.record(RELEASE_GIVEN_UP, section)
        return bits | LAST_COUNT_INWARD if tally.was_inward else bits


def _obey(tally: Tally, orders: int) -> None:
    if orders & ZERO_COUNT:
        for sensor in tally.sensors:
            sensor.zero(tally)
        tally.empty()
        tally.is_unknown = tally.was_unknown = False
    if orders & STOCK_PLACED:
        tally.sensors[0].place(tally)
        # The signaller knows of it, so it is no alarm.
        tally.was_inward, tally.was_unknown = True, tally.is_unknown
    if orders & STOCK_LIFTED and tally.was_inward:
        tally.is_unknown = tally.was_unknown = tally.is_unknown or bool(tally.count)
        tally.moved_at, tally.was_inward = None, False
