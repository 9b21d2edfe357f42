"""One locomotive's controls. It gets the lower of what its driver asks and what is permitted."""

import math
from bisect import bisect_right
from collections.abc import Callable

from stellwerk._buses.traction import EMERGENCY, TOP_STEP, Heard, Speed, Traction
from stellwerk._describing.layout.model import Layout, Passage
from stellwerk._describing.trains.locos import Loco
from stellwerk._describing.trains.stock import KMH
from stellwerk._operating.clients.onboard import MESSAGES, Display
from stellwerk._operating.driving.overruling import Overrulings
from stellwerk._operating.driving.senses import TrackSenses
from stellwerk._operating.driving.stock import stock_for
from stellwerk_fw.link import cab_codes
from stellwerk_fw.onboard.handles import Handles
from stellwerk_fw.onboard.supervisor import Supervisor

CYCLE_S = 0.1
# Steps that are only for a smooth ride are sent no more often, to spare the station.
_EASE_EVERY_S = 0.4
_IDLE_EVERY_S = 1.0
_BY_SIGHT_KMH, _BY_SIGHT_S = 6.0, 90.0
_ALL_BUT_STOPPED_MPS = 0.5
# For so long a throttle on the station may speed a train up, so that much is kept below each limit.
_OVERRULED_WITHIN_S = 0.3
_SLOWING_SHARE, _SLOWED_EARLY_S = 0.6, 1.0
_RAIL_SWITCH = {"dry": cab_codes.RAIL_DRY, "wet": cab_codes.RAIL_WET, "greasy": 0}
_LAMPS = cab_codes.CAB_STOP | cab_codes.CAB_PROCEED | cab_codes.CAB_CLEAR
STALLED = "it should have reached the next detector, so it has stalled or derailed"


class Cab:
    """`asked` is the driver's wish, and `given` what the locomotive was last told.

    `held` says why it stands until its driver or the signaller says otherwise. `leading` is the
    decoder's direction in which the head goes first. It `is_piloted` from `pilot` until a person
    takes the throttle. It `is_shared` from when it is taken over from the last box, until that
    has let go.
    """

    def __init__(
        self,
        loco: Loco,
        senses: TrackSenses,
        layout: Layout,
        station: Traction,
        tell: Callable[[str, str], None],
        *,
        leading: bool,
    ) -> None:
        self.loco, self.senses, self.train, self.leading = loco, senses, senses.train, leading
        self.asked = Speed(0, leading)
        # Whatever the station gives it now, it is to stand.
        self.given = Speed(EMERGENCY, leading)
        self.held = ""
        self.is_piloted = self.is_fought_over = self.is_on_trial = False
        self.rail = "wet"
        self._layout, self._station, self._tell = layout, station, tell
        self._handles, self._overrulings = Handles(), Overrulings()
        self.stock = stock_for(loco, self.train.length_m, layout)
        self._supervisor = Supervisor(self.stock, senses, self._handles)
        self.steps = self._supervisor.steps
        self._most_mps = list(map(senses.motion.most_mps, range(TOP_STEP + 1)))
        self._lowest_mps = next(filter(None, self._most_mps), 0.0)
        self._eased_mps = 0.0
        self._cycled_s = self._given_s = self._due_s = self._sight_ends_s = -math.inf
        self._is_order_due = True
        self._overheard: Speed | None = None
        self.is_foreign = self.is_shared = False
        # By the boundary: its place along the train's ways, and the most speed there.
        self.limits_at: dict[str, tuple[float, float]] = {}
        # Until its head is past this place, the last box's track allows only this speed.
        self.tail_limit = (-math.inf, 0.0)

    @property
    def is_at_rest(self) -> bool:
        return self.senses.motion.at_rest

    @property
    def room_m(self) -> float:
        """From as far as its head can be, to the end of its authority."""
        return self.senses.authority.reach_m - self.senses.position.high_m

    @property
    def braking_m(self) -> float:
        """With more room than this, the end of its authority does not slow it."""
        speed_mps = max(self.senses.motion.fastest_mps, self.steps.permitted_mps)
        slowing_mps2 = self.steps.slowing_mps2 or self.stock.least_brake_mps2
        return speed_mps * speed_mps / (2 * slowing_mps2) + 3 * speed_mps + 10

    @property
    def permitted_kmh(self) -> float:
        """By its table, so that it compares with the speed that is shown."""
        return self.loco.speeds_kmh[
            self._permitted_step() if self._is_shut else self._highest_step()
        ]

    @property
    def message(self) -> int:
        """The supervisor's, from `cab_codes`."""
        return self._supervisor.message

    @property
    def display(self) -> Display:
        """As an onboard unit's would be."""
        outputs, reckoning = self._supervisor.outputs, self.senses.reckoning
        if self.train.doubt:
            return Display()
        shown = Display(outputs, self.message, doubt_m=reckoning.high_m - reckoning.low_m)
        if self.held:
            return shown._replace(outputs=outputs & _LAMPS, message=cab_codes.EMERGENCY_OVERSPEED)
        return shown

    @property
    def reason(self) -> str:
        """Why it is not given all that its driver asks."""
        if self.train.doubt or self.held:
            return self.train.doubt.value if self.train.doubt else self.held
        if self.senses.reckoning.spared_m:
            return "its driver must stop it by sight"
        if self.asked.is_forward != self.leading:
            return "it stops before it reverses"
        if self.message == cab_codes.AT_END_OF_AUTHORITY and self.senses.barred_by:
            return self.senses.barred_by
        if not (self._is_shut or self.message in (cab_codes.ALL_WELL, cab_codes.TOO_FEW_BRAKES)):
            return MESSAGES[self.message][1]
        return "" if self.train.is_proved else "it goes slowly until a detector has seen it move"

    def ask(self, speed: Speed) -> None:
        """A person's throttle. It takes the train over, and is the word for it to go on."""
        self.is_piloted = self.is_foreign = False
        self.stop_within(None)
        if self.asked.step and speed.step <= 0:
            self._sight_ends_s = -math.inf
        if speed.step == EMERGENCY:
            self.asked = Speed(0, self.asked.is_forward)
            self.hold("its driver has stopped it")
        else:
            self.asked = speed
            self.release()

    def pilot(self, step: int, *, reverses: bool = False) -> None:
        """For automatic working, which is no word to go on. It may first reverse the train."""
        asked, self.is_piloted = Speed(step, self.leading != reverses), True
        if asked != self.asked:
            self.asked, self._due_s = asked, -math.inf

    def stop_within(self, way: Passage | None) -> None:
        """Its authority is to reach no further than the end of this way."""
        if way is not self.senses.last_way:
            self.senses.last_way, self.senses.is_stale = way, True

    def take_over(self, asked: Speed, given: Speed, fastest_mps: float) -> None:
        """From another desk, as it runs. No order is due."""
        self.asked = Speed(max(asked.step, 0), asked.is_forward)
        self.given, self._is_order_due = given, False
        self._eased_mps = self.senses.motion.steps_mps[max(given.step, 0)]
        self._cycled_s = self._given_s = self.senses.now_s
        self.senses.motion.take_over(given.step, fastest_mps)

    def limit_behind_mps(self, place_m: float, back_m: float) -> float:
        """The lowest on so much track before this place along the train's ways."""
        plan, place_m = self._supervisor.planner.plan, place_m - self.train.start_m
        if not (plan and self.senses.authority.leaves):
            return self.stock.shunt_mps
        return math.sqrt(plan.lowest(place_m - back_m, place_m, False))

    def try_out(self, most_mps: list[float]) -> None:
        """While it is calibrated. Its momentum is unknown, so its only brake is a dead stop."""
        self.senses.motion.try_out(most_mps)
        self.is_on_trial, self._most_mps = True, most_mps

    def hold(self, why: str) -> None:
        """An emergency stop."""
        if not self.held and (self.asked.step or not self.is_at_rest):
            self._tell("train", f"train {self.train.name} is stopped: {why}")
        self.held, self._due_s, self._sight_ends_s = self.held or why, -math.inf, -math.inf
        if self.given.step != EMERGENCY or self._is_order_due:
            self._give(EMERGENCY)

    def release(self) -> None:
        senses = self.senses
        if self.held == STALLED:
            senses.begin(senses.reckoning.proved_m - self.train.start_m)
        elif self._supervisor.fault:
            senses.begin(senses.reached_m)
        if self.held:
            self._supervisor = Supervisor(self.stock, self.senses, self._handles)
            self.steps = self._supervisor.steps
        self.held, self._due_s = "", -math.inf

    def go_by_sight(self) -> None:
        """It may creep on until it must have reached the end of its authority."""
        reckoning = self.senses.reckoning
        reckoning.spared_m = reckoning.high_m - reckoning.low_m
        self._due_s, self._sight_ends_s = -math.inf, self._cycled_s + _BY_SIGHT_S

    def hear(self, heard: Heard, on_rails_s: float) -> None:
        motion, (step, is_forward) = self.senses.motion, heard.speed
        if heard.is_own:
            motion.confirm(step, on_rails_s)
            return
        motion.overhear(max(step, 0), is_backwards=is_forward != self.leading)
        if step == EMERGENCY:
            self.hold("it was stopped at the station")
        elif not (self.is_shared and step):  # which is the last box's order, and no wish
            self.ask(heard.speed)
            self.is_foreign = True
        self._overheard, self._is_order_due, self._due_s = heard.speed, True, -math.inf

    def stand_still(self, why: str, now_s: float) -> None:
        """In place of a cycle, while nothing can be supervised."""
        self.hold(why)
        self._judge_other_throttle(now_s)

    def is_due(self, now_s: float) -> bool:
        return now_s >= self._due_s or self.senses.is_stale

    def cycle(self, now_s: float, treadles: set[str]) -> None:
        """The senses have run until now, and the names have stepped on."""
        senses, supervisor = self.senses, self._supervisor
        seconds, self._cycled_s = min(now_s - self._cycled_s, 2 * CYCLE_S), now_s
        if now_s > self._sight_ends_s:
            senses.reckoning.spared_m = 0.0
        is_reversing = self.asked.is_forward != self.leading
        if is_reversing and self._may_reverse() and senses.change_ends():
            self.leading, self._is_order_due, is_reversing = self.asked.is_forward, True, False
            self.tail_limit = (-math.inf, 0.0)
        wanted = 0 if is_reversing or self.held else self.asked.step
        if senses.follow(now_s, treadles, wants_to_move=wanted > 0):
            supervisor.begin()
        self._handles.read(cab_codes.FORWARD | _RAIL_SWITCH[self.rail])
        outdated = supervisor.planner.plan
        while supervisor.planner.plan is outdated and supervisor.plan():
            pass
        # The permitted speed is found from the last, and a train that is taken over has had none.
        for _ in range(2 * (self.is_shared and not self.steps.permitted_mps)):
            if plan := supervisor.planner.plan:
                self.steps.follow(plan, senses.position, senses.motion.fastest_mps)
        supervisor.cycle(seconds)
        if self.train.doubt:
            self.hold(self.train.doubt.value)
        elif senses.is_overdue:
            self.hold(STALLED)
        elif not (supervisor.outputs & cab_codes.EMERGENCY_RELEASED or self.is_on_trial):
            self.hold(MESSAGES[supervisor.message][1])
        if self._overheard:
            self._judge_other_throttle(now_s)
        step = EMERGENCY if self.held else self._next_step(wanted, seconds)
        # Or a plain stop might take the place of one that has yet to be sent.
        if not step and self.given.step == EMERGENCY:
            step = EMERGENCY
        elif not step and self.is_foreign and wanted:
            # A station tells only of a change, so on step 0 its knob could not be heard to close.
            is_slow = senses.motion.fastest_mps <= self._most_mps[1] + _ALL_BUT_STOPPED_MPS
            step = EMERGENCY if is_slow else 1
        if self.is_shared and step > self.given.step:
            step, self._eased_mps = (
                self.given.step,
                senses.motion.steps_mps[max(self.given.step, 0)],
            )
        if self._is_order_due or step != self.given.step:
            self._give(step)
        is_idle = self.is_at_rest and not (senses.reckoning.is_rolling or self._eased_mps)
        self._due_s = now_s + (_IDLE_EVERY_S if is_idle else CYCLE_S) - 0.001

    @property
    def _is_shut(self) -> bool:
        """It has no authority to move only because its driver has asked for none."""
        is_unasked = self.message == cab_codes.NO_AUTHORITY and not (self.asked.step or self.held)
        return is_unasked and self.senses.authority.is_fresh

    def _judge_other_throttle(self, now_s: float) -> None:
        """An order that is safe is let stand, so that its knob stays where it was put."""
        speed, self._overheard = self._overheard, None
        if not speed or speed.step == EMERGENCY:
            return
        if speed.is_forward == self.leading and speed.step <= self._highest_step():
            self._eased_mps, self.given = self.senses.motion.steps_mps[speed.step], speed
        elif speed.step:
            self.is_fought_over = self._overrulings.is_fighting(now_s)
            if self.is_at_rest and not self._highest_step():
                self._give(EMERGENCY)

    def _may_reverse(self) -> bool:
        """By then its detectors have settled, and say where its other end is."""
        return self.is_at_rest and not (self.senses.reckoning.is_rolling or self.train.doubt)

    def _highest_step(self) -> int:
        if self.held or not self._supervisor.outputs & cab_codes.SERVICE_RELEASED:
            return 0
        return self._permitted_step()

    def _permitted_step(self) -> int:
        gained_mps = self.loco.acceleration_mps2 * _OVERRULED_WITHIN_S
        most_mps = min(self.steps.permitted_mps, max(self.steps.ceiling_mps - gained_mps, 0.0))
        if not (self.train.is_proved or self.is_on_trial):
            most_mps = min(most_mps, max(self.stock.shunt_mps, self._lowest_mps))
        if self.senses.reckoning.low_m < self.tail_limit[0]:
            most_mps = min(most_mps, max(self.tail_limit[1] - gained_mps, self._lowest_mps))
        for place_m, limit_mps in self.limits_at.values():
            most_mps = min(most_mps, self._approach_mps(place_m, limit_mps))
        if self.senses.reckoning.spared_m:
            most_mps = min(most_mps, max(_BY_SIGHT_KMH * KMH, self._lowest_mps))
        step = bisect_right(self._most_mps, most_mps) - 1
        return step if self._most_mps[step] else 0

    def _approach_mps(self, place_m: float, limit_mps: float) -> float:
        """From this it can slow to the limit, a moment before that place."""
        slowing_mps2 = _SLOWING_SHARE * self.loco.deceleration_mps2
        room_m = place_m - self.senses.reckoning.high_m - limit_mps * _SLOWED_EARLY_S
        return math.sqrt(limit_mps**2 + 2 * slowing_mps2 * max(room_m, 0.0))

    def _next_step(self, wanted: int, seconds: float) -> int:
        """The steps change no faster than the decoder follows, so its speed stays known."""
        steps_mps, loco, highest = self.senses.motion.steps_mps, self.loco, self._highest_step()
        if highest and self.is_at_rest:
            self._overrulings.forgive()
        if self.is_on_trial:
            return self._step_on_trial(wanted, highest)
        least_mps = self._eased_mps - loco.deceleration_mps2 * seconds
        most_mps = self._eased_mps + loco.acceleration_mps2 * seconds
        eased_mps = min(max(steps_mps[wanted], least_mps), most_mps, steps_mps[highest])
        self._eased_mps, given = eased_mps, max(self.given.step, 0)
        step = min(bisect_right(steps_mps, eased_mps + 1e-9) - 1, highest, max(wanted, given))
        if step in (min(wanted, highest), given) or given > highest:
            return step
        return step if self._cycled_s >= self._given_s + _EASE_EVERY_S - 0.001 else given

    def _step_on_trial(self, wanted: int, highest: int) -> int:
        """Short of room it goes on well below what it may, or it would stop again at once."""
        given = self.given.step
        if not wanted or highest < given or (given <= 0 and self.senses.reckoning.is_rolling):
            return EMERGENCY
        if highest >= wanted:
            return wanted
        return max(given, (highest + 1) // 2)

    def _give(self, step: int) -> None:
        self.given, self._given_s = Speed(step, self.leading), self._cycled_s
        self._is_order_due = False
        if step == EMERGENCY:
            self._eased_mps = 0.0
        self.senses.motion.order(step)
        self._station.drive(self.loco.address, self.given)
