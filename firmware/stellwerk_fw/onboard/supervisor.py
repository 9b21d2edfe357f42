"""Keeps a train within its authority and its limits, whatever senses it is handed."""

from stellwerk_fw.link.cab_codes import (
    ACKNOWLEDGE,
    ALL_WELL,
    ASK_ACKNOWLEDGE,
    AT_END_OF_AUTHORITY,
    BACKWARD,
    FORWARD,
    HORN,
    IN_NEUTRAL,
    NO_AUTHORITY,
    NO_SAFE_SPEED,
    ON_SIGHT,
    PASSED_AUTHORITY,
    POSITION_UNKNOWN,
    RADIO_SILENT,
    RAIL_DRY,
    RAIL_WET,
    ROLLED_AWAY,
    RUNAWAY,
    TOO_FEW_BRAKES,
    UNACKNOWLEDGED,
)
from stellwerk_fw.onboard.brakes import Brakes
from stellwerk_fw.onboard.cab import CabSignal
from stellwerk_fw.onboard.handles import Handles
from stellwerk_fw.onboard.margins import WALKING_MPS
from stellwerk_fw.onboard.planner import Planner, overreaches
from stellwerk_fw.onboard.runaway import Runaway
from stellwerk_fw.onboard.schima import Stock
from stellwerk_fw.onboard.standstill import Standstill
from stellwerk_fw.onboard.steps import Steps

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from stellwerk_fw.onboard.senses import Grant, Motion, Place

    class Senses(Protocol):
        """Brought up to date before each cycle. The plain fields tell of that cycle alone."""

        # How far the train has run head first, or back if negative; and the most that it has run.
        ahead_m: float
        run_m: float
        # The position has been moved or narrowed; or there was none, and the train has found it.
        has_moved: bool
        is_found: bool
        # A reason for the emergency brake until `Supervisor.reset`, or ALL_WELL.
        fault: int

        @property
        def position(self) -> "Place | None": ...

        @property
        def motion(self) -> Motion: ...

        @property
        def authority(self) -> Grant: ...

        def check(self, steps: Steps, is_released: bool, seconds: float) -> int:
            """A reason of their own to hold the train, or ALL_WELL. It may also set `fault`."""


# Closer than this to the end of its authority, a train at rest stays at rest.
_HOLD_WITHIN_M = 10.0
# A train that is lost asks again after this far.
_CREEP_M = 1000.0
# Once found, it creeps on this far while its first authority is fetched and planned. If that
# ends where the head may be, it creeps on by twice its doubt as well.
_HANDOVER_M = 15.0
# Further than this from the end of its authority, that is not what stops a train.
_NEAR_END_M = 100.0
_UNATTENDED_REST_S = 3.0


class Supervisor:
    """Each `cycle` leaves the brakes and lamps in `outputs`, and the reason in `message`."""

    def __init__(self, stock: Stock, senses: "Senses", handles: Handles) -> None:
        self.outputs = 0
        self.message = POSITION_UNKNOWN
        self.fault = ALL_WELL
        self.steps = Steps(stock)
        self.planner = Planner(stock)
        self.runaway = Runaway(stock)
        self._stock, self._senses, self._handles = stock, senses, handles
        self._brakes = Brakes()
        self._cab = CabSignal(not stock.unattended)
        self._standstill = Standstill()
        self._creep_left_m = self._spare_creep_m = self._rested_s = 0.0

    @property
    def unpowered_s(self) -> float:
        return self._brakes.unpowered_s

    def begin(self) -> None:
        """The senses have been given a new position or direction."""
        self.planner.forget()
        self._standstill.begin()
        self._creep_left_m = 0.0

    def size_up(self) -> None:
        """The train has been made up anew."""
        self.runaway = Runaway(self._stock)

    def reset(self) -> None:
        self.fault = ALL_WELL
        self.runaway.rail_downgrade = 0
        self._standstill.begin()

    def cycle(self, seconds: float) -> None:
        handles = self._handles
        if handles.changed & (RAIL_DRY | RAIL_WET):
            self.runaway.rail_downgrade = 0
        acknowledged = bool(handles.pressed & ACKNOWLEDGE)
        if self._stock.unattended:
            acknowledged |= self._acknowledges_unasked(seconds)
        self._follow_train(acknowledged)
        self._find_steps()
        self._supervise(acknowledged, seconds)

    def plan(self) -> bool:
        """One short step of planning, between cycles. False if there is none to do."""
        position, authority = self._senses.position, self._senses.authority
        if not position:
            return False
        # A box cannot tell whose train is beyond a joint that the head may be on either side of.
        is_in_doubt = authority.ends_at_danger and authority.end_m <= position.high_m
        if self._creep_left_m and (is_in_doubt or not authority.is_fresh):
            return False
        return self.planner.work(position, authority, self._adhesion())

    def _adhesion(self) -> float:
        rail = self._handles.switches & (RAIL_DRY | RAIL_WET)
        grade = 0 if rail == RAIL_DRY else 1 if rail == RAIL_WET else 2
        return self._stock.adhesions[min(grade + self.runaway.rail_downgrade, 2)]

    def _acknowledges_unasked(self, seconds: float) -> bool:
        """With nobody aboard, setting the reverser stands for it; and so does a stand."""
        is_waiting = self._brakes.emergency and self._senses.motion.at_rest
        self._rested_s = self._rested_s + seconds if is_waiting else 0.0
        is_set = bool(self._handles.pressed & (FORWARD | BACKWARD))
        return is_set or self._rested_s > _UNATTENDED_REST_S

    def _follow_train(self, acknowledged: bool) -> None:
        senses, position = self._senses, self._senses.position
        is_in_gear = self._handles.gear == self._handles.leading
        is_braked = bool(self._brakes.emergency or self._brakes.service)
        self._standstill.watch_rolling(senses.ahead_m, is_in_gear, is_braked, senses.motion.at_rest)
        if not position and acknowledged and is_in_gear:
            self._creep_left_m = _CREEP_M
        if self._creep_left_m:
            self._creep_left_m = max(self._creep_left_m - senses.run_m, 0.0)
            if not self._creep_left_m and position and senses.authority.is_fresh:
                self._creep_left_m, self._spare_creep_m = self._spare_creep_m, 0.0
        if position and senses.is_found:
            self.begin()
            self._creep_left_m = _HANDOVER_M
            self._spare_creep_m = 2 * (position.high_m - position.low_m)
        self.fault = self.fault or senses.fault
        if position and senses.has_moved:
            self.planner.shift(position.shifted_m)
            is_past = position.low_m > senses.authority.end_m and not self._creep_left_m
            if is_past and senses.authority.ends_at_danger:
                self.fault = self.fault or PASSED_AUTHORITY

    def _find_steps(self) -> None:
        position, plan = self._senses.position, self.planner.plan
        if position and plan:
            self._creep_left_m = 0.0
            plan.forget_behind(position.tail_m)
            is_unpowered = self.unpowered_s > self._stock.cut_s
            self.steps.follow(plan, position, self._senses.motion.fastest_mps, is_unpowered)
        elif self._creep_left_m:
            self.steps.creep(self._adhesion())
        else:
            self.steps.forbid()

    def _supervise(self, acknowledged: bool, seconds: float) -> None:
        senses, brakes, steps, cab = self._senses, self._brakes, self.steps, self._cab
        motion, authority, handles = senses.motion, senses.authority, self._handles
        is_released = not (brakes.emergency or brakes.service)
        sensed_hold = senses.check(steps, is_released, seconds)
        self.fault = self.fault or senses.fault
        self.runaway.watch(motion, not is_released, steps.slowing_mps2, seconds)
        lamps = (
            authority.next_lamps if authority.is_fresh and handles.gear & handles.leading else -1
        )
        cab.show(authority.next_signal, lamps, acknowledged, seconds)

        hold = self._reason_in_the_cab() or sensed_hold or self._reason_on_the_line()
        brakes.decide(motion, steps, self._reason_to_trip(), hold, acknowledged, seconds)
        self.message = self.fault or brakes.emergency or brakes.service or self._advice()
        self.outputs = brakes.outputs | cab.outputs
        may_creep = not senses.position and not self._creep_left_m
        is_due = cab.outputs & HORN or may_creep or brakes.emergency
        if is_due and not (self.fault or self._stock.unattended):
            self.outputs |= ASK_ACKNOWLEDGE

    def _reason_to_trip(self) -> int:
        trip = self.fault or (RUNAWAY if self.runaway.stage else ALL_WELL)
        plan = self.planner.plan
        # The service brake is not trusted to hold a train where there is no safe speed.
        if plan and plan.is_barred and self.steps.to_go_m <= 0:
            trip = trip or NO_SAFE_SPEED
        return trip or (ROLLED_AWAY if self._standstill.has_rolled else ALL_WELL)

    def _reason_in_the_cab(self) -> int:
        """To hold the train, for what its driver has done or left undone."""
        if self._handles.gear != self._handles.leading:
            return IN_NEUTRAL
        if self._standstill.keeps_rolling_back:
            return ROLLED_AWAY
        return UNACKNOWLEDGED if self._cab.is_overdue else ALL_WELL

    def _reason_on_the_line(self) -> int:
        """To hold the train, for where it is and how far it may go."""
        senses, plan, steps = self._senses, self.planner.plan, self.steps
        position, authority, at_rest = senses.position, senses.authority, senses.motion.at_rest
        if self._creep_left_m:
            return ALL_WELL if steps.permitted_mps else NO_SAFE_SPEED
        if not position:
            return POSITION_UNKNOWN
        if not authority.is_fresh:
            return NO_AUTHORITY if at_rest else RADIO_SILENT
        if not plan or not authority.is_for_moving:
            return NO_AUTHORITY
        if at_rest and plan.is_barred:
            return NO_SAFE_SPEED  # it would only be stranded on the open line
        # A shortened authority counts even while its plan is still being drawn.
        to_go_m = steps.to_go_m if authority.leaves else authority.end_m - position.high_m
        if to_go_m <= 0 or (
            at_rest and (to_go_m < _HOLD_WITHIN_M or steps.permitted_mps < WALKING_MPS)
        ):
            is_near = min(to_go_m, steps.to_go_m) < _NEAR_END_M
            return AT_END_OF_AUTHORITY if is_near else NO_SAFE_SPEED
        # Nor is a brake let off on the word of the old plan.
        return self._brakes.service if overreaches(plan, authority) else ALL_WELL

    def _advice(self) -> int:
        plan = self.planner.plan
        if not plan:
            return POSITION_UNKNOWN
        if plan.is_barred:
            return NO_SAFE_SPEED
        if self._senses.authority.is_on_sight:
            return ON_SIGHT
        return TOO_FEW_BRAKES if plan.braked_needed > self._stock.braked else ALL_WELL
