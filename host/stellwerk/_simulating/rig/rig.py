"""Boxes and one simulated railway, run in lockstep."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Self

from stellwerk._building.tables.box import BoxTables
from stellwerk._common.link import LinkError
from stellwerk._describing.layout.model import Layout
from stellwerk._operating.clients.box import BoxClient
from stellwerk._operating.clients.events import Event, Moment
from stellwerk._operating.clients.status import Command, Notice, Status
from stellwerk._simulating.railway.lineside import longest_closing_ms
from stellwerk._simulating.railway.railway import Railway
from stellwerk._simulating.railway.terminals import Terminals
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.rig.block_links import BlockLinks
from stellwerk._simulating.rig.boards import Board, BoardSource, Stepping
from stellwerk._simulating.rig.control_room import ControlRoom
from stellwerk._simulating.rig.depot import Depot
from stellwerk._simulating.rig.fleet import Fleet
from stellwerk._simulating.rig.post import Post
from stellwerk._simulating.rig.real_time import Pace
from stellwerk_fw.box import latches
from stellwerk_fw.box.tables import FILE as TABLES_FILE
from stellwerk_fw.rules.codes import LONGEST_SCAN_MS

_EVENTS_KEPT = 200
_MOST_SCANS_AT_ONCE = 250
_LONG_SCAN_MS = 260


class Rig:
    """It starts as a scenario does: after the start-up hold, with all points normal.

    Several boxes each work a part of the `whole`, and scan together at the quickest one's rate.
    Commands, power cuts and all that is asked of "the box" go to the one that is `post`.
    """

    def __init__(
        self,
        tables: BoxTables,
        source: BoardSource,
        neighbours: Sequence[BoxTables] = (),
        whole: Layout | None = None,
    ) -> None:
        self.layout = whole or tables.control.layout
        self.events: deque[Event] = deque(maxlen=_EVENTS_KEPT)
        self.listeners: list[Callable[[Event], None]] = []
        self.railway = Railway(self.layout, lambda text: self.tell("train", text))
        self.posts = [Post(each, self.railway) for each in (tables, *neighbours)]
        self.post = self.posts[0]
        self.links = BlockLinks(self.posts, self.railway, self.tell)
        if self.links.joins_boxes:
            self.railway.track.parts = [post.layout for post in self.posts]
        self.violation: ViolationError | None = None
        # Time that is skipped would run ahead of a real board's.
        self.stepping: Stepping = "every-scan" if source.pace else source.stepping
        self.trace: list[Moment] | None = None
        self._zero_ms = 0
        self._period_ms = min(post.layout.timing.scan_ms for post in self.posts)
        radios = {post.tables: partial(self._work_radio, post) for post in self.posts}
        self.fleet = Fleet(self.railway, radios, source, self.tell)
        self.depots: dict[Post, Depot] = {}
        self.control_rooms: dict[Post, ControlRoom] = {}
        for post in self.posts:
            self._staff(post)
        self.pace: Pace | None = None
        self._start(source)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.fleet.close()
        self._stop()

    @property
    def tables(self) -> BoxTables:
        return self.post.tables

    @property
    def board(self) -> Board:
        return self.post.board

    @property
    def box(self) -> BoxClient:
        return self.post.client

    @property
    def terminals(self) -> Terminals:
        return self.post.terminals

    @property
    def status(self) -> Status:
        return self.post.status

    @property
    def depot(self) -> Depot:
        return self.depots[self.post]

    @property
    def control_room(self) -> ControlRoom:
        return self.control_rooms[self.post]

    def post_at(self, piece: str) -> Post:
        return next(post for post in self.posts if piece in post.layout.pieces)

    def post_of(self, train: str) -> Post:
        """The box that has its name; or else its head; or else the one that is asked."""
        named = [post for post, depot in self.depots.items() if depot.knows(train)]
        found = self.railway.trains.get(train)
        head = self.post_at(found.body.ways[-1].piece.name) if found else self.post
        return head if head in named or not named else named[0]

    def depot_of(self, train: str) -> Depot:
        return self.depots[self.post_of(train)]

    @property
    def now_ms(self) -> int:
        return self.railway.now_ms - self._zero_ms

    def tell(self, kind: str, text: str) -> None:
        event = Event(self.now_ms, kind, text)
        self.events.append(event)
        for listener in self.listeners:
            listener(event)

    def command(self, command: Command, *, tells_refusal: bool = True) -> Notice | None:
        """None if the box accepts it; else the refusal."""
        if self.railway.changed or self.post.idle_ms:
            self._sample()
            self.post.scan(self._period_ms, 0)
        refusal = self.box.command(command)
        self._take_answer(command, refusal, tells_refusal=tells_refusal)
        self.post.is_settled = False
        self.links.wake(self.post)
        self._take(
            (post, self.box.status() if post is self.post else post.scan(self._period_ms, 1)[1])
            for post in self._running
        )
        self._end_scan()
        return refusal

    def power_cycle(self, off_ms: int = 0) -> None:
        self.power_off()
        if off_ms:
            self._pass_time(off_ms)
            self.tell("box", f"{self.post.title}the box has power again")
        self._boot()

    def power_off(self) -> None:
        self.tell("box", f"{self.post.title}the box loses power")
        self.board.power_off()
        self.post.has_power = False
        self.railway.track.remembered.clear()
        self.terminals.obey(bytes(len(self.status.outputs)))
        self.depot.lose_box()

    @contextmanager
    def at(self, post: Post) -> Iterator[None]:
        before, self.post = self.post, post
        try:
            yield
        finally:
            self.post = before

    def lift_off(self, train: str) -> None:
        """A box that remembers trains is told first, or it would take this one for lost."""
        sections = dict.fromkeys(way.piece.section for way in self.railway.trains[train].body.ways)
        for depot in self.depots.values():
            depot.forget(train)
        self.fleet.remove(train)
        for post in self._running:
            layout = post.layout
            watched = layout.sections if layout.rules.remember_trains else layout.counted
            with self.at(post):
                for section in (name for name in sections if name in watched):
                    self.command(Command("lift", section))
        self.tell("train", f"train {train} is lifted off")
        self.react()

    def start_trace(self) -> None:
        self.trace = [self._moment()]

    def react(self) -> None:
        """Give the box one scan to see what was just done to the railway."""
        self._scan(1)

    def finish(self) -> None:
        """Lets the monitors judge what the last statement did. In lockstep they have."""

    def run(self, ms: int, until: Callable[[], bool] | None = None) -> bool:
        """Let time pass. Stops early, and returns True, as soon as `until` holds."""
        end_ms = self.railway.now_ms + ms
        while not (until and until()):
            left_ms = end_ms - self.railway.now_ms
            if left_ms <= 0:
                return False
            self._scan_for(left_ms)
            self._work_desks()
        return True

    @property
    def _running(self) -> list[Post]:
        return [post for post in self.posts if post.has_power]

    def _staff(self, post: Post) -> None:
        def tell(kind: str, text: str) -> None:
            self.tell(kind, post.own_words(text))

        first = self.depots.get(self.posts[0])
        self.depots[post] = depot = Depot(self.railway, post, self.fleet, tell, first)
        depot.post_note = partial(self.links.post_note, post)
        ask = partial(self._ask_quietly, post)
        self.control_rooms[post] = ControlRoom(self.railway, post, depot, ask, tell)

    def _work_desks(self) -> None:
        for post, depot in self.depots.items():
            self.control_rooms[post].work()
            while depot.is_open and depot.desk.commands and post.has_power:
                self._ask_quietly(post, depot.desk.commands.pop(0))

    def _ask_quietly(self, post: Post, command: Command) -> Notice | None:
        """For its desk and its dispatcher."""
        with self.at(post):
            return self.command(command, tells_refusal=False)

    def _scan_for(self, most_ms: int) -> None:
        quiet_ms = min(most_ms, self.railway.quiet_ms, self.links.quiet_ms)
        self._scan(max(-(-quiet_ms // self._period_ms), 1))

    def _pass_time(self, ms: int) -> None:
        """While one box has no power."""
        end_ms = self.railway.now_ms + ms
        while self._running and self.railway.now_ms < end_ms:
            self._scan_for(end_ms - self.railway.now_ms)
            self._work_desks()
        self.railway.advance(max(end_ms - self.railway.now_ms, 0))

    def _take_answer(
        self, command: Command, refusal: Notice | None, *, tells_refusal: bool
    ) -> None:
        if tells_refusal or not refusal:
            self._tell_of(command, refusal)
        if command.verb == "release" and not refusal:
            self.railway.take_signallers_word()
        if command.verb == "call-on" and not refusal:
            control = self.tables.control
            entry = control.routes[command.name].entry
            self.railway.track.called_on[entry] = control.calling_on[command.name]

    def _tell_of(self, command: Command, refusal: Notice | None) -> None:
        text = f"{command} is refused: {refusal}" if refusal else str(command)
        self.tell("command", self.post.own_words(text))

    def _start(self, source: BoardSource) -> None:
        self._boards = ExitStack()
        try:
            for post in self.posts:
                files = {TABLES_FILE: post.tables.data, latches.FILE: post.tables.fresh_latches}
                post.board = source.board("box", files | self.fleet.files_for(post.tables))
                self._boards.callback(post.board.close)
            for post in self.posts[1:]:
                post.boot()
            self._boot()
            self._sit_out_hold()
        except BaseException:
            self.close()
            raise
        self._begin()
        if source.pace:
            self.pace, source.pace.jitter_ms = source.pace, 0
            self.pace.set_to(self.railway.now_ms)

    def _begin(self) -> None:
        self._zero_ms = self.railway.now_ms
        for room in self.control_rooms.values():
            room.zero_ms = self._zero_ms
        self.events.clear()

    def _stop(self) -> None:
        self._boards.close()

    def _work_radio(self, post: Post, heard: bytes, elapsed_ms: int) -> bytes:
        if not post.has_power:
            return b""
        has_relocked, spoken = post.client.radio(heard, elapsed_ms)
        post.is_settled = post.is_settled and not has_relocked
        return spoken

    def _boot(self) -> None:
        self.post.boot()
        self.railway.changed = True
        if self.pace:
            self.pace.set_to(self.railway.now_ms)
        self._scan(1)

    def _sit_out_hold(self) -> None:
        """Nothing moves in the hold, so long scans will do."""
        period_ms, self._period_ms = self._period_ms, LONGEST_SCAN_MS
        layouts = [post.layout for post in self.posts]
        self.run(
            round(1000 * max(max(each.startup_s, each.timing.signal_s) for each in layouts)) + 3000
        )
        if any(post.status.starting_up for post in self.posts):
            raise LinkError("the box does not finish its start-up hold")
        for post in reversed(self.posts):
            self.post = post
            self._release_counts()
            self._throw_unknown_points()
        self._period_ms = period_ms

    def _release_counts(self) -> None:
        """As its owner does each morning, when he has seen that the railway is empty."""
        layout, timing = self.post.layout, self.post.layout.timing
        if not layout.counted:
            return
        # What those were taken to hold may have run on to track with no detector.
        for names in (layout.counted, layout.undetected):
            unknown = [name for name in names if self.status.section(name) != "free"]
            for name in unknown:
                self.command(Command("release", name))
            wait_s = 2 * timing.release_s + layout.longest_clear_s + timing.signal_s + 5
            self.run(round(1000 * wait_s) if unknown else 0)

    def _tell_of_placing(self) -> None:
        """A counter cannot see a train that is put down, so its owner says so."""
        placed, asked = self.railway.sensors.placed, self.post
        for section in list(placed):
            self.post = next(post for post in self.posts if section in post.layout.counted)
            self.command(Command("place", section))
        self.post, self.railway.changed = asked, True
        placed.clear()

    def _throw_unknown_points(self) -> None:
        layout, timing = self.post.layout, self.post.layout.timing
        unknown = [
            name for name, piece in layout.points.items() if piece.is_driven and not piece.detection
        ]
        for name in unknown:
            self.command(Command("lever", name, "normal"))
        throws_ms = round(1000 * timing.throw_s) + 2000 if unknown else 0
        if timing.stagger_ms or any(layout.three_ways.values()):
            throws_ms += (timing.stagger_ms + LONGEST_SCAN_MS) * len(unknown)
        for deck in (each for each in layout.decks.values() if not each.detection):
            self.command(Command("align", deck.name, deck.stands[0].name))
            throws_ms = max(throws_ms, round(1000 * deck.move_s) + 2000)
        self.run(max(throws_ms, longest_closing_ms(layout)))

    def _sample(self) -> None:
        for post in self.posts:
            before, post.inputs = post.inputs, post.terminals.sample()
            post.is_settled = post.is_settled and post.inputs == before

    def _scan(self, most: int) -> None:
        """Up to `most` scans with the same inputs, ending at the first that shows anything."""
        railway, period_ms, posts = self.railway, self._period_ms, self._running
        if railway.sensors.placed:
            self._tell_of_placing()
        changed = railway.changed
        if changed:
            self._sample()
            most = 1
        elif self.stepping == "every-scan":
            most = 1
        elif all(post.is_settled for post in posts):
            for post in posts:
                post.idle_ms += most * period_ms
            railway.advance(most * period_ms)
            self.links.work()
            return
        elapsed_ms, most = period_ms, min(most, _MOST_SCANS_AT_ONCE)
        if (railway.is_ticking or self.stepping == "coarse") and most > 1:
            # Only timers are running, so one long scan does for several.
            most = min(most, max(_LONG_SCAN_MS // period_ms, 1))
            railway.advance((most - 1) * period_ms)
            elapsed_ms, most = most * period_ms, 1
        news, done = [], 1
        is_alone = len(posts) == 1 or self.stepping == "every-scan"
        busy = [post for post in posts if is_alone or not post.is_settled]
        for post in busy:
            # Of several boxes, none may run ahead of what another shows.
            done, status = post.scan(elapsed_ms, most if len(busy) == 1 else 1)
            if changed or status != post.status:
                news.append((post, status))
        for post in (post for post in posts if post not in busy):
            post.idle_ms += done * elapsed_ms
        railway.advance((done - 1) * period_ms)
        if news or changed:
            self._take(news)
        self._end_scan()

    def _end_scan(self) -> None:
        if self.pace:
            self.pace.wait(self.railway.now_ms + self._period_ms)
        self.railway.advance(self._period_ms)
        self.links.work()

    def _take(self, news: Iterable[tuple[Post, Status]]) -> None:
        """The monitors judge once every box has had its say."""
        for post, status in news:
            for kind, text in post.take(status):
                self.tell(kind, post.own_words(text))
            if self.trace is not None and post is self.posts[0]:
                self.trace.append(self._moment())
            post.terminals.drive(status.outputs)
        self.railway.judge_aspects()
        for post in self._running:
            self.depots[post].take_status()

    def _moment(self) -> Moment:
        post = self.posts[0]
        status = self.status if post is self.post else post.status
        return Moment(self.now_ms, post.inputs, status.outputs, status.report)
