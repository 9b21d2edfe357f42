"""A soak of several boxes: trains run to and fro at set speeds, while links and power fail."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NoReturn

from stellwerk._describing.control.model import Route
from stellwerk._describing.layout.model import Signal
from stellwerk._describing.trains.model import MODELS, own_of
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.railway.body import Body, NoRoomError
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.railway.trains import Train
from stellwerk._simulating.rig.joined_boxes import JoinedBoxes
from stellwerk._simulating.rig.post import Post
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.failure import FailureError
from stellwerk._simulating.scenario.runner import Failure, failure_at
from stellwerk._simulating.scenario.script import Script
from stellwerk._simulating.soak.block_signaller import BlockSignaller

_STEP_MS = 5000
_SIGNAL_AHEAD_M = 400.0
_SHORT_OF_SIGNAL_M = 5.0
_STUCK_AFTER_MIN = 15
_LIFT_AFTER_MS = 120_000
_RELEASE_AFTER_MS = 240_000
_ABANDONED_AFTER_MS = 120_000
# In each step, for the whole railway.
_CHANCE_OF_FAULT = 0.02
_CHANCE_OF_CANCEL = 0.01


@dataclass
class LineTally:
    """`sent` counts each train once for each line that it ran over.

    `lifted` are those that found a station full. `lines_released` counts each end's release.
    """

    hours: float = 0.0
    km: float = 0.0
    trains: int = 0
    sent: int = 0
    sent_at_end: int = 0
    link_faults: int = 0
    power_cuts: int = 0
    lifted: int = 0
    lines_released: int = 0
    sections_released: int = 0


def _main_routes_from(post: Post, signal: Signal) -> list[Route]:
    routes = post.tables.control.routes.values()
    return [route for route in routes if route.entry == signal.name and not route.is_shunt]


class LineSoak:
    """`is_stuck` if its failure is no violation, but a line or a train that stays as it is."""

    def __init__(self, rig: Rig, boxes: JoinedBoxes, trains: int, seed: int) -> None:
        self.script, self.tally, self.is_stuck = Script(rig, boxes.names()), LineTally(), False
        self._rig, self._wanted, self._chance = rig, trains, random.Random(seed)
        self._box_of = dict(zip(rig.posts, boxes.boxes, strict=True))
        self._post_of = {name: post for post in rig.posts for name in post.layout.signals}
        self._ends = [
            BlockSignaller(rig, post, line, partial(self._ask, post), self._chance)
            for post in rig.posts
            for line in post.layout.block_lines.values()
        ]
        self._faulty_until_ms: dict[str, int] = {}
        self._moved_ms: dict[str, int] = {}
        self._needed_ms: dict[tuple[Post, Route], int] = {}
        self._run_m: dict[str, float] = {}
        self._put_back: set[Signal] = set()
        self._heads: dict[str, Post] = {}

    def run(self, total_ms: int, progress: Callable[[int], None]) -> Failure | None:
        rig, script, tally = self._rig, self.script, self.tally
        try:
            script.do("seed", str(self._chance.randrange(1_000_000)))
            for post in (post for post in rig.posts if post.layout.frame):
                self._do(post, "frame", "out")
            while rig.now_ms < total_ms:
                self._step()
                crossed = self._count_crossings()
                tally.sent += crossed
                tally.sent_at_end += crossed if rig.now_ms > 0.9 * total_ms else 0
                progress(rig.now_ms)
        except (ViolationError, FailureError) as error:
            self.is_stuck = isinstance(error, FailureError)
            return failure_at(rig, len(script.lines) + len(rig.posts), script.lines[-1], error)
        finally:
            tally.hours = round(rig.now_ms / 3_600_000, 4)
            tally.km = round(sum(self._run_m.values()) / 1000, 3)
            tally.lines_released = sum(end.releases for end in self._ends)
        return None

    def _count_crossings(self) -> int:
        """By the trains themselves, since a box may count one as sent that never left."""
        rig, before = self._rig, self._heads
        self._heads = {
            name: rig.post_at(train.body.ways[-1].piece.name)
            for name, train in rig.railway.trains.items()
        }
        return sum(before.get(name, post) is not post for name, post in self._heads.items())

    def _do(self, post: Post, *words: str) -> None:
        self.script.do("in", self._box_of[post], *words)

    def _ask(self, post: Post, command: Command) -> bool:
        words = command.verb, post.own_name(command.name)
        with self._rig.at(post):
            return not self.script.answer_in(self._box_of[post], command, words)

    def _step(self) -> None:
        rig = self._rig
        self._bring_faults()
        if len(rig.railway.trains) < self._wanted:
            self._put_down()
        for train in list(rig.railway.trains.values()):
            self._run_m[train.body.name] = train.run_m
            self._drive(train)
        self._clear_away_routes()
        for end in self._ends:
            is_disturbed = end.line.name in self._faulty_until_ms or any(
                post.status.starting_up
                for post in rig.posts
                if end.line.name in post.layout.block_lines
            )
            if not end.work(is_disturbed=is_disturbed):
                self._do(end.post, "expect", "block", end.line.name, "normal")
                raise FailureError(f"line {end.line.name} to be free", "it is stuck")
        self.script.do("wait", f"{self._chance.randrange(_STEP_MS // 2, 3 * _STEP_MS // 2)}ms")

    def _bring_faults(self) -> None:
        rig, chance = self._rig, self._chance
        for end in self._ends:
            if rig.now_ms >= self._faulty_until_ms.get(name := end.line.name, rig.now_ms + 1):
                del self._faulty_until_ms[name]
                self._do(end.post, "link", name, "on")
                self._do(end.post, "link", name, "loss", "0", "repeats", "0", "delay", "0s")
        if chance.random() >= _CHANCE_OF_FAULT or not self._ends:
            return
        end, kind = chance.choice(self._ends), chance.randrange(3)
        if not kind:
            self._cut_power(end.post)
            return
        loss, repeats, delay_ms = chance.randrange(60), chance.randrange(50), chance.randrange(3000)
        spoilt = "loss", str(loss), "repeats", str(repeats), "delay", f"{delay_ms}ms"
        self._do(end.post, "link", end.line.name, *(("off",) if kind == 1 else spoilt))
        self._faulty_until_ms[end.line.name] = rig.now_ms + chance.randrange(2000, 120_000)
        self.tally.link_faults += 1

    def _cut_power(self, post: Post) -> None:
        for end in self._ends:
            if end.post is post and end.may_lose_track():
                self._excuse(end.line.name)
        self._do(post, "power-cycle", "for", f"{self._chance.randrange(1, 30_000)}ms")
        self.tally.power_cuts += 1

    def _excuse(self, line: str, *, is_excused: bool = True) -> None:
        for end in self._ends:
            if end.line.name == line:
                end.has_excuse = is_excused

    def _put_down(self) -> None:
        """At a main signal, on track that is free and no part of a block line."""
        rig, chance = self._rig, self._chance
        post = chance.choice(rig.posts)
        layout, classes = post.layout, self.script.names.boxes[self._box_of[post]].classes
        on_lines = {name for line in layout.block_lines.values() for name in line.sections}
        berths = [w.back for s in layout.signals.values() if s.is_main for w in layout.in_rear(s)]
        kind = chance.choice(sorted(own_of(classes) or MODELS))
        if not berths or post.status.starting_up:
            return
        way = chance.choice(berths)
        try:
            ways = Body("", rig.railway.track, way, _SHORT_OF_SIGNAL_M, classes[kind].length).ways
        except NoRoomError:
            return
        section = way.piece.section
        if (
            list(ways) == [way]
            and way.piece.kind == "track"
            and section not in on_lines | layout.undetected
            and post.status.section(section) == "free"
        ):
            self.tally.trains += 1
            name, own = f"T{self.tally.trains}", post.own_name
            place = (
                "on",
                own(way.piece.name),
                "towards",
                own(way.end),
                "at",
                f"{_SHORT_OF_SIGNAL_M:g}",
            )
            self._do(post, "train", name, kind, *place)
            self.script.do("drive", name, "at", str(chance.randrange(25, 70)))
            self._moved_ms[name] = rig.now_ms

    def _drive(self, train: Train) -> None:
        rig, name = self._rig, train.body.name
        signal, stood_ms = self._stop_ahead(train), rig.now_ms - self._moved_ms[name]
        if train.speed_mps:
            self._moved_ms[name] = rig.now_ms
        elif not signal:
            self.script.do("change-ends", name)
        elif stood_ms > _LIFT_AFTER_MS and self._has_no_room(train, signal):
            self._lift_off(train, self._post_of[signal.name])
            return
        elif stood_ms > 60_000 * _STUCK_AFTER_MIN:
            self._fail_for(name, signal)
        elif stood_ms > _RELEASE_AFTER_MS:
            self._release_under(train, self._post_of[signal.name])
        if signal and not train.speed_mps:
            self._await_arrival(name, signal)
        if signal:
            self._signal(self._post_of[signal.name], signal)

    def _await_arrival(self, train: str, signal: Signal) -> None:
        """It has stopped at a home signal, so its box has not missed it going past."""
        for end in self._ends:
            if end.line.home == signal.name and train in end.trains_on_line():
                self._excuse(end.line.name, is_excused=False)

    def _has_no_room(self, train: Train, signal: Signal) -> bool:
        """Every road has a train in it. That is the fault of signallers who send trains blindly.

        Trains that face each other on a block line are never so excused.
        """
        post, spans = self._post_of[signal.name], self._rig.railway.track.spans()
        taken = {span.way.piece.section for span in spans if span.train != train.body.name}
        joints = {line.joint for line in post.layout.block_lines.values()}
        return all(
            route.exit not in joints and not taken.isdisjoint(route.sections)
            for route in _main_routes_from(post, signal)
        )

    def _lift_off(self, train: Train, post: Post) -> None:
        """None takes its place, so the others' waiting is forgiven only a few times."""
        if self._wanted > 1:
            self._wanted -= 1
            self._moved_ms = dict.fromkeys(self._moved_ms, self._rig.now_ms)
        for end in self._ends:
            if train.body.name in end.trains_on_line():
                end.has_excuse = True
        self._do(post, "remove", train.body.name)
        self.tally.lifted += 1

    def _fail_for(self, train: str, signal: Signal) -> NoReturn:
        """With a statement that fails, so that the saved scenario does too."""
        post, seen = self._post_of[signal.name], "it stands at a signal that is off"
        try:
            self._do(post, "expect", "signal", post.own_name(signal.name), "proceed")
        except FailureError as error:
            seen = error.seen
        raise FailureError(f"train {train} to move within {_STUCK_AFTER_MIN} minutes", seen)

    def _stop_ahead(self, train: Train) -> Signal | None:
        """The next signal, if the train is near it or at rest."""
        layout, heads = self._rig.layout, self._rig.railway.track.heads
        for way, distance_m in train.body.ahead():
            if train.speed_mps and distance_m > _SIGNAL_AHEAD_M:
                break
            if (signal := layout.signal_after(way)) and (
                signal.ends_main_routes or not heads[signal.name].lamps
            ):
                return signal
        return None

    def _release_under(self, train: Train, post: Post) -> None:
        """After a power cut, the track may be locked for a train that is only standing."""
        for section in dict.fromkeys(way.piece.section for way in train.body.ways):
            if section in post.layout.sections and post.status.is_locked_for_train(section):
                self.tally.sections_released += self._ask(post, Command("release", section))

    def _signal(self, post: Post, signal: Signal) -> None:
        routes, lines = _main_routes_from(post, signal), post.layout.block_lines.values()
        for route in routes:
            if post.status.route(route.name) == "held":
                self._needed_ms[post, route] = self._rig.now_ms
        held = [route for route in routes if post.status.route(route.name) == "held"]
        is_self_set = any(line.passes_on and line.home == signal.name for line in lines)
        if (
            not routes
            or signal.automatic
            or (is_self_set and not held and signal not in self._put_back)
        ):
            return
        route = self._chance.choice(held or routes)
        end = next((e for e in self._ends if e.post is post and e.line.joint == route.exit), None)
        if post.status.is_showing(route.name):
            if self._chance.random() < _CHANCE_OF_CANCEL:
                self._cancel(post, route)
        elif (not end or end.has_line_clear()) and self._ask(post, Command("set", route.name)):
            self._put_back.discard(signal)

    def _cancel(self, post: Post, route: Route) -> None:
        self._ask(post, Command("cancel", route.name))
        self._put_back.add(post.layout.signals[route.entry])

    def _clear_away_routes(self) -> None:
        """One that no train has come for, as after its own was lifted off."""
        for (post, route), needed_ms in list(self._needed_ms.items()):
            if post.status.route(route.name) == "free":
                del self._needed_ms[post, route]
            elif self._rig.now_ms - needed_ms > _ABANDONED_AFTER_MS:
                self._needed_ms[post, route] = self._rig.now_ms
                if self._rig.railway.track.occupied.isdisjoint(route.sections):
                    self._cancel(post, route)
