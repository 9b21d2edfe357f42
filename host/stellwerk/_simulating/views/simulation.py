"""The simulated railway, let run in real time or faster."""

from dataclasses import replace

from stellwerk._common.link import LinkError
from stellwerk._operating.automatic.keeping import keep_service
from stellwerk._operating.automatic.picture import graph_of, picture_at_start, picture_of
from stellwerk._operating.automatic.timetable import timetable_for
from stellwerk._operating.automatic.train_graph import TrainGraph
from stellwerk._operating.clients.events import Event
from stellwerk._operating.clients.status import Status
from stellwerk._operating.commands.words import SlipError
from stellwerk._operating.driving.desk import RefusalError
from stellwerk._operating.driving.picture import with_desk
from stellwerk._operating.views.sight import Sight
from stellwerk._operating.views.view import Json, Scripted
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.rig.joined_boxes import PlacedTables
from stellwerk._simulating.rig.post import Post
from stellwerk._simulating.scenario.failure import FailureError
from stellwerk._simulating.scenario.loco_statements import RefusedError
from stellwerk._simulating.views.faults import faults_of
from stellwerk._simulating.views.own_names import event_for, in_own_names, on_own_track
from stellwerk._simulating.views.run import Run
from stellwerk._simulating.views.shunter import check_shunting, halt_before
from stellwerk._simulating.views.trains import desk_of, train_of

SPEEDS = ("0", "1", "5", "25")
# These would keep the view busy, or are no deeds.
_NOT_HERE = ("wait", "expect", "refused", "in")


class Simulation(Scripted):
    """One box's view of a run. The first box's lets the time pass, and has the `neighbours`."""

    mode = "simulation"

    def __init__(self, run: Run, number: int = 0) -> None:
        placed = list(run.boxes.boxes.values())[number]
        super().__init__(placed.own if isinstance(placed, PlacedTables) else placed)
        self._run, self._number, self._placed = run, number, placed
        self._at_start = picture_at_start(timetable_for(self.tables.control))
        run.on_start.append(self._start)
        run.listeners.append(self._hear)
        if not number:
            self.neighbours = [Simulation(run, n) for n in range(1, len(run.boxes.boxes))]
            run.start()
            self._look()

    def close(self) -> None:
        if not self._number:
            self._run.rig.close()

    def work(self, elapsed_ms: float) -> None:
        try:
            if not self._number:
                self._run.work(elapsed_ms)
            self._look()
        except (ViolationError, LinkError) as error:
            self._halt(error)

    def picture(self) -> Json:
        run, rig, post = self._run, self._run.rig, self._post
        self.trouble = in_own_names(post, run.trouble)
        picture = self._picture_of(None if run.is_lost else self._sight, rig.now_ms)
        with rig.at(post):
            if rig.depot.is_open:
                picture = with_desk(picture, in_own_names(post, desk_of(rig)))
            if "notices" in picture:
                picture["notices"] = [*picture["notices"], *in_own_names(post, [*faults_of(rig)])]
            room = rig.control_room
            automatic = room.is_open and in_own_names(post, picture_of(room.dispatcher))
        own = self.tables.control.layout
        trains = (on_own_track(post, own, train_of(each)) for each in rig.railway.trains.values())
        return picture | {
            "automatic": automatic or self._at_start,
            "speed": run.speed,
            "halted": bool(run.trouble),
            "trains": list(filter(None, trains)),
            **({"shift": run.shift.is_on} if own.block_lines.keys() & run.shift.lines else {}),
        }

    def do(self, words: list[str]) -> Json:
        try:
            answer: Json = in_own_names(self._post, self._answer(words))
        except (ViolationError, LinkError) as error:
            self._halt(error)
            return {}
        return answer

    def scenario(self) -> str:
        return self._run.scenario()

    @property
    def _post(self) -> Post:
        return self._run.rig.posts[self._number]

    def _answer(self, words: list[str]) -> Json:
        run = self._run
        try:
            if words == ["start-again"]:
                run.rig.close()
                run.start()
                self._look()
            elif words[0] == "speed" and words[1:] in ([speed] for speed in SPEEDS):
                run.speed = int(words[1])
            elif words in (["shift", "on"], ["shift", "off"]):
                run.shift.is_on = words[1] == "on"
            elif words[0] == "graph":
                return graph_of(self._graph, words)
            elif words[0] == "keep":
                keep_service(run.rig.control_rooms[self._post].dispatcher, words)
            elif run.trouble or words[0].lower() in _NOT_HERE:
                return {"refusal": run.trouble or f"{words[0]} is only for scenarios"}
            else:
                check_shunting(words, run.rig.railway.trains)
                if halt := halt_before(words, run.rig.railway.trains):
                    self._do_statement(halt)
                return self._do_statement(words)
        except SlipError as slip:
            return {"refusal": slip.cause}
        except RefusalError as refusal:
            return {"refusal": str(refusal)}
        except RefusedError as refused:
            return {"refusal": refused.cause}
        except FailureError as failure:
            return {"refusal": failure.seen}
        return {}

    def _start(self) -> None:
        self._graph = TrainGraph(self._placed.control)
        self._run.rig.control_rooms[self._post].graph = self._graph
        self.events.clear()
        self._sight = Sight(self._own_status())

    def _hear(self, event: Event) -> None:
        if own := event_for(self._post, self._run.rig.posts, event):
            self.events.append(own)

    def _own_status(self) -> Status:
        return replace(self._post.status, numbering=self.tables.numbering)

    def _look(self) -> None:
        post = self._post
        timers = None if self._run.trouble else post.client.timers(post.status)
        self._sight = Sight(self._own_status(), timers)

    def _halt(self, error: ViolationError | LinkError) -> None:
        self._run.halt(error)
        self._look()

    def _do_statement(self, words: list[str]) -> Json:
        post = self._post
        command, refusal = self._run.do(self._number, words)
        self._look()
        if not (command and refusal):
            return {}
        element, holder = map(post.own_name, (refusal.element, refusal.holder))
        own = replace(command, name=post.own_name(command.name))
        refusal = replace(refusal, element=element, holder=holder)
        return self._answer_to(own, refusal, self._sight.status)
