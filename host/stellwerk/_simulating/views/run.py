"""One run of the simulated railway, which the pages of all its boxes share."""

import time
from collections.abc import Callable, Iterator, Sequence

from stellwerk._common.examples import example_name
from stellwerk._common.link import LinkError
from stellwerk._operating.automatic.office import is_for_office
from stellwerk._operating.clients.events import Event
from stellwerk._operating.clients.status import Command, Notice
from stellwerk._operating.commands.reader import read_command
from stellwerk._operating.commands.words import SlipError, quoted, split
from stellwerk._simulating.railway.railway import TICK_MS
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.rig.joined_boxes import JoinedBoxes
from stellwerk._simulating.rig.target import Target
from stellwerk._simulating.scenario.failure import FailureError
from stellwerk._simulating.scenario.script import Script
from stellwerk._simulating.views.shift import Shift

# If the machine is too slow, time runs slower, and the picture stays fresh.
_LONGEST_WORK_S = 0.05


class Run:
    """It begins with the statements of the `opening`. `trouble` says why it has ended."""

    def __init__(self, boxes: JoinedBoxes, target: Target, opening: Sequence[str]) -> None:
        self.boxes, self._target, self._opening = boxes, target, opening
        self.on_start: list[Callable[[], None]] = []
        self.listeners: list[Callable[[Event], None]] = []

    def start(self) -> None:
        self.rig = self._target.open_railway(self.boxes)
        self.names = self.boxes.names()
        self._script = Script(self.rig, self.names)
        self.rig.listeners += self.listeners
        self.shift = Shift(self.rig, self.names)
        self.speed, self._owed_ms, self._noted_ms = 1, 0.0, 0
        self.trouble, self.is_lost = "", False
        for then in self.on_start:
            then()
        for line in self._opening:
            self.do(0, split(line))

    def work(self, elapsed_ms: float) -> None:
        self._owed_ms = min(self._owed_ms + elapsed_ms * self.speed, 1000 * self.speed)
        end = time.monotonic() + _LONGEST_WORK_S
        while self._owed_ms > 0 and time.monotonic() < end and not self.trouble:
            began_ms = self.rig.now_ms
            self.rig.run(min(round(self._owed_ms), TICK_MS) or 1)
            if due := self.shift.due():
                self.do(*due)
            self._owed_ms -= self.rig.now_ms - began_ms

    def halt(self, error: ViolationError | LinkError) -> None:
        self.trouble = f"The run has ended. {str(error)[:1].upper()}{str(error)[1:]}"
        self.is_lost = isinstance(error, LinkError)

    def do(self, box: int, words: list[str]) -> tuple[Command | None, Notice | None]:
        """In the box with this number. Gives the command that it was, and the refusal."""
        script, kept, trains = self._script, len(self._script.lines), set(self.names.trains)
        name, post = list(self.boxes.boxes)[box], self.rig.posts[box]
        script.lines += self._waiting()
        try:
            is_order = is_for_office(words, post.layout)
            command = None if is_order else read_command(words, self.names.boxes[name])
            refusal = None
            if not command:
                script.do(*(("in", name) if box else ()), *words)
            elif box:
                with self.rig.at(post):
                    refusal = script.answer_in(name, command, words)
            else:
                refusal = script.answer_to(command)
        except (SlipError, FailureError):
            del script.lines[kept:]
            self.names.trains.intersection_update(trains)
            raise
        except ViolationError:
            self._noted_ms = self.rig.now_ms
            raise
        self._noted_ms = self.rig.now_ms
        return command, refusal

    def scenario(self) -> str:
        """All that was done, and then how things stand, to be expected."""
        first, *others = (tables.control.layout.path for tables in self.boxes.boxes.values())
        heading: list[str] = []
        expected: list[str] = []
        for (box, tables), post in zip(self.boxes.boxes.items(), self.rig.posts, strict=True):
            path, is_first = tables.control.layout.path, not heading
            near = path.name if path.parent == first.parent else path.resolve().as_posix()
            file = quoted(example_name(path) or near)
            heading.append(f"layout {file}" if is_first else f"join {quoted(box)} {file}")
            expected += (
                f"{'' if is_first else f'in {quoted(box)} '}expect route {quoted(own)} held"
                for name in tables.control.routes
                if post.status.route(name) == "held" and (own := post.own_name(name))
            )
        is_portable = all(map(example_name, (first, *others)))
        note = [] if is_portable else ["# Keep this file in the folder of its layout."]
        return "\n".join([*note, *heading, *self._script.lines, *self._waiting(), *expected, ""])

    def _waiting(self) -> Iterator[str]:
        if waited_ms := self.rig.now_ms - self._noted_ms:
            yield f"wait {waited_ms}ms"
