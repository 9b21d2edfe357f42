"""Two `serve` processes work a block line through mosquitto."""

import shutil
import time
from contextlib import ExitStack, closing
from dataclasses import replace

import pytest

from bus_railways import Mqtt
from command_line import stellwerk
from mosquitto import Mosquitto, Peer
from served_halt import serving
from service_rig import InService, one_train_in
from serving import eventually
from stellwerk._building.flashing.line_keys import line_key_beside
from stellwerk._operating.serving.line_links import topic_of
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk_fw.rules import codes

pytestmark = pytest.mark.long

_TIMING = "startup_s = 0.1\nclear_s = 0.05"
_NEEDLES = {
    "going-clear": codes.GOING_CLEAR,
    "going-train": codes.GOING_TRAIN,
    "coming-clear": codes.COMING_CLEAR,
    "coming-train": codes.COMING_TRAIN,
    "offered": codes.TRAIN_OFFERED,
}


class TwoServed:
    """Each has a folder, and a broker for its railway. A third broker carries the line."""

    def __init__(self, tables, folder):
        self._held, self._tables = ExitStack(), tables
        self.broker = self._held.enter_context(Mosquitto())
        self.railways = [self._held.enter_context(closing(Mqtt(tables))) for _ in range(2)]
        self.layouts, self.pages, self.processes = [], {}, {}
        for name, railway in zip("AB", self.railways, strict=True):
            (folder / name).mkdir()
            self.layouts.append(folder / name / "station.toml")
            shutil.copy(tables.control.layout.path, self.layouts[-1])
            board = railway.board_file()
            board += "".join(f'Valley.{role} = "mqtt light {role}"\n' for role in _NEEDLES)
            board += f'[block.Valley]\nat = "127.0.0.1:{self.broker.port}"\ninstrument = "needles"'
            (folder / name / "station.box.toml").write_text(board)

    def close(self):
        self._held.close()

    def start(self, at):
        self.pages[at], self.processes[at] = self._held.enter_context(serving(self.layouts[at]))

    def wait_until_ready(self):
        self.start(0)
        shutil.copy(line_key_beside(self.layouts[0], "Valley"), self.layouts[1].parent)
        self.start(1)
        self.await_link()

    def await_link(self):
        for page in self.pages.values():
            eventually(lambda page=page: not page.do("beat", "Valley", "1"))
        time.sleep(0.5)  # for the start-up hold

    def kill(self, at):
        self.processes[at].kill()
        self.processes[at].wait()

    def pass_time(self, ms):
        time.sleep(ms / 1000)

    def give(self, at, inputs):
        self.railways[at].give(inputs)

    def outputs(self, at):
        railway = self.railways[at]
        outputs = bytearray(railway.over(bytes(self._tables.numbering.wired)))
        lit = (bit for role, bit in _NEEDLES.items() if railway.shown("light", role))
        outputs[self._tables.numbering.lines["Valley"]] = sum(lit)
        return bytes(outputs)

    def command(self, at, command):
        return self.pages[at].do(command.verb, command.name)


@pytest.mark.parametrize(
    "kills",
    [
        pytest.param({}, id="undisturbed", marks=pytest.mark.longest),
        pytest.param({"wait 100s": 1}, id="receiver killed"),
        pytest.param({"wait 100s": 0}, id="sender killed", marks=pytest.mark.longest),
    ],
)
def test_one_train_passes(tmp_path, kills):
    scenario = one_train_in(tmp_path, _TIMING)
    with closing(TwoServed(scenario.tables, tmp_path)) as boxes:

        def restart(rig, at):
            boxes.kill(at)
            boxes.start(at)
            boxes.await_link()
            time.sleep(2)
            for end in (0, 1):
                needles = boxes.outputs(end)[scenario.tables.numbering.lines["Valley"]]
                assert needles == (codes.GOING_TRAIN, codes.COMING_TRAIN)[end]

        statements = []
        for each in scenario.statements:
            statements.append(each)
            if (at := kills.pop(each.text, None)) is not None:
                statements.append(replace(each, step=lambda rig, at=at: restart(rig, at)))
        assert not kills
        scenario = replace(scenario, statements=statements)
        failure = run_scenario(scenario, InService(boxes, 20, 500)).failure
        assert not failure, str(failure)


def test_another_key_is_refused_and_the_link_outlasts_its_broker(tmp_path):
    tables = one_train_in(tmp_path, _TIMING).tables
    with closing(TwoServed(tables, tmp_path)) as boxes:
        for at in (0, 1):
            boxes.give(at, bytes([255] * tables.numbering.wired))
            boxes.start(at)
        told = boxes.processes[0].stderr
        assert any("the key of line Valley. Copy it" in line for line in told)
        assert any("Valley is refused: it has another key" in line for line in told)
        assert "no link" in boxes.pages[0].do("beat", "Valley", "1")
        eventually(lambda: "it has another key" in stellwerk("log", boxes.layouts[0]).stdout)

        boxes.kill(1)
        shutil.copy(line_key_beside(boxes.layouts[0], "Valley"), boxes.layouts[1].parent)
        boxes.broker.kill()
        assert any("cannot be reached, so there is no link on Valley" in line for line in told)
        boxes.start(1)
        boxes.broker.start()
        boxes.await_link()
        eventually(lambda: not boxes.pages[0].do("offer", "Valley"))
        assert not boxes.pages[0].do("withdraw", "Valley")
        with Peer(boxes.broker.port) as late:
            retained = []
            late.client.on_message = lambda _, __, message: retained.append(message.retain)
            late.client.subscribe(topic_of("Valley"))
            eventually(lambda: len(retained) > 1)
        assert not any(retained)
