"""Turns a wiring into what the drivers read; see the firmware's `field.py` and `mapping.py`."""

import struct
from array import array
from typing import Any

from stellwerk._building.driver_settings.buses import entries_of, pack_bus
from stellwerk._building.driver_settings.entrance_exit import pack_choices
from stellwerk._building.driver_settings.heads import pack_heads
from stellwerk._building.driver_settings.inferences import pack_inferences
from stellwerk._building.driver_settings.lines import pack_lines
from stellwerk._building.wiring.circuit import MCP_ADDRESS, PCA_ADDRESS
from stellwerk._building.wiring.model import Wiring
from stellwerk._building.wiring.places import Place
from stellwerk._building.wiring.wires import KEYS, Wire, head_bytes
from stellwerk_fw.checksum import CRC_BYTES, sealed
from stellwerk_fw.drivers.mapping import FORMAT
from stellwerk_fw.link.cab_codes import POWER

_ONBOARD_SOURCES = 3


def wires_in(data: bytes) -> "array[int]":
    """As a board loads them."""
    return array("H", data)


def pack_wiring(wiring: Wiring) -> tuple[dict[str, Any], bytes]:
    """The build's entries about its wires, and the list of wires."""
    return WirePacker(wiring).pack()


class WirePacker:
    """After `pack`, it knows each wire's bit in the raw buffers, and the order of the servos."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self._chips: list[tuple[str, dict[str, Any]]] = []
        self._entries: dict[str, Any] = {}
        self.bits: dict[Wire, int] = {}
        self.servos: list[Wire] = []
        # The number of its bus among the chips, and its own among that one's inputs.
        self._on_buses: dict[Wire, tuple[int, int]] = {}
        self._raw_in = self._raw_out = 0

    def pack(self) -> tuple[dict[str, Any], bytes]:
        wiring = self._wiring
        if not wiring.board.is_computer:
            self._pins()
        self._chain()
        self._i2c()
        if on_pins := self._servos(wiring.on("gpio")):
            self._chips.append(("pwm", {"servos": on_pins}))
        words, lists = [FORMAT, *self._regulator()], []
        places = {w: bit << 1 | wiring.places[w].is_on_when_low(w) for w, bit in self.bits.items()}
        places |= self._remotes()
        for kind in ("input", "control", "output"):
            for wire, place in places.items():
                if wire.kind == kind == "output":
                    words += [place, wire.byte, wire.mask << 8 | wire.value]
                elif wire.kind == kind:
                    words += [place, wire.byte << 3 | wire.mask.bit_length() - 1]
            lists.append(len(words))
        data = sealed(struct.pack(f"<{len(words) + 1}H", *words, 0))
        build = {
            "wires_checksum": int.from_bytes(data[-CRC_BYTES:], "little"),
            "lists": lists,
            "raw_in": self._raw_in,
            "raw_out": self._raw_out,
            "sources": _ONBOARD_SOURCES
            if wiring.train
            else wiring.tables.numbering.wired + len(head_bytes(wiring.tables, wiring.heads)),
            "chips": self._chips,
        }
        if not wiring.train and wiring.tables.control.layout.counted:
            build["counters"] = self._counters(places)
        return build | self._entries | self._others(), data

    def _counters(self, places: dict[Wire, int]) -> dict[str, list[list[int]]]:
        heads: dict[int, list[int]] = {}
        for wire, place in self._wiring.places.items():
            if wire.kind == "pulses":
                heads.setdefault(wire.byte, [wire.byte, 0, 0])[wire.mask] = place.pin
        spots = [
            [wire.byte, place, *self._on_buses.get(wire, (0, 0))]
            for wire, place in places.items()
            if wire.kind == "spot"
        ]
        return {"heads": list(heads.values()), "spots": spots}

    def _pins(self) -> None:
        pins = self._wiring.on("gpio")
        inputs = [wire for wire in pins if wire.kind in ("input", "control", "spot")]
        outputs = [wire for wire in pins if wire.kind == "output"]
        for wires in (inputs, outputs):
            self.bits |= {wire: 8 * index for index, wire in enumerate(wires)}
        self._raw_in, self._raw_out = len(inputs), len(outputs)
        pulled = [[pins[wire].pin, self._pull(pins[wire])] for wire in inputs]
        self._chips.append(("gpio", {"in": pulled, "out": [pins[wire].pin for wire in outputs]}))

    def _pull(self, place: Place) -> str:
        board = self._wiring.board
        if place.pin in board.input_only or (place.is_inverted and board.has_leaky_inputs):
            return ""
        return "down" if place.is_inverted else "up"

    def _chain(self) -> None:
        wiring = self._wiring
        inputs, outputs = len(wiring.chips("in")), len(wiring.chips("out"))
        for wire, place in wiring.places.items():
            if place.chip == "in":
                self.bits[wire] = 8 * (self._raw_in + place.number) + place.pin
            elif place.chip == "out":  # the first byte sent travels furthest
                self.bits[wire] = 8 * (self._raw_out + outputs - 1 - place.number) + place.pin
        if inputs or outputs:
            sizes = [self._raw_in, inputs, self._raw_out, outputs]
            settings = {
                "pins": self._bus("chain"),
                "hz": wiring.keys.chain_hz,
                "bytes": sizes,
            }
            self._chips.append(("chain", settings))
        self._raw_in, self._raw_out = self._raw_in + inputs, self._raw_out + outputs

    def _expander(self, number: int) -> dict[str, Any]:
        pins = self._wiring.on("mcp", number)
        for wire, place in pins.items():
            self.bits[wire] = 8 * (self._raw_in if wire.is_input else self._raw_out) + place.pin
        outputs = sum(1 << place.pin for wire, place in pins.items() if not wire.is_input)
        inverted = sum(1 << place.pin for place in pins.values() if place.is_inverted)
        directions = 0x7F7F & ~outputs
        settings = {
            "address": MCP_ADDRESS + number,
            "bytes": [self._raw_in, self._raw_out],
            "directions": list(directions.to_bytes(2, "little")),
            "pull_ups": list((directions & ~inverted).to_bytes(2, "little")),
        }
        self._raw_in, self._raw_out = self._raw_in + 2, self._raw_out + 2
        return settings

    def _i2c(self) -> None:
        wiring, first_in = self._wiring, self._raw_in
        chips = [("mcp23017", self._expander(number)) for number in wiring.chips("mcp")]
        for number in wiring.chips("pca"):
            servos = self._servos(wiring.on("pca", number))
            chips.append(("pca9685", {"address": PCA_ADDRESS + number, "servos": servos}))
        if chips:
            on_bus = (w for w, place in wiring.places.items() if place.chip in ("mcp", "pca"))
            settings = {
                "pins": self._bus("i2c"),
                "bytes": [first_in, self._raw_in - first_in],
                "has_outputs": any(not wire.is_input for wire in on_bus),
                "chips": chips,
            }
            self._chips.append(("i2c", settings))

    def _remotes(self) -> dict[Wire, int]:
        places: dict[Wire, int] = {}
        for chip, bus in enumerate(self._wiring.remotes.buses, len(self._chips)):
            inputs, settings = pack_bus(self._wiring, bus, self._raw_in)
            self._on_buses |= {wire: (chip, at) for at, wire in enumerate(inputs)}
            places |= {wire: 8 * at << 1 for at, wire in enumerate(inputs, self._raw_in)}
            self._raw_in += len(settings["inputs"])
            self._entries.setdefault("buses", []).append(settings)
        return places

    def _bus(self, name: str) -> list[int]:
        number, *pins = self._wiring.board.buses[name]
        return [-1 if self._wiring.board.has_soft_buses else number, *pins]

    def _servos(self, pins: dict[Wire, Place]) -> list[list[int]]:
        rows, scan_ms = [], self._wiring.tables.control.layout.timing.scan_ms
        for wire in (wire for wire in pins if wire.kind == "servo"):
            first_us, second_us, travel_ms = self._wiring.servo_ends(wire)
            step_us = max(-(-abs(first_us - second_us) // max(travel_ms // scan_ms, 1)), 1)
            rows.append([pins[wire].pin, wire.byte, first_us, second_us, step_us, wire.mask])
            self.servos.append(wire)
        return rows

    def _regulator(self) -> list[int]:
        """Its driver makes one more input, which stands for the power switch."""
        if not (self._wiring.train and self._wiring.keys.traction == "pwm"):
            return []
        pins = {"motor": self._pin("train.motor"), "regulator": self._pin("cab.regulator")}
        self._entries["traction"] = pins | {"first_in": self._raw_in}
        self._raw_in += 1
        return [8 * (self._raw_in - 1) << 1, POWER.bit_length() - 1]

    def _pin(self, name: str) -> int:
        return self._wiring.places[self._wiring.wire(name)].pin

    def _others(self) -> dict[str, Any]:
        wiring, buses = self._wiring, self._wiring.board.buses
        build: dict[str, Any] = {}
        for wire, place in wiring.places.items():
            if wire.kind == "heartbeat":
                build["heartbeat"] = place.pin
            elif wire.name == "box.bell":
                build["bell"] = [place.pin, place.is_inverted]
        if "radio" in wiring.buses:
            build["radio"] = {"pins": buses["radio"], "baud": wiring.keys.baud}
        elif wiring.radio == "esp-now":
            build["radio"] = {"channel": wiring.keys.channel}
        if "display" in wiring.buses:
            build["display"] = buses["display"]
        if wiring.train:
            return build | {
                "encoder": [self._pin("wheel.a"), self._pin("wheel.b")],
                "rfid": buses["rfid"],
            }
        if any(bus.halts_overruns for bus in wiring.remotes.buses):
            build["entries"] = entries_of(wiring.tables)
        if inferences := pack_inferences(wiring):
            build["inferences"] = inferences
        if controls := [wire.control for wire in wiring.wires if wire.control]:
            unwired = [(0, 0, 0, 0)] * KEYS if wiring.keys.controls == "none" else []
            build["controls"] = unwired + controls
        build |= pack_lines(wiring)
        if wiring.keys.controls == "entrance-exit":
            build["choices"] = pack_choices(wiring.tables)
        if wiring.keys.frame and (levers := list(wiring.tables.numbering.levers.values())):
            build["levers"] = [levers[0], levers[-1] + 1]
        numbers = wiring.tables.numbering.points
        pulsed = [
            [numbers[n], d.pulse_ms] for n, d in wiring.drives.items() if d.drive == "solenoid"
        ]
        shapers = {"solenoids": pulsed, "heads": pack_heads(wiring)}
        return build | {"shapers": [each for each in shapers.items() if each[1]]}
