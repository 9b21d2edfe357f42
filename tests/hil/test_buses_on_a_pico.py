"""The bus drivers on the emulated Pico, with models of the hardware on its UARTs."""

from functools import partial
from itertools import pairwise

import pytest

from layouts import tables_of
from stellwerk._building.board_files.reader import read_wiring
from stellwerk._building.flashing.building import service_build
from stellwerk._buses.cmri.model import Node, Nodes
from stellwerk._buses.dcc_ex.model import Station
from stellwerk._operating.clients.box import BoxClient
from stellwerk._operating.clients.status import Command
from stellwerk_fw.link.frames import Deframer
from stellwerk_fw.link.radio import CALL
from stellwerk_hil._emulator.image import emulator_image
from stellwerk_hil._emulator.pico import Pico

pytestmark = pytest.mark.emulator

LINE = """
format = 2
timing = { startup_s = 0, clear_s = 0, signal_s = 0.1 }
track.In = { ends = ["w", "a"], length = 200 }
track.T1 = { ends = ["a", "x"], length = 200 }
signal.A = { at = "a", into = "T1", proving = false }
"""


class Wired:
    def __init__(self, tmp_path, board, far_end, bus, layout=LINE):
        (tmp_path / "box.toml").write_text(board)
        wiring = read_wiring(tables_of(layout, tmp_path), tmp_path / "box.toml", remember=False)
        build = service_build(wiring, bytes(32), inspected=True)
        self.pico, self._far_end = Pico(emulator_image(), build.files | build.first_files), far_end
        self._uart = self.pico.mcu.uart[wiring.board.buses[bus][0]]
        self._uart.on_byte, self._free_ms = self._take, 0
        self._heart = self.pico.mcu.gpio[wiring.places[wiring.wire("box.heartbeat")].pin]
        self._watch_ms = 500 if bus == "dcc-ex" else 100  # more than one poll
        self.pico.run(60)
        self.box = BoxClient(self.pico.link(), wiring.tables)

    def _take(self, byte):
        self._far_end.receive(bytes([byte]))
        self.pass_on()

    def pass_on(self):
        for byte in self._far_end.take():
            self._free_ms = max(self._free_ms, self.pico.ms) + 0.2
            alarm = self.pico.clock.create_alarm(partial(self._uart.feed_byte, byte))
            alarm.schedule(1e6 * (self._free_ms - self.pico.ms))

    def protects(self, shown, occupy):
        self.pico.run_until(lambda: not self.box.command(Command("set", "A-x")), 3000, 100)
        self.pico.run(40)
        beats_ms = []
        self._heart.add_listener(lambda *_: beats_ms.append(self.pico.ms))
        self.pico.run_until(shown, 400, 10)
        occupy()
        self.pass_on()
        self.pico.run_until(lambda: not shown(), 100, 5)
        self.pico.run(self._watch_ms)
        gaps_ms = [later - earlier for earlier, later in pairwise(beats_ms)]
        assert 17 < min(gaps_ms) <= max(gaps_ms) < 23


def test_a_pico_works_cmri_nodes_from_its_uart(tmp_path):
    node = Node()
    pins = (
        'In.clear = "cmri 2 input 1"\nT1.clear = "cmri 2 input 10"\nA.proceed = "cmri 2 output 2"'
    )
    wired = Wired(tmp_path, f"[pins]\n{pins}", Nodes({2: node}), "cmri")
    wired.protects(lambda: node.output(2), lambda: node.set(10, True))


@pytest.mark.longest
def test_a_pico_works_a_dcc_ex_station_from_its_uart(tmp_path):
    station = Station()
    station.receive(b"<S 1 21 1><S 2 22 1><1>")
    pins = (
        'In.clear = "dcc-ex sensor 1"\nT1.clear = "dcc-ex sensor 2"\nA.aspect = "dcc-ex signal 7"'
    )
    wired = Wired(tmp_path, f"dcc-ex.halt = true\n[pins]\n{pins}", station, "dcc-ex")
    wired.protects(
        lambda: station.heard.get(("signal", 7)), lambda: station.set_pin(22, is_low=True)
    )


@pytest.mark.longest
def test_a_pico_on_a_dcc_ex_station_has_a_radio_on_its_other_uart(tmp_path):
    station, spoken = Station(), bytearray()
    station.receive(b"<S 1 21 1><S 2 22 1><1>")
    pins = (
        'In.clear = "dcc-ex sensor 1"\nT1.clear = "dcc-ex sensor 2"\nA.aspect = "dcc-ex signal 7"'
    )
    wired = Wired(tmp_path, f'radio = "uart"\nradio_uart = 1\n[pins]\n{pins}', station, "dcc-ex")
    wired.pico.mcu.uart[1].on_byte = spoken.append
    wired.pico.run_until(lambda: not wired.box.command(Command("set", "A-x")), 3000, 100)
    wired.pico.run(2000)
    assert station.heard.get(("signal", 7))
    assert {frame[0] for frame in Deframer(100).feed(bytes(spoken))} == {CALL}


@pytest.mark.longest
def test_a_pico_infers_from_two_detectors_and_from_one_contact(tmp_path):
    layout = LINE.replace('["a", "x"]', '["b", "x"]').replace('into = "T1"', 'into = "P"')
    layout += 'points.P = { toe = "a", normal = "b", reverse = "c", length = 30, section = "T1" }'
    node, board = (
        Node(),
        """
        points.P.contact = "reverse"
        [pins]
        In.clear = "cmri 2 input 1"
        T1.clear = ["cmri 2 input 9", "cmri 2 input 10"]
        P.detect-reverse = "cmri 2 input 2"
        A.proceed = "cmri 2 output 2"
    """,
    )
    wired = Wired(tmp_path, board, Nodes({2: node}), "cmri", layout)
    wired.protects(lambda: node.output(2), lambda: node.set(10, True))
