"""A railway's hardware behind each of the buses: what to write in the board file, and its state.

Each has `sense` for an input, `shown` for an output, and `pass_time`.
"""

import threading

from mosquitto import Mosquitto, Peer
from serving import PATIENCE_S, eventually
from stellwerk._building.wiring.wires import simulated_wires
from stellwerk._buses.cmri.model import Node, Nodes
from stellwerk._buses.dcc_ex.model import Station
from stellwerk._buses.dcc_ex.model_mega import UsbMega, WifiMega
from stellwerk_fw.rules.codes import DIVERGING, NEXT_CLEAR, PROCEED, SHUNT

# The box's own outputs, by the number that a decoder gets.
ASPECTS = [
    0,
    PROCEED,
    PROCEED | NEXT_CLEAR,
    PROCEED | DIVERGING,
    PROCEED | NEXT_CLEAR | DIVERGING,
    SHUNT,
]
MASTS = ["Stop", "Approach", "Clear", "Diverging Approach", "Diverging Clear", "Restricting"]


class Uart:
    """Bytes take their time in each direction."""

    def __init__(self, far_end, baud, stop_bits):
        self._far_end, self._bytes_per_ms = far_end, baud / (9 + stop_bits) / 1000
        self.unsent = self.coming = self.unread = b""
        self.spoil = bytes

    def pass_time(self, ms):
        count = int(ms * self._bytes_per_ms)
        sent, self.unsent = self.unsent[:count], self.unsent[count:]
        self._far_end.receive(sent)
        room = count - len(sent) if not self.coming else count
        self.coming += self.spoil(self._far_end.take())
        self.unread, self.coming = self.unread + self.coming[:room], self.coming[room:]

    def any(self):
        return len(self.unread)

    def read(self, most):
        data, self.unread = self.unread[:most], self.unread[most:]
        return data

    def write(self, data):
        self.unsent += data

    def txdone(self):
        return len(self.unsent) < 64


class MegaLine(Uart):
    """The Mega keeps the time of its own line."""

    def __init__(self, mega):
        super().__init__(mega, 115_200, 1)

    def pass_time(self, ms):
        self._far_end.pass_time(ms)
        self.unread += self.spoil(self._far_end.take())

    def write(self, data):
        self._far_end.receive(data)


class Hardware:
    """Its `inputs` and `outputs` are wires, each with a number from 1."""

    settings = ""
    has_aspects = True

    def __init__(self, tables):
        wires = [
            w for w in simulated_wires(tables, "relays") if w.kind in ("input", "spot", "output")
        ]
        self.inputs = {w: n for n, w in enumerate((w for w in wires if w.is_input), 1)}
        self.outputs = {}
        for wire in (wire for wire in wires if not wire.is_input):
            self.outputs.setdefault(self._role_of(tables, wire), (len(self.outputs) + 1, wire))

    def board_file(self, board='board = "computer"'):
        lines = [board, self.settings, "[pins]"]
        for wire, number in self.inputs.items():
            lines.append(f'"{wire.element}".{wire.role} = "{self.input_address(wire, number)}"')
        for (element, role), (number, _) in self.outputs.items():
            lines.append(f'"{element}".{role} = "{self.output_address(role, number)}"')
        return "\n".join(lines) + "\n"

    def give(self, inputs, spots=()):
        for wire, number in self.inputs.items():
            if wire.kind == "spot":
                self.sense(wire, number, bool(spots[wire.byte].levels))
                continue
            self.sense(wire, number, bool(inputs[wire.byte] & wire.mask) != (wire.role == "clear"))

    def over(self, reported):
        """The box's outputs as the hardware has them. Only what has no wire is its own word."""
        outputs = bytearray(reported)
        for (_, role), (number, wire) in self.outputs.items():
            value = self.shown(role, number)
            if role == "aspect":
                outputs[wire.byte] = ASPECTS[value or 0]
            elif role == "drive":
                outputs[wire.byte] = outputs[wire.byte] & ~3 | (0 if value is None else 1 + value)
            else:
                bit = NEXT_CLEAR if role == "next-clear" else wire.value
                outputs[wire.byte] = outputs[wire.byte] & ~bit | bit * bool(value)
        return bytes(outputs)

    def open_stream(self, bus):
        self.uart = Uart(self.far_end, bus.baud, bus.stop_bits)
        return self.uart

    def pass_time(self, ms, _):
        self.uart.pass_time(ms)

    def cut(self, *, is_cut):
        self.far_end.is_reached = not is_cut

    def close(self):
        pass

    def _role_of(self, tables, wire):
        if self.has_aspects and wire.role.startswith("drive-"):
            return wire.element, "drive"
        is_aspect = self.has_aspects and wire.byte >= tables.numbering.first_signal
        return wire.element, "aspect" if is_aspect else wire.role


class DccEx(Hardware):
    settings = '[dcc-ex]\nat = "127.0.0.1"\n'
    board = UsbMega

    def __init__(self, tables):
        super().__init__(tables)
        self.far_end = self.station = Station()
        self.define()
        self.mega = self.board(self.station) if self.board else None

    def open_stream(self, bus):
        self.uart = MegaLine(self.mega) if self.mega else super().open_stream(bus)
        return self.uart

    def define(self):
        sensors = [f"<S {n} {100 + n} 1>" for n in self.inputs.values()]
        outputs = {"drive": "<T {0} DCC {0}>", "aspect": ""}
        others = [
            outputs.get(r, "<Z {0} 3 0>").format(n) for (_, r), (n, _) in self.outputs.items()
        ]
        self.station.receive("".join([*sensors, *others, "<1 MAIN>"]).encode())
        self.station.take()

    def input_address(self, wire, number):
        return "dcc-ex power" if wire.role == "track-power" else f"dcc-ex sensor {number}"

    def output_address(self, role, number):
        return f"dcc-ex { {'drive': 'turnout', 'aspect': 'signal'}.get(role, 'output') } {number}"

    def sense(self, wire, number, is_active):
        if wire.role == "track-power" and self.station.power["A"] != is_active:
            self.station.receive(b"<1 MAIN>" if is_active else b"<0>")
        self.station.set_pin(100 + number, is_low=is_active)

    def shown(self, role, number):
        kind = {"drive": "accessory", "aspect": "signal"}.get(role, "output")
        return self.station.heard.get((kind, number))


class DccExOnWifi(DccEx):
    board = WifiMega


class Cmri(Hardware):
    """Two nodes: an SMINI, and a cpNode that is as lax as ArduinoCMRI."""

    has_aspects = False
    settings = """signals = "relays"
[cmri]
at = "/dev/ttyUSB0"
baud = 57600
node.5 = { type = "cpnode", input_bytes = 4, output_bytes = 4 }
"""

    def __init__(self, tables):
        super().__init__(tables)
        self.nodes = {0: Node(), 5: Node(4, 4, is_lax=True)}
        self.far_end = Nodes(self.nodes)

    def input_address(self, _, number):
        return "cmri {} input {}".format(*self._place(number))

    def output_address(self, _, number):
        return "cmri {} output {}".format(*self._place(number))

    def sense(self, _, number, is_active):
        node, bit = self._place(number)
        self.nodes[node].set(bit, is_active)

    def shown(self, _, number):
        node, bit = self._place(number)
        return self.nodes[node].output(bit)

    def _place(self, number):
        """An element's wires are side by side, and mostly on one node."""
        return (0, number) if number <= 17 else (5, number - 17)


class Mqtt(Hardware):
    """A real broker. Time passes only once all that was sent has come through it."""

    def __init__(self, tables):
        super().__init__(tables)
        self.broker = Mosquitto()
        self.peer, self._sent, self._rounds = Peer(self.broker.port), {}, 0
        self._box, self._has_come, self._is_cut = None, threading.Event(), False
        self.settings = f'[mqtt]\nat = "127.0.0.1:{self.broker.port}"\n'

    def input_address(self, _, number):
        return f"mqtt sensor {number}"

    def output_address(self, role, number):
        return f"mqtt { {'drive': 'turnout', 'aspect': 'mast'}.get(role, 'light') } {number}"

    def sense(self, _, number, is_active):
        if self._sent.get(number) != is_active:
            self._sent[number] = is_active
            payload = "ACTIVE" if is_active else "INACTIVE"
            self.peer.client.publish(f"track/sensor/{number}", payload, retain=True)

    def shown(self, role, number):
        kind, payloads = {
            "drive": ("turnout", ["CLOSED", "THROWN"]),
            "aspect": ("signalmast", [f"{mast}; Lit; Unheld" for mast in MASTS]),
        }.get(role, ("light", ["OFF", "ON"]))
        payload = self.peer.seen.get(f"track/{kind}/{number}")
        return payloads.index(payload) if payload else None

    def pass_time(self, _, computer):
        client = computer.runtime.buses[0].client
        if self._is_cut:
            return
        if client is not self._box:
            eventually(client.is_connected)
            client.message_callback_add("back", lambda *_: self._has_come.set())
            client.subscribe("back")
            self._box = client
        self._rounds += 1
        self._has_come.clear()
        client.publish("there", self._rounds)
        self.peer.sees("there", str(self._rounds))
        self.peer.client.publish("back")
        assert self._has_come.wait(PATIENCE_S)

    def cut(self, *, is_cut):
        """The broker dies, and comes back knowing nothing. The nodes keep what they showed."""
        self._is_cut, shown = is_cut, self.peer.seen
        if is_cut:
            self.peer.__exit__()
            self.broker.kill()
            eventually(lambda: not self._box.is_connected())
            return
        self.broker.start()
        self.peer, self._sent, self._box = Peer(self.broker.port), {}, None
        self.peer.seen |= shown

    def close(self):
        self.peer.__exit__()
        self.broker.__exit__()


HARDWARE = {"dcc-ex": DccEx, "dcc-ex-wifi": DccExOnWifi, "cmri": Cmri, "mqtt": Mqtt}
