"""Two emulated Picos with service builds work a block line, joined by a UART."""

from functools import partial
from itertools import pairwise
from random import Random

import pytest

from service_rig import InService, one_train_in
from stellwerk._building.board_files.reader import read_wiring
from stellwerk._building.flashing.building import service_build
from stellwerk._building.flashing.line_keys import line_keys_for
from stellwerk._operating.clients.box import BoxClient
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk_hil._emulator.harness import Harness
from stellwerk_hil._emulator.image import emulator_image
from stellwerk_hil._emulator.pico import Pico

pytestmark = [pytest.mark.emulator, pytest.mark.longest]

_SCAN_MS = 20
# Long enough for the link's garbage to be collected.
_IDLE_MS = 12_000
_TIMING = f"startup_s = 0.1\nclear_s = 0.05\nscan_ms = {_SCAN_MS}"
_BOARD = '[block.Valley]\ninstrument = "buttons"\nbell = true\n'
_SLICE_MS = 5
_RING_OSCILLATOR = 0x40060


class TwoPicos:
    def __init__(self, tables, folder):
        (folder / "box.toml").write_text(_BOARD)
        self.wiring = wiring = read_wiring(tables, folder / "box.toml", remember=False)
        build = service_build(wiring, b"", line_keys=line_keys_for(wiring, str), inspected=True)
        self.picos = [Pico(emulator_image(), build.files | build.first_files) for _ in range(2)]
        self.harnesses = [Harness(pico, wiring) for pico in self.picos]
        # The emulator's ring oscillator gives no random bits, so both would have one epoch.
        for seed, pico in enumerate(self.picos):
            bits = Random(seed).getrandbits
            pico.mcu.peripherals[_RING_OSCILLATOR].read_uint32 = lambda _, bits=bits: bits(1)
        self._free_ms = [0, 0]
        link = wiring.lines["Valley"]
        self._byte_ms = 10_000 / link.keys.baud
        self._uarts = [pico.mcu.uart[wiring.board.buses[link.bus][0]] for pico in self.picos]
        for at, uart in enumerate(self._uarts):
            uart.on_byte = partial(self._carry, 1 - at)

    def _carry(self, to, byte):
        pico = self.picos[to]
        self._free_ms[to] = max(self._free_ms[to], pico.ms) + self._byte_ms
        alarm = pico.clock.create_alarm(partial(self._uarts[to].feed_byte, byte))
        alarm.schedule(1e6 * (self._free_ms[to] - pico.ms))

    def wait_until_ready(self):
        self.pass_time(60)
        self.clients = [BoxClient(pico.link(), self.wiring.tables) for pico in self.picos]
        for _ in range(8):
            self.pass_time(100)
            seen = [client.status() for client in self.clients]
            if all(each.block("Valley").is_linked and not each.starting_up for each in seen):
                break
        else:
            pytest.fail("the two boxes find no link")
        heart, self.beats_ms = self.wiring.places[self.wiring.wire("box.heartbeat")].pin, [[], []]
        for pico, beats in zip(self.picos, self.beats_ms, strict=True):
            pico.mcu.gpio[heart].add_listener(lambda *_, p=pico, b=beats: b.append(p.ms))

    def pass_time(self, ms):
        """One that was asked something has run ahead, and waits for the other."""
        end_ms = max(pico.ms for pico in self.picos) + ms
        while (last := min(self.picos, key=lambda pico: pico.ms)).ms < end_ms:
            last.run(_SLICE_MS)

    def give(self, at, inputs):
        for wire in (wire for wire in self.wiring.places if wire.kind == "input"):
            self.harnesses[at].set(wire, on=bool(inputs[wire.byte] & wire.mask))

    def outputs(self, at):
        outputs = bytearray(self.wiring.tables.numbering.wired)
        for wire in (wire for wire in self.wiring.places if wire.kind == "output"):
            outputs[wire.byte] |= wire.value * self.harnesses[at].is_on(wire)
        return bytes(outputs)

    def command(self, at, command):
        return self.clients[at].command(command)


def test_one_train_passes_and_the_link_holds_up_no_scan(tmp_path):
    scenario = one_train_in(tmp_path, _TIMING)
    boxes = TwoPicos(scenario.tables, tmp_path)
    failure = run_scenario(scenario, InService(boxes, _SCAN_MS, 8 * _SCAN_MS)).failure
    assert not failure, str(failure)

    boxes.pass_time(_IDLE_MS)
    gaps_ms = [b - a for beats in boxes.beats_ms for a, b in pairwise(beats)]
    for client in boxes.clients:
        client.link.meter(weigh=True)
    assert max(gaps_ms) <= _SCAN_MS + 3

    assert not boxes.command(0, Command("beat", "Valley", "2"))
    struck = []
    for _ in range(30):
        boxes.pass_time(20)
        struck.append(boxes.harnesses[1].is_on("Valley.block-bell"))
    assert sum(now > before for before, now in pairwise([False, *struck])) == 2
    assert [client.link.meter().allocated_bytes for client in boxes.clients] == [0, 0]
