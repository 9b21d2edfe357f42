"""The dispatcher of a real railway, with its orders, its picture and its graph."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from stellwerk._describing.control.model import ControlTable
from stellwerk._describing.layout.model import Layout
from stellwerk._describing.layout.schema import checked_name
from stellwerk._describing.trains.services import Timetable
from stellwerk._operating.automatic.dispatcher import Dispatcher
from stellwerk._operating.automatic.glance import Glance, Seen, Wish
from stellwerk._operating.automatic.keeping import keep_service
from stellwerk._operating.automatic.orders import ORDERS
from stellwerk._operating.automatic.picture import graph_of, picture_of
from stellwerk._operating.automatic.signalman import Ask
from stellwerk._operating.automatic.train_graph import TrainGraph
from stellwerk._operating.automatic.visits import lines_in
from stellwerk._operating.commands.forms import match
from stellwerk._operating.commands.words import Names, SlipError
from stellwerk._operating.driving.desk import RefusalError

THINK_EVERY_S = 0.25


class Lines(NamedTuple):
    """How the office reaches the desk and the box. Each waits for its answer."""

    glance: Callable[[], Glance]
    steer: Callable[[Mapping[str, Wish]], None]
    ask: Ask
    tell: Callable[[str, str], None]


def is_for_office(words: list[str], layout: Layout) -> bool:
    """A hold order for a yard is the box's, and so is the withdrawal of a line's offer."""
    verb = words[0].lower()
    if verb == "hold" and len(words) > 1 and words[1] in layout.yards:
        return False
    if verb == "withdraw" and len(words) > 1 and words[1] in layout.block_lines:
        return False
    return verb in ("graph", "keep", *(form.parts[0] for form in ORDERS))


class Office:
    """Only one thread may use it, but any may read its `picture`."""

    def __init__(self, control: ControlTable, timetable: Timetable, lines: Lines) -> None:
        self.dispatcher = Dispatcher(control, timetable, lines.ask, lines.tell, lines.glance())
        self.picture = picture_of(self.dispatcher)
        self._lines, self._graph, self._names = lines, TrainGraph(control), Names(control, {})

    def work(self) -> None:
        glance = self._lines.glance()
        self._lines.steer(self.dispatcher.think(glance))
        self.picture = picture_of(self.dispatcher)
        if self._graph.is_due(glance.now_s):
            heads = {name: (seen.ways[-1], _along_m(seen)) for name, seen in glance.trains.items()}
            self._graph.note(glance.now_s, heads)

    def do(self, words: list[str]) -> dict[str, Any]:
        """What the page is answered. The next `work` acts on it."""
        try:
            if words[0].lower() == "graph":
                return graph_of(self._graph, words)
            self.work()
            if words[0].lower() == "keep":
                keep_service(self.dispatcher, words)
            else:
                self._names.trains = set(self.dispatcher.glance.trains)
                if lines_in(self.dispatcher.network.layout):  # it may be in another box
                    self._names.trains |= {word for word in words[1:3] if _may_be_name(word)}
                form, values = match(ORDERS, words, self._names)
                form.act(self.dispatcher, *values)
        except SlipError as slip:
            return {"refusal": slip.cause}
        except RefusalError as refusal:
            return {"refusal": str(refusal)}
        return {}


def _may_be_name(word: str) -> bool:
    try:
        return bool(checked_name(word))
    except ValueError:
        return False


def _along_m(seen: Seen) -> float:
    """Of a train that is not driven from here, only the section is known."""
    length_m = seen.ways[-1].piece.length_m
    return length_m - seen.cab.likely_short_m if seen.cab else length_m / 2
