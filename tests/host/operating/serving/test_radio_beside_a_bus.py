"""A computer's box behind a bus supervises a train that has an onboard unit."""

from types import SimpleNamespace

import pytest

from bus_railways import HARDWARE
from bus_rig import BehindBus, BusRig
from layouts import tables_of
from stellwerk._building.flashing.building import BENCH_KEY
from stellwerk._operating.serving import served_radio
from stellwerk._simulating.scenario.script import Script

pytestmark = pytest.mark.slow

LINE = """
format = 2
buffers = ["end"]
timing = { startup_s = 1 }
supervision = { stopping = 120, braking = 80 }
track.A = { ends = ["in", "a"], length = 200 }
track.B = { ends = ["a", "end"], length = 400 }
signal.S = { at = "a", into = "B" }
"""


class RadioRig(BusRig):
    radio_key = BENCH_KEY

    def _work_radio(self, _, heard, elapsed_ms):
        spoken = []
        port = self.computer.radio._port
        port.hear, port.send = lambda: heard, spoken.append
        self.computer.radio.work(elapsed_ms)
        return b"".join(spoken)


def test_it_is_stopped_at_its_signal_and_whenever_the_bus_is_lost(tmp_path, monkeypatch):
    monkeypatch.setattr(served_radio, "SerialPort", lambda *_: SimpleNamespace())
    source = BehindBus(HARDWARE["dcc-ex"], lambda text: 'radio_at = "/dev/modem"\n' + text)
    with RadioRig(tables_of(LINE, tmp_path), source) as rig:
        script = Script(rig)

        def do(statements):
            for statement in statements.split(";"):
                script.do(*statement.split())

        do("train T railcar on A towards a at 80; drive T reckless")
        do("expect train T near S 25 within 30s; expect train T stopped within 20s")
        do("set S-end; expect train T on B within 20s; wait 5s")
        rig.cut(is_cut=True)
        do("expect train T told radio-silent within 10s; expect train T stopped within 15s")
        short_m = rig.railway.trains["T"].body.to_joint_m
        rig.cut(is_cut=False)
        do("expect train T told end-of-authority within 90s")
        assert rig.railway.trains["T"].body.to_joint_m < 40 < short_m
