"""The railway behind C/MRI and MQTT nodes that are as slow as owners' sketches."""

from collections import deque

from bus_railways import Cmri, Mqtt
from bus_rig import BehindBus, BusRig
from stellwerk._buses.cmri.model import Node, Sketch

LOOP_MS = 170
SCAN_MS = 20


class BehindSlowNodes(BehindBus):
    def open_rig(self, tables):
        return _SlowRig(tables, self)


class _SlowRig(BusRig):
    def run(self, ms, until=None):
        """The box's own word comes before its lamps and bell can follow, so they get their time."""
        began_ms, has_happened = self.now_ms, super().run(ms, until)
        if until and has_happened and self.now_ms > began_ms:
            self.react()
        return has_happened


class Line:
    """Every node hears every byte."""

    def __init__(self, sketches):
        self.sketches, self.is_reached, self._said = sketches, True, b""

    def receive(self, data):
        for sketch in self.sketches if self.is_reached else ():
            sketch.receive(data)

    def pass_time(self, ms):
        for sketch in self.sketches:
            self._said += sketch.pass_time(ms)

    def take(self):
        said, self._said = self._said, b""
        return said


class SlowCmri(Cmri):
    """ArduinoCMRI nodes at 9600 baud. Wires are dealt out to them `side_by_side`."""

    settings = 'signals = "relays"\n[cmri]\nat = "/dev/ttyUSB0"\nbaud = 9600\n'
    loops_ms = (LOOP_MS, LOOP_MS)
    side_by_side = 17

    def __init__(self, tables):
        super().__init__(tables)
        self.nodes = {n: Node(is_lax=True) for n in range(len(self.loops_ms))}
        self.far_end = Line(
            [Sketch(n, self.nodes[n], ms, 61 * n % LOOP_MS) for n, ms in enumerate(self.loops_ms)]
        )
        # A node takes one turn for its orders and one for its poll, and 27 bytes take 31 ms.
        self.round_ms = sum(2 * ms + 31 for ms in self.loops_ms)
        # A round until it is polled; the poll under way; and two turns until it has read the stop.
        self.reaction_ms = self.round_ms + 4 * max(self.loops_ms) + 2 * SCAN_MS

    def pass_time(self, ms, computer):
        self.far_end.pass_time(ms)
        super().pass_time(ms, computer)

    def _place(self, number):
        group, place = divmod(number - 1, self.side_by_side)
        lap, node = divmod(group, len(self.nodes))
        return node, lap * self.side_by_side + place + 1


class SlowMqtt(Mqtt):
    """Each node tells of a sensor, and obeys an order, a whole turn of its loop late."""

    reaction_ms = 2 * LOOP_MS + 100

    def __init__(self, tables):
        super().__init__(tables)
        self._now_ms, self._sensed, self._orders, self._obeyed = 0, deque(), deque(), {}

    def sense(self, wire, number, is_active):
        self._sensed.append((self._now_ms + LOOP_MS, wire, number, is_active))

    def shown(self, role, number):
        return self._obeyed.get(number)

    def pass_time(self, ms, computer):
        self._now_ms += ms
        while self._sensed and self._sensed[0][0] <= self._now_ms:
            super().sense(*self._sensed.popleft()[1:])
        super().pass_time(ms, computer)
        heard = {n: Mqtt.shown(self, role, n) for (_, role), (n, _) in self.outputs.items()}
        self._orders.append((self._now_ms + LOOP_MS, heard))
        while self._orders[0][0] <= self._now_ms:
            self._obeyed = self._orders.popleft()[1]
