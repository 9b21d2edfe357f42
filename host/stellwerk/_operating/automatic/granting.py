"""Gives each train its next move when it needs it: in time to spare it braking, and no sooner."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from stellwerk._describing.control.bitset import union
from stellwerk._describing.control.model import sections_of
from stellwerk._describing.trains.stock import KMH
from stellwerk._operating.automatic.block_working import BlockWorking
from stellwerk._operating.automatic.deadlock.courses import Course, Hop
from stellwerk._operating.automatic.glance import Glance, Seen
from stellwerk._operating.automatic.journeys import Journey, Stage
from stellwerk._operating.automatic.moves import Move, Network
from stellwerk._operating.automatic.obstacles import Obstacle
from stellwerk._operating.automatic.reasons import Reasons
from stellwerk._operating.automatic.runs import Run
from stellwerk._operating.automatic.signalman import Signalman
from stellwerk._operating.automatic.traffic import Leave, Traffic

# A train that has waited so long since its last call is favoured; sooner, if none is moving.
_PATIENCE_S = 60.0
_PATIENCE_AT_A_STANDSTILL_S = 5.0
_SERVICE_BRAKE_SHARE = 0.7
_REACTION_S = 3.0
# For a train whose brakes are not known.
_USUAL_SLOWING_MPS2 = 1.0


class Scene(NamedTuple):
    """The `ready` trains are due to move, and the `paused` ones are among the obstacles."""

    runs: Mapping[str, Run]
    ready: Sequence[Run]
    paused: Sequence[Run]
    obstacles: Sequence[Obstacle]


class Granting:
    def __init__(
        self, network: Network, traffic: Traffic, signalman: Signalman, block: BlockWorking
    ) -> None:
        self._network, self._traffic, self._signalman = network, traffic, signalman
        self._block = block

    def review(self, scene: Scene) -> None:
        barred = union(each.claims for each in scene.obstacles)
        self._vehicles = union(each.claims for each in scene.obstacles if each.kind == "vehicle")
        paused = [run.journey.course for run in scene.paused if run.journey]
        self._traffic.review(barred, self._vehicles, paused)

    def work(self, glance: Glance, seconds: float, scene: Scene) -> None:
        traffic, self._glance, self._scene = self._traffic, glance, scene
        names = {run.journey.course: run.name for run in scene.runs.values() if run.journey}
        names |= self._block.comers
        self._reasons = Reasons(self._network.claims, traffic, names, scene.obstacles)
        is_still = not any(run.trail.is_owed_a_move for run in scene.ready)
        patience_s = _PATIENCE_AT_A_STANDSTILL_S if is_still else _PATIENCE_S
        for run in sorted(scene.ready, key=lambda run: -run.waited_s):
            while journey := run.journey:
                self.review(scene)
                if (
                    run.waited_s > patience_s or journey.course is traffic.favoured
                ) and not run.trail.halts:
                    traffic.favour(journey.course)
                if (words := self._try(run, journey)) is None:
                    break
                if words:
                    run.reason, run.waited_s = words, run.waited_s + seconds
                    break

    def _try(self, run: Run, journey: Journey) -> str | None:
        """None if it needs nothing yet. Else why it gets no move, if it gets none."""
        trail, course, seen = run.trail, journey.course, self._glance.trains[run.name]
        if trail.halts or not all(booking.is_set for booking in trail.bookings):
            return None
        hops = list(self._traffic.choices(course))
        due = [hop for hop in hops if self._is_due(run, seen, journey.stages[hop].move)]
        if hops and hops[0] not in due:
            return None
        reasons = []
        for hop in due:
            if not (words := self._grant(run, journey, hop)):
                return ""
            reasons.append(words)
        if course in self._traffic.present.left_out:
            self._throw_failed_points(course)
            return self._reasons.against_journey(course)
        return reasons[0] if reasons else "its way is not free"

    def _is_due(self, run: Run, seen: Seen, move: Move) -> bool:
        trail, cab = run.trail, seen.cab
        if move.reverses:
            has_stopped = cab.is_at_rest if cab else True
            is_there = not trail.ahead and set(seen.ways).issubset(trail.stand.ways)
            return has_stopped and is_there and not trail.is_turning
        to_go_m = trail.to_go_m(seen, len(trail.ways))
        if cab and to_go_m < cab.braking_m:
            return True
        setting_s = self._signalman.setting_s(move, self._glance.status)
        if cab:
            loco = cab.loco
            top_mps = min(loco.kind.top_speed, loco.speeds_kmh[-1] * (1 + loco.speed_error)) * KMH
            speed_mps = min(cab.speed_mps + loco.acceleration_mps2 * setting_s, top_mps)
            braking_m = speed_mps**2 / (2 * _SERVICE_BRAKE_SHARE * loco.deceleration_mps2)
            braking_m = max(braking_m + _REACTION_S * speed_mps, cab.braking_m)
        else:
            braking_m = self._network.layout.approach_m
            speed_mps = math.sqrt(2 * _USUAL_SLOWING_MPS2 * braking_m)
        return to_go_m < braking_m + speed_mps * setting_s

    def _grant(self, run: Run, journey: Journey, hop: Hop) -> str:
        """Why not, if not."""
        glance, course, stage = self._glance, journey.course, journey.stages[hop]
        if words := self._hindrance(run, course, stage):
            return words
        leave = self._traffic.ask(course, hop)
        if not isinstance(leave, Leave):
            return self._reasons.against_move(course, leave)
        routes = stage.move.routes
        if routes and (
            words := self._block.hindrance(run.name, routes[-1], glance)
            or self._signalman.set(routes[-1], glance.status, glance.now_s)
        ):
            return words
        self._traffic.take(leave)
        if hop.end <= hop.start and not stage.halts:
            run.waited_s += _PATIENCE_S / 2
        if not run.trail.is_owed_a_move:
            run.moved_s = glance.now_s
        for booking in reversed(run.trail.add(stage.move, stage.halts, glance.now_s)):
            is_first = booking.route is routes[-1]
            if not is_first and self._signalman.set(booking.route, glance.status, glance.now_s):
                break
            booking.is_set = True
        return ""

    def _hindrance(self, run: Run, course: Course, stage: Stage) -> str:
        traffic, scene = self._traffic, self._scene
        if claims := stage.move.needs & traffic.present.obstacles:
            return self._reasons.taken(course, claims)
        outlook = traffic.outlook_for(course)
        counts_on_vehicles_going = outlook and self._vehicles & ~outlook.obstacles
        if counts_on_vehicles_going and self._network.is_two_way(stage.move.end):
            return "what is in its way may need to come towards it"
        wanted = set(sections_of(stage.move.path))
        for other in scene.runs.values():
            for section in sections_of((*self._glance.trains[other.name].ways, *other.trail.ahead)):
                if section in wanted and other is not run:
                    return f"train {other.name} has section {section}"
        return self._signalman.hindrance(stage.move, self._glance.status)

    def _throw_failed_points(self, course: Course) -> None:
        status, claims = self._glance.status, course.all_needs & self._traffic.present.obstacles
        for claim in self._network.claims.among(claims):
            if claim.kind == "points" and status.points(claim.name) == "failed":
                self._signalman.throw_again(claim.name, status, self._glance.now_s)
