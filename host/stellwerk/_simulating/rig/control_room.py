"""The dispatcher at a rig's desk. It thinks between scans, and takes no simulated time for it."""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property

from stellwerk._describing.trains.services import Place
from stellwerk._operating.automatic.dispatcher import Dispatcher
from stellwerk._operating.automatic.glance import glance_at, steer
from stellwerk._operating.automatic.signalman import Ask
from stellwerk._operating.automatic.timetable import timetable_for
from stellwerk._operating.automatic.train_graph import TrainGraph
from stellwerk._simulating.railway.railway import Railway
from stellwerk._simulating.rig.depot import Depot
from stellwerk._simulating.rig.post import Post

_THINK_EVERY_MS = 500


class ControlRoom:
    """Nothing of it runs until the `dispatcher` is first used."""

    def __init__(
        self, railway: Railway, post: Post, depot: Depot, ask: Ask, tell: Callable[[str, str], None]
    ) -> None:
        self.is_open, self.zero_ms = False, 0
        self._railway, self._post, self._depot = railway, post, depot
        self._ask, self._tell = ask, tell
        self._due_ms = 0
        # If it is given one, it draws where all trains truly are.
        self.graph: TrainGraph | None = None
        # By the orders too, as new ones may come before the dispatcher has counted a call.
        self._stood_for: dict[str, set[tuple[int, int]]] = defaultdict(set)
        self._running_in: dict[str, tuple[tuple[int, int], Place]] = {}

    @cached_property
    def dispatcher(self) -> Dispatcher:
        control, glance = self._post.tables.control, glance_at(self._depot.desk)
        dispatcher = Dispatcher(control, timetable_for(control), self._ask, self._tell, glance)
        self.is_open = True
        return dispatcher

    def calls_made(self, name: str) -> int:
        """Those at which the train has truly stood, whatever the dispatcher believes."""
        return len(self._stood_for[name])

    def work(self) -> None:
        railway = self._railway
        if self.is_open and self._post.has_power and railway.now_ms >= self._due_ms:
            self.think()
        if self.graph and self.graph.is_due(now_s := (railway.now_ms - self.zero_ms) / 1000):
            bodies = (train.body for train in railway.trains.values())
            self.graph.note(now_s, {body.name: (body.ways[-1], body.head_m) for body in bodies})

    def _count_calls(self) -> None:
        """A slow driver may stop only after the dispatcher has counted his call."""
        dispatcher = self.dispatcher
        for name, run in dispatcher.runs.items():
            if run.is_running_in:
                self._running_in[name] = (run.rank, dispatcher.called[name]), run.place
        for name, (call, place) in list(self._running_in.items()):
            train = self._railway.trains.get(name)
            if not train or train.body.ways[-1].piece.section not in place:
                del self._running_in[name]
            elif not train.speed_mps:
                self._stood_for[name].add(call)

    def think(self) -> None:
        dispatcher, desk = self.dispatcher, self._depot.desk
        self._due_ms = self._railway.now_ms + _THINK_EVERY_MS
        self._count_calls()
        steer(desk, dispatcher.think(glance_at(desk)))
