"""Works the trains that have somewhere to go. It only ever asks the box, and wishes of the desk."""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial

from stellwerk._describing.control.bitset import union
from stellwerk._describing.control.model import ControlTable, Route, sections_of
from stellwerk._describing.trains.services import Calls, Timetable, time_of_day
from stellwerk._operating.automatic.block_working import BlockWorking
from stellwerk._operating.automatic.clock import FastClock
from stellwerk._operating.automatic.glance import Glance, Seen, Wishes
from stellwerk._operating.automatic.granting import Granting, Scene
from stellwerk._operating.automatic.journeys import Journey, UnworkableError
from stellwerk._operating.automatic.moves import Network, Reach, Stand
from stellwerk._operating.automatic.obstacles import Obstacle, Obstacles
from stellwerk._operating.automatic.reach import reach_of
from stellwerk._operating.automatic.runs import Booking, Run, Trail
from stellwerk._operating.automatic.setting_out import follow_signals, journey_of, trail_found
from stellwerk._operating.automatic.signalman import Ask, Signalman
from stellwerk._operating.automatic.traffic import Traffic
from stellwerk._operating.automatic.visits import Away, check_returns, lines_in
from stellwerk._operating.driving.desk import HALTED, RefusalError

MOST_RUNS = 32
# The others work round a train that will stand for longer than this, or has.
_LONG_STAND_S = 60.0
_TRY_AGAIN_S = 5.0
_SETTLE_S = 10.0


class Dispatcher:
    """Only one thread may use it. `called` counts the calls that each train has made."""

    def __init__(
        self,
        control: ControlTable,
        timetable: Timetable,
        ask: Ask,
        tell: Callable[[str, str], None],
        glance: Glance,
    ) -> None:
        self.network, self.timetable, self.glance = Network(control), timetable, glance
        self.clock = FastClock(timetable.start_s, timetable.rate)
        self.runs: dict[str, Run] = {}
        self.away: dict[str, Away] = {}
        self.held: set[str] = set()
        self.called: Counter[str] = Counter()
        self.traffic = Traffic()
        self._tell = tell
        self._signalman, self._obstacles = Signalman(self.network, ask), Obstacles(self.network)
        self._block = BlockWorking(self.network, self.traffic, ask, tell)
        self._granting = Granting(self.network, self.traffic, self._signalman, self._block)
        # What was set for each train that a person has taken over, and is still unused.
        self._handed_over: dict[str, list[Booking]] = {}
        # Routes that the signaller has himself set from a held signal.
        self._let_past: set[Route] = set()
        self._parked: dict[str, Stand] = {}
        self._shown: tuple[object, list[Obstacle]] = (None, [])
        self._has_stood = False
        self._orders = 0

    def give(self, name: str, calls: Calls, *, by_hand: bool = False, service: str = "") -> None:
        """In place of any orders that it had. Raises RefusalError."""
        glance, before = self.glance, self.runs.get(name)
        seen = glance.trains.get(name)
        orders = Away(calls, by_hand, service, self.clock.first_lap_s(calls))
        if not (seen or lines_in(self.network.layout)):
            raise RefusalError(f"train {name} is not named on the track")
        if seen and seen.is_in_doubt:
            raise RefusalError(f"train {name} is in doubt: {seen.held}")
        if not (before or name in self.away) and len(self.runs) + len(self.away) == MOST_RUNS:
            raise RefusalError(f"at most {MOST_RUNS} trains work automatically at a time")
        reach = self._reach_of(seen) if seen else reach_of(self.network.layout, 0.0, None)
        try:
            check_returns(self.network, reach, calls, is_away=not seen)
        except UnworkableError as error:
            raise RefusalError(f"train {name} cannot be sent, as {error}") from None
        if not seen:
            self._drop(name)
            self.away[name] = orders
            self._block.reconsider(name)
            self._tell("train", f"train {name} is not here, so its orders wait until it comes")
            return
        run = self._new_run(name, seen, orders)
        booked = before.trail.bookings if before else self._handed_over.get(name, [])
        kept = [each for each in booked if before and not self._can_stop(before, each)]
        try:
            follow_signals(self.network, run, glance, kept)
            journey = journey_of(self.network, run, glance.status, may_be_there=True)
        except UnworkableError as error:
            raise RefusalError(f"train {name} cannot be sent, as {error}") from None
        taken = {each.route for each in run.trail.bookings}
        self._signalman.give_up(each for each in booked if each.route not in taken)
        self._drop(name)
        self._handed_over.pop(name, None)
        self.away.pop(name, None)
        self.runs[name] = run
        self._adopt(run, journey)

    def withdraw(self, name: str) -> None:
        """It stops where it can, and the routes that it need not use are given up."""
        if self.away.pop(name, None):
            return
        if not (run := self.runs.get(name)):
            raise RefusalError(f"train {name} has no orders")
        self._signalman.give_up(b for b in run.trail.bookings if self._can_stop(run, b))
        self._drop(name)

    def think(self, glance: Glance) -> Wishes:
        """A few times a second. The glance must be later than the last wishes, and any command."""
        seconds, self.glance = glance.now_s - self.glance.now_s, glance
        self.clock.advance(0 if glance.is_halted else seconds)
        for run in list(self.runs.values()):
            self._mind_driver(run)
        if glance.trouble or glance.is_halted:
            self._stand_still()
        else:
            self._work(seconds)
        wishes = Wishes()
        wishes.lines = self._block.wishes
        for name, run in self.runs.items():
            if run.is_driven:
                wishes[name], run.takes_over = run.wish(is_ready=not self._wait_s(run)), False
        return wishes

    def _new_run(self, name: str, seen: Seen, orders: Away) -> Run:
        reach, is_driven = self._reach_of(seen), bool(seen.cab) and not orders.by_hand
        run = Run(name, orders.calls, reach, self._trail_of(name, seen, reach), is_driven=is_driven)
        self._orders += 1
        run.service, run.rank, run.lap_s = orders.service, self._orders, orders.lap_s
        run.leg, run.is_by_hand = orders.leg, orders.by_hand
        run.moved_s, run.length_m = self.glance.now_s, seen.length_m
        run.lines = self.network.layout.block_lines
        return run

    def _take_on_comers(self) -> None:
        """To take a train on is a word for it to go, so one that is held waits for a person's."""
        for name in sorted(self.away.keys() & self.glance.trains.keys()):
            if not (seen := self.glance.trains[name]).held:
                self.runs[name] = self._new_run(name, seen, self.away.pop(name))
        self._block.forget_comers(self.glance, self.away)

    def _see_off(self, run: Run) -> None:
        self.called[run.name] += 1
        run.note_call(self.glance.now_s)
        if not run.is_finished:
            self.away[run.name] = Away(run.calls, run.is_by_hand, run.service, run.lap_s, run.leg)
        self._drop(run.name)

    def _mind_driver(self, run: Run) -> None:
        seen, line = self.glance.trains.get(run.name), run.line if run.trail.halts else None
        has_entered = line and (
            not run.trail.bookings or self.glance.status.block(line.name).going == "train"
        )
        if not seen and has_entered:
            self._see_off(run)
        elif not seen:
            has_left = run.is_running_in and not self.network.layout.onward(run.trail.ways[-1])
            self.called[run.name] += has_left
            self._signalman.give_up(run.trail.bookings)
            self._drop(run.name)
        elif run.is_driven and not (seen.cab and (seen.cab.is_piloted or run.takes_over)):
            self._tell("train", f"train {run.name} is taken over, and has no orders now")
            self._handed_over[run.name] = run.trail.bookings
            self._drop(run.name)

    def _stand_still(self) -> None:
        glance, self._has_stood = self.glance, True
        for run in self.runs.values():
            run.reason, run.moved_s = HALTED if glance.is_halted else glance.trouble, glance.now_s
            # Only its signals can stop a train that is not driven from here.
            if glance.is_halted and not run.is_driven:
                self._cut_back(run, 0)

    def _work(self, seconds: float) -> None:
        status = self.glance.status
        self._signalman.forget_freed(status)
        self._let_past = {
            route
            for signal in self.held
            for route in self.network.routes_from.get(signal, ())
            if status.is_showing(route.name) and not self.network.layout.signals[signal].automatic
            if route in self._let_past or route not in self._signalman.ours
        }
        for bookings in self._handed_over.values():
            bookings[:] = [each for each in bookings if status.is_showing(each.route.name)]
        self._take_on_comers()
        for run in list(self.runs.values()):
            self._follow(run, self.glance.trains[run.name])
        if self._has_stood:
            self._has_stood, self._parked = False, {}
        if not (self.runs or self.network.layout.block_lines):
            return
        obstacles = self._obstacles_shown()
        faults = union(each.claims for each in obstacles if each.kind == "fault")
        ready, paused = [], []
        for run in self.runs.values():
            seen = self.glance.trains[run.name]
            run.reason = "" if run.journey else run.objection
            if run.journey and not seen.is_in_doubt:
                self._mind_bookings(run, faults)
            if pause := self._pause(run, seen):
                run.reason = pause
                paused.append(run)
                standing = self._obstacles.standing_train(run.name, run.trail, seen.ways)
                obstacles.append(standing if run.journey else standing._replace(kind="vehicle"))
            elif self._wait_s(run):
                run.reason = self._departure(run)
            else:
                ready.append(run)
        scene = Scene(self.runs, ready, paused, obstacles)
        self._block.work(self.glance, self.runs, self.away, partial(self._granting.review, scene))
        self._granting.work(self.glance, seconds, scene)
        for run in self.runs.values():
            if run.stands_short and run.reason and not self.glance.trains[run.name].held:
                run.reason += "; and it has stopped short, so draw it up by hand"

    def _follow(self, run: Run, seen: Seen) -> None:
        trail, now_s, head = run.trail, self.glance.now_s, run.trail.head
        if seen.is_in_doubt:
            return
        was_running_in = run.is_running_in
        is_on_trail = trail.follow(seen.ways[-1])
        is_short = is_on_trail and not trail.is_turning and trail.is_short_of_stand(seen)
        is_waiting = seen.held or self._wait_s(run) or not (trail.is_owed_a_move or is_short)
        if trail.head != head or is_waiting or (seen.cab and not seen.cab.is_at_rest):
            run.moved_s = now_s
        run.stands_short &= trail.head == head
        if is_short and now_s > run.moved_s + _SETTLE_S + (0 if seen.cab else run.creeping_s(seen)):
            run.stands_short = True
            self._lose_journey(run)
        if run.has_arrived(seen, now_s) if is_on_trail else was_running_in:
            self._note_call(run)
        if run.is_finished:
            self._parked[run.name] = trail.stand
            self._drop(run.name)
            return
        if lost := self._signalman.first_lost(trail.bookings, self.glance.status):
            if self._block.is_an_offer(lost.route) and not lost.has_cleared:
                self._signalman.wait_for_line(lost.route, now_s)
            elif not self._has_stood:
                self._signalman.leave_alone(lost.route, now_s)
            self._cut_back(run, lost.index)
        if not is_on_trail or seen.length_m != run.length_m or self._has_stood:
            self._lose_journey(run)
        if not run.journey and now_s >= run.tried_s + _TRY_AGAIN_S:
            self._set_out_again(run, seen, has_moved=not is_on_trail)

    def _note_call(self, run: Run) -> None:
        self.called[run.name] += 1
        section = run.trail.ways[run.trail.halts[0]].piece.section
        self._tell("train", f"train {run.name} calls at {section}")
        run.note_call(self.glance.now_s)

    def _mind_bookings(self, run: Run, faults: int) -> None:
        status = self.glance.status
        for booking in reversed(run.trail.bookings):
            is_held = booking.route.entry in self.held and booking.route not in self._let_past
            is_held = is_held and self._can_stop(run, booking)
            if is_held or (booking.needs & faults and self._signalman.fails(booking, self.glance)):
                self._cut_back(run, booking.index)
            elif words := self._signalman.mind(booking, status, self.glance.now_s):
                run.reason = words
                if not booking.is_set:
                    break
        if not run.journey:
            self._set_out_again(run, self.glance.trains[run.name], has_moved=False)

    def _can_stop(self, run: Run, booking: Booking) -> bool:
        """At the signal of that route, with no more than its usual braking."""
        seen, route = self.glance.trains.get(run.name), booking.route
        if not (seen and self.glance.status.is_showing(route.name)):
            return True
        if seen.cab:
            room_m = run.trail.to_go_m(seen, booking.index - 1)
            return seen.cab.is_at_rest or room_m > seen.cab.braking_m
        return set(sections_of(seen.ways)).isdisjoint(self.network.control.approach_of(route))

    def _cut_back(self, run: Run, index: int) -> None:
        """Gives up its routes from that way of its trail on."""
        trail = run.trail
        if spare := [booking for booking in trail.bookings if booking.index >= index]:
            self._signalman.give_up(spare)
            trail.cut_back(spare[0].index)
            self._lose_journey(run)

    def _set_out_again(self, run: Run, seen: Seen, *, has_moved: bool) -> None:
        status, before = self.glance.status, run.trail
        run.reach, run.length_m = self._reach_of(seen), seen.length_m
        run.trail = trail_found(self.network, seen, status, None if run.stands_short else run.reach)
        run.tried_s = self.glance.now_s
        follow_signals(self.network, run, self.glance, before.bookings)
        kept = {booking.route for booking in run.trail.bookings}
        self._signalman.give_up(each for each in before.bookings if each.route not in kept)
        may_be_there = has_moved or bool(before.halts or run.trail.ahead)
        try:
            self._adopt(run, journey_of(self.network, run, status, may_be_there=may_be_there))
        except UnworkableError as error:
            run.objection = str(error)

    def _adopt(self, run: Run, journey: Journey) -> None:
        run.journey = journey
        self._signalman.ours.update(booking.route for booking in run.trail.bookings)
        self._parked.pop(run.name, None)
        self.traffic.add(journey, rank=run.rank)

    def _lose_journey(self, run: Run) -> None:
        """It is to be worked out afresh, from where the train is."""
        if run.journey:
            self.traffic.remove(run.journey.course)
            run.journey, run.tried_s = None, -math.inf

    def _drop(self, name: str) -> None:
        """The routes that it still has are now the signaller's."""
        if run := self.runs.pop(name, None):
            self._lose_journey(run)
            self._signalman.ours -= {booking.route for booking in run.trail.bookings}

    def _reach_of(self, seen: Seen) -> Reach:
        return reach_of(self.network.layout, seen.length_m, seen.cab.loco if seen.cab else None)

    def _trail_of(self, name: str, seen: Seen, reach: Reach | None = None) -> Trail:
        """Where one of our routes has left it, more is known than the track shows."""
        run = self.runs.get(name)
        stand = run.trail.stand if run and run.journey else self._parked.get(name)
        if stand and stand.ways[-1] is seen.ways[-1] and set(seen.ways).issubset(stand.ways):
            return Trail(stand)
        return trail_found(self.network, seen, self.glance.status, reach)

    def _wait_s(self, run: Run) -> float:
        """Until it is due to set off."""
        time_s = run.time_s
        until_time_s = 0 if time_s is None else (time_s - self.clock.seconds) / self.clock.rate
        return max(run.ready_s - self.glance.now_s, until_time_s, 0)

    def _departure(self, run: Run) -> str:
        time_s = run.time_s
        if time_s is not None and time_s > self.clock.seconds:
            return f"it sets off at {time_of_day(time_s)}"
        return "it is making its call"

    def _pause(self, run: Run, seen: Seen) -> str:
        """Why it will not move for some time."""
        if seen.held and not seen.is_in_doubt:
            # What stopped it may be long over.
            return f"it needs a go, after this: {seen.held}"
        if seen.held or not run.journey:
            return seen.held or run.objection
        if self._wait_s(run) > _LONG_STAND_S:
            return self._departure(run)
        if self.glance.now_s > run.moved_s + _LONG_STAND_S + run.creeping_s(seen):
            todo = "change ends" if run.trail.is_turning else "move on"
            return run.reason or f"it has its route, and has yet to {todo}"
        return ""

    def _obstacles_shown(self) -> list[Obstacle]:
        glance, obstacles, ours = self.glance, self._obstacles, self._signalman.ours
        named = {way.piece.section for seen in glance.trains.values() for way in seen.ways}
        # Only the outputs show that a ground frame is given.
        shown = glance.status.report + glance.status.outputs
        if self._shown[0] != (key := (shown, named, set(ours))):
            self._shown = key, list(obstacles.shown_by(glance.status, named, ours))
        return [
            *(obstacles.held_signal(name, self._let_past) for name in sorted(self.held)),
            *self._shown[1],
            *(obstacles.refused(*each) for each in self._signalman.barred(glance.now_s)),
            *(
                obstacles.idle_train(name, self._trail_of(name, seen).stand)
                for name, seen in glance.trains.items()
                if name not in self.runs
            ),
        ]
