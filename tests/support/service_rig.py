"""Boxes in service on one simulated railway, known only by their wires and their answers.

Their own time passes only while something is happening. In between, the railway's runs ahead.
"""

from collections import namedtuple
from types import SimpleNamespace

from places import ROOT
from stellwerk._operating.clients.status import Status
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.reader import read_scenario
from stellwerk_fw.rules import codes

ONE_TRAIN = ROOT / "tests/host/simulating/scenario/block"
_CALM_STEP_MS = 200
_NEEDLES = {
    "train": codes.GOING_TRAIN | codes.COMING_TRAIN,
    "clear": codes.GOING_CLEAR | codes.COMING_CLEAR,
    "offered": codes.TRAIN_OFFERED,
}
_Line = namedtuple("_Line", "state words")


def one_train_in(folder, timing):
    """The scenario as it is. Its layout is given `timing`."""
    (folder / "layouts").mkdir()
    layout = (ONE_TRAIN / "layouts/station.toml").read_text()
    (folder / "layouts/station.toml").write_text(f"{layout}\n[timing]\n{timing}\n")
    (folder / "one-train.scn").write_text((ONE_TRAIN / "one-train.scn").read_text())
    return read_scenario(folder / "one-train.scn")


class _Shown(Status):
    def block(self, line):
        lamps = self.outputs[self.numbering.lines[line]]
        state = next((state for state, bits in _NEEDLES.items() if lamps & bits), "normal")
        return _Line(state, f"shows {state}")


class InService(CPython):
    """`boxes` has `give`, `outputs` and `command` for each box by its place, and `pass_time`."""

    def __init__(self, boxes, step_ms, reaction_ms):
        self.boxes, self.step_ms, self.reaction_ms = boxes, step_ms, reaction_ms

    def open_railway(self, railway):
        first, *others = railway.boxes.values()
        self.rig = ServiceRig(first, self, others, railway.whole)
        return self.rig


class ServiceRig(Rig):
    def command(self, command):
        self.react()
        own = type(command)(command.verb, self.post.own_name(command.name), command.position)
        refusal = self._boxes.command(self.posts.index(self.post), own)
        self._tell_of(command, refusal)
        self._stir()
        return refusal

    def react(self):
        self._scan(1)
        while self._busy_ms > 0:
            self._scan(1)

    def _start(self, source):
        self._boxes, self._step_ms = source.boxes, source.step_ms
        self._reaction_ms, self._busy_ms = source.reaction_ms, 0
        for post in self.posts:
            post.client, post.has_power = SimpleNamespace(interpreter="in service"), True
            post.status = self._status_of(post, bytes(post.tables.numbering.wired))
        self._give_inputs()
        self._boxes.wait_until_ready()
        self.react()
        self._begin()

    def _stop(self):
        pass

    def _work_radio(self, *_):
        return b""

    def _scan_for(self, _):
        self._scan(1)

    def _scan(self, _):
        if self.railway.changed:
            self._give_inputs()
        if self._busy_ms <= 0:
            self.railway.judge_aspects()
            self.railway.advance(_CALM_STEP_MS)
            return
        self._boxes.pass_time(self._step_ms)
        self._busy_ms -= self._step_ms
        for at, post in enumerate(self.posts):
            if (outputs := self._boxes.outputs(at)) != post.status.outputs:
                post.status = self._status_of(post, outputs)
                post.terminals.drive(outputs)
                self._stir()
        self.railway.advance(self._step_ms)

    def _give_inputs(self):
        for at, post in enumerate(self.posts):
            before, post.inputs = post.inputs, post.terminals.sample()
            if post.inputs != before:
                self._boxes.give(at, post.inputs)
                self._stir()

    def _stir(self):
        self._busy_ms = self._reaction_ms

    def _status_of(self, post, outputs):
        return _Shown(post.tables.numbering, outputs, bytes(post.tables.numbering.elements))
