"""A Hypothesis state machine: random commands, trains and faults, judged by the monitors."""

import sys
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice
from random import Random
from typing import TypeVar

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from stellwerk._building.tables.box import BoxTables
from stellwerk._describing.layout.decks import Deck, Stand
from stellwerk._describing.layout.model import Lie, Piece
from stellwerk._operating.clients.status import Command, Notice, Verb
from stellwerk._simulating.railway.body import Body, NoRoomError
from stellwerk._simulating.railway.railway import Railway
from stellwerk._simulating.railway.trains import Train
from stellwerk._simulating.rig.lookout import Lookout
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.rig.shunts import has_finished
from stellwerk._simulating.rig.sticking import Sticking
from stellwerk._simulating.rig.target import Target

_Item = TypeVar("_Item")
choices = st.integers(0, 999)


def pick(choose_from: Iterable[_Item], choice: int) -> list[_Item]:
    names = list(choose_from)
    return [names[choice % len(names)]] if names else []


class Working(RuleBasedStateMachine):
    """Does each thing to every rig. A monitor that sees danger raises."""

    def __init__(self, layouts: "st.SearchStrategy[BoxTables]", targets: list[Target]) -> None:
        super().__init__()
        self.layouts, self.targets = layouts, targets
        self.rigs: list[Rig] = []
        self.trains_placed = 0

    @initialize(data=st.data())
    def build(self, data: st.DataObject) -> None:
        tables = data.draw(self.layouts)
        self.rigs += (target.open_rig(tables) for target in self.targets)
        self.rig, self.layout, self.routes = (
            self.rigs[0],
            tables.control.layout,
            tables.control.routes,
        )
        self.sticking, self.lookout = Sticking(self.rig), Lookout(self.rig)

    def command(self, verb: Verb, name: str, *position: str) -> Notice | None:
        answers = [rig.command(Command(verb, name, *position)) for rig in self.rigs]
        assert len(set(answers)) == 1
        return answers[0]

    def on_railway(self, act: Callable[[Railway], object]) -> None:
        for rig in self.rigs:
            act(rig.railway)
            rig.react()

    def in_use(self) -> set[Piece]:
        """The pieces under trains, and those that they can reach without passing a signal."""
        pieces: set[Piece] = set()
        for train in self.rig.railway.trains.values():
            pieces |= {way.piece for way in train.body.ways}
            for way, _ in islice(train.body.ahead(), 50):
                pieces.add(way.piece)
                if (signal := self.layout.signal_after(way)) and signal.ends_main_routes:
                    break
        return pieces

    @rule(choice=choices, ms=st.sampled_from([0, 2500, 10_000]))
    def set_route(self, choice: int, ms: int) -> None:
        for name in pick(self.routes, choice):
            self.set_if_safe(name)
        self.wait(ms)

    @rule(choice=choices, ms=st.sampled_from([2200, 4000, 9000, 25_000]))
    def start_waiting_train(self, choice: int, ms: int) -> None:
        ways = [train.body.ways[-1] for train in self.rig.railway.trains.values()]
        signals = {signal.name for way in ways if (signal := self.layout.signal_after(way))}
        for name in pick([n for n, route in self.routes.items() if route.entry in signals], choice):
            self.set_if_safe(name)
            self.wait(ms)

    def set_if_safe(self, name: str) -> None:
        if self.lookout.may_set(self.routes[name]):
            self.command("set", name)

    @rule(choice=choices)
    def cancel(self, choice: int) -> None:
        for name in pick([n for n in self.routes if self.rig.status.route(n) == "held"], choice):
            if self.lookout.may_cancel(self.routes[name]):
                self.command("cancel", name)

    @rule(choice=choices)
    def release(self, choice: int) -> None:
        """The signaller keeps his word: nothing is running on what he releases."""
        busy = {piece.section for piece in self.in_use()}
        names = [name for name, route in self.routes.items() if busy.isdisjoint(route.sections)]
        names = [name for name in names if not (busy and self.routes[name].line)]
        for name in pick(names + ([] if busy else list(self.layout.sections)), choice):
            self.command("release", name)

    @precondition(lambda self: self.rigs and any(r.is_shunt for r in self.routes.values()))
    @rule(choice=choices)
    def complete(self, choice: int) -> None:
        held = [
            route for name, route in self.routes.items() if self.rig.status.route(name) == "held"
        ]
        for route in pick((r for r in held if has_finished(self.rig.railway, r)), choice):
            self.command("complete", route.name)

    @precondition(lambda self: self.rigs and self.layout.ground_frames)
    @rule(choice=choices, verb=st.sampled_from(["give", "take"]))
    def work_ground_frame(self, choice: int, verb: Verb) -> None:
        for name in pick(self.layout.ground_frames, choice):
            self.command(verb, name)

    @rule(choice=choices, position=st.sampled_from(["normal", "reverse"]))
    def lever(self, choice: int, position: Lie) -> None:
        for name in pick(self.layout.points, choice):
            if self.layout.points[name].drive == "hand" and self.lookout.may_pull(name):
                self.on_railway(partial(Railway.pull_by_hand, name=name, lie=position))
            elif self.lookout.may_throw(name):
                self.command("lever", name, position)

    @precondition(lambda self: self.rigs and self.layout.frame)
    @rule(choice=choices, ms=st.sampled_from([0, 2500]))
    def move_lever(self, choice: int, ms: int) -> None:
        """One that its lock shows free, and any other."""
        levers = list(map(str, self.layout.frame))
        for number in pick(filter(self.rig.status.is_free, levers), choice) + pick(levers, choice):
            if self.lookout.may_move_lever(int(number)):
                self.command("replace" if self.rig.status.is_pulled(number) else "pull", number)
        self.wait(ms)

    @precondition(lambda self: self.rigs and self.layout.frame)
    @rule(is_out=st.booleans())
    def switch_frame(self, is_out: bool) -> None:
        for rig in self.rigs:
            rig.terminals.switch_frame(is_out=is_out)
            rig.react()

    @precondition(lambda self: self.rigs and self.rig.tables.control.calling_on)
    @rule(choice=choices)
    def call_on(self, choice: int) -> None:
        for name in pick(self.rig.tables.control.calling_on, choice):
            self.command("call-on", name)

    @precondition(lambda self: self.rigs and self.layout.decks)
    @rule(choice=choices, to=choices, ms=st.sampled_from([0, 6000]))
    def move_deck(self, choice: int, to: int, ms: int) -> None:
        for deck in pick(self.layout.decks.values(), choice):
            if not deck.is_by_hand or self.lookout.may_push(deck.name):
                self.send_deck(deck, pick(deck.stands, to)[0])
        self.wait(ms)

    def send_deck(self, deck: Deck, stand: Stand) -> None:
        if deck.is_by_hand:
            self.on_railway(partial(Railway.move_deck, name=deck.name, stand=stand))
        else:
            self.command("align", deck.name, *stand.words)

    @rule(choice=choices)
    def reset(self, choice: int) -> None:
        for name in pick(self.layout.points, choice):
            self.command("reset", name)

    @rule(choice=choices, ms=st.sampled_from([0, 500, 1500, None]))
    def shunt(self, choice: int, ms: int | None) -> None:
        for name in pick(self.layout.sections, choice):
            self.on_railway(partial(Railway.shunt, section=name, on=True))
            if ms is not None:
                self.wait(ms)
                self.on_railway(partial(Railway.shunt, section=name, on=False))

    @rule(choice=choices, order=st.randoms(use_true_random=False), ms=st.sampled_from([0, 40, 300]))
    def blips(self, choice: int, order: Random, ms: int) -> None:
        """All along a route: in running order, as a train would seem, or in any other."""
        for route in pick(self.routes.values(), choice):
            names = [s for s in dict.fromkeys(route.sections) if not self.rig.railway.is_shunted(s)]
            for on in (True, False):
                for name in names if order.random() < 0.5 else order.sample(names, len(names)):
                    self.on_railway(partial(Railway.shunt, section=name, on=on))
                    self.wait(ms)

    @rule(choice=choices)
    def lose_shunt(self, choice: int) -> None:
        for name in pick(sorted(self.rig.railway.track.occupied), choice):
            self.on_railway(partial(Railway.set_detector, section=name, works=False))
            self.wait(self.briefly_ms)
            self.on_railway(partial(Railway.set_detector, section=name, works=True))

    @rule()
    def cut_track_power(self) -> None:
        """These trains need no current, so it is cut for long only while none can move."""
        has_input = self.layout.rules.power_input
        if has_input and any(train.is_busy for train in self.rig.railway.trains.values()):
            return
        self.on_railway(partial(Railway.set_power, on=False))
        self.wait(5000 if has_input else self.briefly_ms)
        self.on_railway(partial(Railway.set_power, on=True))
        self.wait(round(1000 * self.layout.timing.clear_s) + 200 if has_input else 0)

    @property
    def briefly_ms(self) -> int:
        return round(1000 * self.layout.shortest_clear_s) - 4 * self.layout.timing.scan_ms

    @rule(choice=choices, ms=st.sampled_from([10, 60, 2000]))
    def trail(self, choice: int, ms: int) -> None:
        busy = self.in_use()
        names = [name for name, p in self.layout.points.items() if p.detection and p not in busy]
        for name in pick(names, choice):
            for rig in self.rigs:
                rig.railway.machine(name).force_open(ms)
                rig.react()

    @rule(choice=choices, jammed=st.booleans())
    def jam(self, choice: int, jammed: bool) -> None:
        names = [name for name, piece in self.layout.points.items() if piece.detection]
        names += (name for name, signal in self.layout.signals.items() if signal.proving)
        names += (name for name, road in self.layout.level_crossings.items() if road.proving)
        for name in pick(names, choice):
            self.set_jam(name, jammed)

    def set_jam(self, name: str, jammed: bool) -> None:
        for rig in self.rigs:
            part = rig.railway.part(name)
            (part.jam if jammed else part.mend)()
            rig.react()

    @rule(ok=st.booleans())
    def air(self, ok: bool) -> None:
        self.on_railway(lambda railway: railway.set_air(ok=ok))

    @rule(ms=st.sampled_from([0, 10_000]))
    def power_cycle(self, ms: int) -> None:
        for rig in self.rigs:
            rig.power_cycle()
        self.wait(ms)

    @rule(ms=st.sampled_from([50, 400, 2500, 12_000]))
    def wait(self, ms: int) -> None:
        for rig in self.rigs:
            rig.run(ms)

    @rule(choice=choices, length_m=st.sampled_from([15, 100]), mps=st.sampled_from([3, 12, 30]))
    def add_train(self, choice: int, length_m: int, mps: int) -> None:
        """At a signal, on track that is nobody else's."""
        self.trains_placed += 1
        for signal in pick(filter(self.layout.in_rear, self.layout.stop_signals.values()), choice):
            busy, trains = self.in_use(), []
            for track in (rig.railway.track for rig in self.rigs):
                way = track.choose(self.layout.in_rear(signal)).back
                try:
                    body = Body(str(self.trains_placed), track, way, 5, length_m)
                except NoRoomError:
                    return
                trains.append(Train(body, track))
            pieces = [way.piece for way in body.ways]
            is_coiled = len(set(pieces)) < len(pieces)  # round a loop, it would meet itself
            if not is_coiled and all(self.is_spare(each) and each not in busy for each in pieces):
                for rig, train in zip(self.rigs, trains, strict=True):
                    train.set_speed_mps = mps
                    rig.railway.add(train)
                    rig.react()

    def is_spare(self, piece: Piece) -> bool:
        machine = self.rig.railway.track.machines.get(piece.name)
        is_free = self.rig.status.section(piece.section) == "free"
        is_moving = machine and (
            machine.is_moving or self.rig.status.points(piece.name) == "moving"
        )
        return (
            is_free
            and not (is_moving or piece.deck)
            and piece.section not in self.rig.railway.track.occupied
        )

    @rule(choice=choices)
    def lift_train_off(self, choice: int) -> None:
        for name in pick(self.rig.railway.trains, choice):
            self.sticking.lift_off(name)
            for rig in self.rigs:
                rig.lift_off(name)

    @invariant()
    def nothing_sticks(self) -> None:
        if self.rigs:
            assert list(self.sticking.overdue()) == []

    @invariant()
    def all_interpreters_agree(self) -> None:
        assert len({(rig.status.outputs, rig.status.report, rig.now_ms) for rig in self.rigs}) <= 1

    def teardown(self) -> None:
        try:
            if len(self.rigs) == 1 and not sys.exception():
                self.put_everything_right()
                self.every_route_clears()
        finally:
            for rig in self.rigs:
                rig.close()

    @property
    def settling_ms(self) -> int:
        return max(self.lookout.clearing_ms, round(1000 * self.layout.timing.signal_s)) + 300

    def put_everything_right(self) -> None:
        for name in list(self.rig.railway.trains):
            self.rig.lift_off(name)
        for name in self.layout.sections:
            self.rig.railway.shunt(name, on=False)
        for name in (*self.layout.points, *self.layout.signals, *self.layout.level_crossings):
            self.set_jam(name, False)
        self.air(True)
        if self.layout.frame:
            self.switch_frame(True)
            self.power_cycle(0)  # which puts all but the points' levers back
        for name in self.routes:
            self.command("cancel", name)
        timing = self.layout.timing
        self.wait(round(1000 * (self.layout.longest_clear_s + 1)))
        for name in self.layout.sections:
            if self.rig.status.section(name) == "lost":
                self.command("release", name)
        self.wait(round(1000 * (timing.hold_s + 2 * timing.release_s + timing.signal_s + 3)))
        points = [name for name, piece in self.layout.points.items() if piece.drive != "spring"]
        for name in self.layout.ground_frames:
            self.command("give", name)
        for name in self.layout.ground_frame_of:
            self.move(name, "normal")
        # Each half of a three-way needs the other to be normal.
        for name in (name for name in points if self.layout.three_ways[name]):
            self.command("reset", name)
            self.move(name, "normal")
        for name in points:
            self.command("reset", name)
            self.move(name, "normal")
            self.move(name, "reverse")
            self.move(name, "normal")
        for name in self.layout.ground_frames:
            assert self.command("take", name) is None
        for deck in self.layout.decks.values():
            self.command("reset", deck.name)
            for stand in (deck.positions[-1], deck.positions[0]):
                self.send_deck(deck, stand)
                self.wait(self.settling_ms)
        assert not self.rig.status.bell

    def move(self, name: str, lie: Lie) -> None:
        if self.layout.points[name].is_driven:
            assert self.command("lever", name, lie) is None
        else:
            self.on_railway(partial(Railway.pull_by_hand, name=name, lie=lie))
        self.wait(self.settling_ms)

    def every_route_clears(self) -> None:
        """Whatever went before, the box is not left refusing good moves."""
        for name, route in self.routes.items():
            for points, lie in list(self.lookout.hand_points_to_pull(route)):
                self.move(points, lie)
            for deck, stand in list(self.lookout.decks_to_push(route)):
                self.send_deck(self.layout.decks[deck], stand)
                self.wait(self.settling_ms)
            assert self.command("set", name) is None
            rear = self.layout.waits_for_train(self.layout.signals[route.entry], route.path)
            if rear:
                self.rig.railway.shunt(rear, on=True)
            self.wait(self.settling_ms)
            assert self.rig.status.aspect(route.entry) != "stop", name
            assert self.command("cancel", name) is None
            if rear:
                self.rig.railway.shunt(rear, on=False)
            is_timed = self.lookout.is_cancel_timed(route) or bool(route.line)
            self.wait(self.settling_ms + is_timed * round(1000 * self.layout.timing.release_s))


def work_at_random(
    layouts: "st.SearchStrategy[BoxTables]", targets: list[Target], runs: int
) -> None:
    """With several targets, all get the same and must agree."""
    limits = settings(
        max_examples=runs,
        stateful_step_count=60,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: Working(layouts, targets), settings=limits)  # type: ignore[arg-type]
