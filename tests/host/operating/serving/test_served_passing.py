"""Two real `serve` processes share a model Z21, and pass a locomotive over mosquitto."""

import shutil
import time
from contextlib import ExitStack, closing

import pytest

from driven_line import Phone
from mosquitto import Mosquitto
from served_halt import serving
from serving import PATIENCE_S, eventually
from stellwerk._building.flashing.line_keys import line_key_beside
from stellwerk._buses.z21.model import Served, Station

pytestmark = pytest.mark.long

ROAD_M, LINE_M, TRAIN_M, TOP_MPS = 40, 70, 9, 30 / 3.6
# From the buffer stop of A to that of B: each section's sensor and its length.
SECTIONS = ((0, ROAD_M), (1, LINE_M), (3, LINE_M), (2, ROAD_M))
BOUNDARY_M, HOME_M = ROAD_M + LINE_M, ROAD_M + 2 * LINE_M
LAYOUT = f"""format = 2
buffers = ["end"]
trains = "trains.toml"
timing = {{ startup_s = 0.1, clear_s = 0.1, signal_s = 0.1 }}
supervision = {{ stopping = 40, braking = 30 }}
track.Road = {{ ends = ["end", "a"], length = {ROAD_M} }}
track.Line = {{ ends = ["a", "out"], length = {LINE_M} }}
signal.S = {{ at = "a", into = "Line", proving = false }}
signal.H = {{ at = "a", into = "Road", proving = false }}
block.Valley = {{ at = "out", kind = "automatic" }}
"""
TRAINS = (
    'format = 1\n[loco.T]\naddress = 3\nclass = "shunter"\nacceleration = 4\ndeceleration = 4\n'
)
BOARD = """board = "computer"
z21.at = "127.0.0.1:{station}"
block.Valley.at = "127.0.0.1:{broker}"
[pins]
Road.clear = "z21 rbus 1:{0}"
Line.clear = "z21 rbus 1:{1}"
S.aspect = "z21 signal 10{0}"
H.aspect = "z21 signal 10{1}"
"""


class Wheels:
    """They follow the step at once."""

    def __init__(self, served, phone):
        self.head_m, self.steps = ROAD_M - 5.0, []
        self._served, self._phone = served, phone

    def roll_until(self, is_done):
        then_s = time.monotonic()
        end_s = then_s + 2 * PATIENCE_S
        while not is_done():
            assert then_s < end_s, (self.head_m, self.steps[-1])
            time.sleep(0.02)
            self._phone.say("*")
            with self._served as station:
                self.steps.append(max((station.on_rails(3) or [0])[0], 0))
                before_s, then_s, start_m = then_s, time.monotonic(), 0
                self.head_m += self.steps[-1] / 126 * TOP_MPS * (then_s - before_s)
                for sensor, length_m in SECTIONS:
                    is_on = start_m < self.head_m < start_m + length_m + TRAIN_M
                    station.set_rbus(sensor, is_active=is_on)
                    start_m += length_m

    def roll_to_a_stand(self):
        self.roll_until(lambda: not any(self.steps[-50:]))


def names_of(page):
    return [each["name"] for each in page.picture()["desk"]["names"]]


def test_a_phones_train_runs_into_the_next_box_and_stops_at_its_home(tmp_path):
    with ExitStack() as held:
        broker, served = held.enter_context(Mosquitto()), Served(Station())
        held.callback(served.close)
        served.station.set_rbus(0, is_active=True)
        boxes = []
        for at, folder in enumerate((tmp_path / "A", tmp_path / "B")):
            folder.mkdir()
            (folder / "l.toml").write_text(LAYOUT)
            (folder / "trains.toml").write_text(TRAINS)
            ports = {"station": served.port, "broker": broker.port}
            (folder / "l.box.toml").write_text(BOARD.format(2 * at + 1, 2 * at + 2, **ports))
            if at:
                shutil.copy(line_key_beside(tmp_path / "A" / "l.toml", "Valley"), folder)
            more = ("--throttles-at", "127.0.0.1:0")
            boxes.append(held.enter_context(serving(folder / "l.toml", *more)))
        (here, process), (there, _) = boxes
        told = next(line for line in process.stderr if line.startswith("Throttles connect"))
        phone = held.enter_context(closing(Phone(int(told.split()[-1].rstrip(".")))))
        eventually(lambda: not here.do("name", "T", "on", "Road", "towards", "a"))
        eventually(lambda: not here.do("set", "S-out") and not time.sleep(1))
        eventually(lambda: not here.do("set", "S-out"))
        phone.say("NPhone", "M0+S3<;>S3", "M0A*<;>V126")
        wheels = Wheels(served, phone)
        wheels.roll_until(lambda: wheels.head_m > BOUNDARY_M - 15)
        first = len(wheels.steps)
        wheels.roll_until(lambda: wheels.head_m > BOUNDARY_M + 15)
        assert min(wheels.steps[first:]) > 0.9 * wheels.steps[first]
        phone.say("M0A*<;>V0")
        wheels.roll_to_a_stand()
        assert wheels.head_m < HOME_M - 25
        assert (names_of(here), names_of(there)) == ([], ["T"])
        phone.say("M0A*<;>V126")
        wheels.roll_until(lambda: wheels.steps[-1])
        wheels.roll_to_a_stand()
        assert HOME_M - 25 < wheels.head_m < HOME_M
