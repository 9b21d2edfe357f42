"""Several boxes on one simulated railway, worked by a scenario's statements."""

import json
from contextlib import contextmanager

from stellwerk._operating.commands.words import split
from stellwerk._operating.driving.memory import recall, remembered
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.joined_boxes import read_boxes
from stellwerk._simulating.scenario.statements import read_statement

STATION = """
format = 2
buffers = ["end1", "end2"]
scale = "1:87"
[timing]
release_s = 10
[supervision]
stopping = 120
braking = 80
[track]
Road1 = {{ ends = ["end1", "a1"], length = 150 }}
Road2 = {{ ends = ["end2", "a2"], length = 150 }}
Line = {{ ends = ["b", "out"], length = {length}{keys} }}
[points]
P = {{ toe = "b", normal = "a1", reverse = "a2", length = 20, drive = "electric" }}
[signal]
S1 = {{ at = "a1", into = "P" }}
S2 = {{ at = "a2", into = "P" }}
H = {{ at = "b", into = "P" }}
[block]
Valley = {{ at = "out", kind = "{kind}" }}
"""
# Two lines end right at its points.
JUNCTION = """
format = 2
scale = "1:87"
buffers = ["end"]
supervision = { stopping = 120, braking = 80 }
track.Road = { ends = ["end", "a"], length = 150 }
points.P = { toe = "a", normal = "out", reverse = "up", length = 20 }
signal.S = { at = "a", into = "P" }
signal.H = { at = "out", into = "P" }
signal.U = { at = "up", into = "P" }
block.Valley = { at = "out", kind = "automatic" }
block.Hill = { at = "up", kind = "automatic" }
"""
DARK = ", track_circuit = false"


def station(length=250, keys="", kind="automatic"):
    return STATION.format(length=length, keys=keys, kind=kind)


class Line:
    """Boxes A, B and so on. `speeds` are train T's at each tick, and `drivers` its desks."""

    def __init__(self, rig, names):
        self.rig, self._names = rig, names
        self.events, self.speeds, self.drivers = [], [], []
        rig.listeners.append(lambda event: self.events.append(event.text))
        rig.railway.after_tick.append(self._note)

    def __call__(self, script):
        for statement in script.split(";"):
            read_statement(split(statement), self._names)(self.rig)

    @property
    def train(self):
        return self.rig.railway.trains["T"]

    def desk(self, number):
        return self.rig.depots[self.rig.posts[number]].desk

    def run_up_to(self, short_m):
        """Until T's head is so far short of the boundary."""
        body = self.train.body
        assert self.rig.run(
            120_000,
            lambda: (
                body.ways[-1].start == "out"
                or (body.ways[-1].end == "out" and body.to_joint_m <= short_m)
            ),
        )

    def said(self, words):
        return [text for text in self.events if words in text]

    def restart_desk(self, number):
        """As `serve` does: all that is left of it is its file of names."""
        rig, post = self.rig, self.rig.posts[number]
        depot, before = rig.depots[post], self.desk(number)
        stored = json.loads(json.dumps(remembered(before)))
        with rig.at(post):
            rig.power_cycle(1000)
        del depot.desk
        rig.railway.after_tick.remove(depot.cycle)
        depot.desk.roster = before.roster
        assert recall(depot.desk, stored) == []

    def _note(self):
        if "T" in self.rig.railway.trains:
            self.speeds.append(self.train.speed_mps)
            depots = self.rig.depots.values()
            self.drivers.append(sum(d.is_open and "T" in d.desk.cabs for d in depots))


@contextmanager
def line_in(folder, *layouts):
    paths = [folder / f"{name}.toml" for name in "ABCDEFGHI"[: len(layouts)]]
    for path, text in zip(paths, layouts, strict=True):
        path.write_text(text)
    boxes = read_boxes(paths)
    with CPython().open_railway(boxes) as rig:
        line = Line(rig, boxes.names())
        try:
            yield line
        except Exception:
            print(*list(rig.events)[-40:], sep="\n")
            raise
