"""One cycle of the onboard unit: from the wheel, the tags, the radio and the cab to the outputs."""

from stellwerk_fw.line import Line
from stellwerk_fw.link.cab_codes import (
    ACKNOWLEDGE,
    ALL_WELL,
    ASK_ACKNOWLEDGE,
    AT_END_OF_AUTHORITY,
    BACKWARD,
    COUNTER_PRESSURE,
    FORWARD,
    HORN,
    IN_NEUTRAL,
    JET,
    MAINTENANCE_RESET,
    NO_AUTHORITY,
    NO_SAFE_SPEED,
    NOT_STARTED,
    NOTED_BALISE,
    NOTED_COUNT,
    ON_SIGHT,
    PASSED_AUTHORITY,
    POSITION_UNKNOWN,
    POWER,
    RADIO_SILENT,
    RAIL_DRY,
    RAIL_WET,
    ROLLED_AWAY,
    RUNAWAY,
    SAND,
    SLIP,
    STANDING,
    TOO_FEW_BRAKES,
    TRACTION,
    UNACKNOWLEDGED,
    WARNING,
    WHEEL_NEVER_TURNED,
    WHEEL_SILENT,
)
from stellwerk_fw.link.radio import IS_MOVING, IS_SLOW, UNSURE, WANTS_TO_MOVE, RadioEnd
from stellwerk_fw.onboard.authority import Authority
from stellwerk_fw.onboard.brakes import Brakes
from stellwerk_fw.onboard.cab import CabSignal
from stellwerk_fw.onboard.locating import Locator
from stellwerk_fw.onboard.margins import WALKING_MPS
from stellwerk_fw.onboard.planner import Planner, overreaches
from stellwerk_fw.onboard.position import Position
from stellwerk_fw.onboard.profile import Profile
from stellwerk_fw.onboard.recorder import Recorder
from stellwerk_fw.onboard.runaway import Runaway
from stellwerk_fw.onboard.schima import Stock
from stellwerk_fw.onboard.standstill import Standstill
from stellwerk_fw.onboard.starting import Starting
from stellwerk_fw.onboard.steps import Steps
from stellwerk_fw.onboard.wheel import Wheel, ticks_between

CYCLE_MS = 100
# Closer than this to the end of its authority, a train at rest stays at rest.
_HOLD_WITHIN_M = 10.0
_SAND_FOR_S = 30.0
# Counter-pressure ends as soon as the wheel stops, or it would drive the train back.
_TURNING_S = 0.5
# A unit that is lost asks again after this far.
_CREEP_M = 1000.0
# Once found, it creeps on this far while its first authority is fetched and planned.
_HANDOVER_M = 15.0
# Further than this from the end of its authority, that is not what stops a train.
_NEAR_END_M = 100.0
# A train is offered a shunt route below this share of the shunting ceiling.
_SLOW_SHARE = 0.5
# Coupling may push it this far.
_COUPLING_M = 5.0
_UNATTENDED_REST_S = 3.0


class Unit:
    """It starts with no position. Cab A, with the balise reader, leads when the gear is FORWARD."""

    def __init__(self, stock: Stock, line: Line, profile: Profile, radio: RadioEnd) -> None:
        self.stock, self.line, self.profile = stock, line, profile
        self.outputs = 0
        self.message = POSITION_UNKNOWN
        self.position: Position | None = None
        self.wheel = Wheel(stock)
        self.steps = Steps(stock)
        self.authority = Authority(stock, radio)
        self.planner = Planner(stock)
        self.recorder = Recorder()
        self._locator = Locator(stock, line, profile)
        self._brakes = Brakes()
        self._cab = CabSignal(not stock.unattended)
        self._runaway = Runaway(stock)
        self._standstill = Standstill()
        self._starting = Starting(stock)
        self._consist = 0
        self._rested_s = 0.0
        self._fault = ALL_WELL
        self.leading = FORWARD
        self._switches = ACKNOWLEDGE | MAINTENANCE_RESET  # one that is stuck on is never pressed
        self._creep_left_m = self._sand_s = 0.0
        self._now_us = -1

    def take_position(self, position: "Position | None") -> None:
        self.position = position
        self.authority.begin(position.low_m + position.surer_m if position else 0.0)
        self.planner.forget()
        self._locator.forget()
        self._standstill.begin()
        self._starting.begin()
        self._creep_left_m = 0.0

    def marshal(self, consist: int) -> None:
        """The consist switch. It counts only at rest, and leaves the train on sight."""
        stock, position = self.stock, self.position
        if consist == self._consist or consist >= len(stock.consists) or not self.wheel.at_rest:
            return
        self._consist = consist
        stock.take(stock.consists[consist])
        self.wheel.size_up()
        self._runaway = Runaway(stock)
        self.authority.is_on_sight = True
        self.take_position(
            position.with_reader_at(self._reader_m(), _COUPLING_M) if position else None
        )

    def _reader_m(self) -> float:
        """How far the balise reader is behind the head."""
        beyond_m = self.stock.beyond_cab_m
        return beyond_m if self.leading == FORWARD else self.stock.length_m - beyond_m

    def cycle(self, now_us: int, count: int, edge_us: int, switches: int, tag: int) -> None:
        """The two clocks and the count of wheel pulses wrap at 2**30. A tag of 0 is none."""
        seconds = ticks_between(self._now_us, now_us) / 1e6 if self._now_us >= 0 else 0.0
        self._now_us = now_us
        pressed = switches & ~self._switches
        if (switches ^ self._switches) & (RAIL_DRY | RAIL_WET):
            self._runaway.rail_downgrade = 0
        self._switches = switches

        wheel = self.wheel
        wheel.read(count, edge_us, now_us, seconds)
        if self.stock.unattended:
            pressed |= self._acknowledge_unasked(pressed, seconds)
        if tag:
            self.recorder.note(NOTED_BALISE, tag)
            self.recorder.note(NOTED_COUNT, count)
        self._work_controls(pressed)
        self._keep_position(tag)
        self.authority.grow_older(seconds)
        self._find_steps()
        self._supervise(bool(pressed & ACKNOWLEDGE), bool(tag), seconds)
        self.recorder.watch(
            seconds, wheel.speed_mps, switches, self.outputs & ~WARNING, self.message
        )

    def talk(self, heard: bytes) -> None:
        """Call straight after each cycle. Anything to send is left in `authority.unsent`."""
        wheel = self.wheel
        if heard and self.authority.hear(heard, self.position):
            wants = self._switches & self.leading or not wheel.at_rest
            flags = (WANTS_TO_MOVE if wants else 0) | (0 if wheel.at_rest else IS_MOVING)
            flags |= UNSURE if self._fault else 0
            flags |= IS_SLOW if wheel.fastest_mps < _SLOW_SHARE * self.stock.shunt_mps else 0
            self.authority.report(self.position, flags, wheel.fastest_mps)

    def plan(self) -> bool:
        """One short step of planning, between cycles. False if there is none to do."""
        if not self.position or (self._creep_left_m and not self.authority.is_fresh):
            return False
        return self.planner.work(self.position, self.authority, self._adhesion())

    def _adhesion(self) -> float:
        rail = self._switches & (RAIL_DRY | RAIL_WET)
        grade = 0 if rail == RAIL_DRY else 1 if rail == RAIL_WET else 2
        return self.stock.adhesions[min(grade + self._runaway.rail_downgrade, 2)]

    def _acknowledge_unasked(self, pressed: int, seconds: float) -> int:
        """With nobody aboard, setting the reverser stands for it; and so does a stand."""
        is_waiting = self._brakes.emergency and self.wheel.at_rest
        self._rested_s = self._rested_s + seconds if is_waiting else 0.0
        return (
            ACKNOWLEDGE
            if pressed & (FORWARD | BACKWARD) or self._rested_s > _UNATTENDED_REST_S
            else 0
        )

    def _work_controls(self, pressed: int) -> None:
        gear = self._switches & (FORWARD | BACKWARD)
        if self.wheel.at_rest and pressed & MAINTENANCE_RESET:
            if self._fault:
                self.take_position(None)
            self._fault = ALL_WELL
            self._runaway.rail_downgrade = 0
            self._standstill.begin()
            self._starting.begin()
            self.wheel.reset()
        if self.wheel.at_rest and gear == self.leading ^ (FORWARD | BACKWARD):
            self.leading = gear
            self.take_position(self.position.from_other_end() if self.position else None)
        if not self.position and pressed & ACKNOWLEDGE and gear == self.leading:
            self._creep_left_m = _CREEP_M

    def _keep_position(self, tag: int) -> None:
        wheel, position = self.wheel, self.position
        forward = self.leading == FORWARD
        least_m, most_m = (
            (wheel.least_m, wheel.most_m) if forward else (-wheel.most_m, -wheel.least_m)
        )
        is_in_gear = self._switches & (FORWARD | BACKWARD) == self.leading
        moved_m = wheel.counted_m if forward else -wheel.counted_m
        moved_m = (
            min(moved_m, 0.0) if wheel.in_doubt else moved_m
        )  # a spinning wheel is no progress
        is_braked = bool(self._brakes.emergency or self._brakes.service)
        self._standstill.watch_rolling(moved_m, is_in_gear, is_braked, wheel.at_rest)
        fault = WHEEL_SILENT if wheel.is_silent else ALL_WELL
        if self._creep_left_m:
            self._creep_left_m = max(self._creep_left_m - abs(most_m), 0.0)
        if not position:
            self._locator.move(least_m, most_m)
            found = (
                self._locator.read_balise(tag, self._reader_m(), wheel.fastest_mps) if tag else None
            )
            if found:
                self.take_position(found)
                self._creep_left_m = _HANDOVER_M
                # It cannot know what the last signal showed.
                self.authority.is_on_sight |= self.stock.has_shunting
        elif most_m or least_m or tag:
            fault = position.move(least_m, most_m) or fault
            self.authority.follow(position)
            self.planner.shift(position.shifted_m)
            fault = (position.read_balise(tag, wheel.fastest_mps) if tag else ALL_WELL) or fault
            fault = fault or position.count_missed(wheel.fastest_mps)
            if self.authority.ends_at_danger and position.low_m > self.authority.end_m:
                fault = fault or PASSED_AUTHORITY
        self._fault = self._fault or fault

    def _find_steps(self) -> None:
        position, plan = self.position, self.planner.plan
        if position and plan:
            self._creep_left_m = 0.0
            plan.forget_behind(position.tail_m)
            self.steps.follow(plan, position, self.wheel.fastest_mps)
        elif self._creep_left_m:
            self.steps.creep(self._adhesion())
        else:
            self.steps.forbid()
        self.wheel.fall_mps2 = self.steps.fall_mps2

    def _supervise(self, acknowledged: bool, has_tag: bool, seconds: float) -> None:
        wheel, brakes, authority, standstill = (
            self.wheel,
            self._brakes,
            self.authority,
            self._standstill,
        )
        is_released = not (brakes.emergency or brakes.service)
        has_power = bool(self._switches & POWER)
        standstill.watch_idling(wheel, is_released, has_power, seconds)
        starting = self._starting
        starting.watch(wheel, self.steps, is_released and has_power, has_tag, seconds)
        if starting.unseen_m and self.position:
            self.position.move(0.0, starting.unseen_m)
        self._fault = self._fault or (WHEEL_NEVER_TURNED if starting.never_turned else ALL_WELL)
        self._runaway.watch(wheel, not is_released, self.steps.slowing_mps2, seconds)
        lamps = authority.next_lamps if authority.is_fresh and self._switches & self.leading else -1
        self._cab.show(authority.next_signal, lamps, acknowledged, seconds)

        trip = self._fault or (RUNAWAY if self._runaway.stage else ALL_WELL)
        plan = self.planner.plan
        # The service brake is not trusted to hold a train where there is no safe speed.
        if plan and plan.is_barred and self.steps.to_go_m <= 0:
            trip = trip or NO_SAFE_SPEED
        trip = trip or (ROLLED_AWAY if standstill.has_rolled else ALL_WELL)
        brakes.decide(wheel, self.steps, trip, self._reason_to_hold(), acknowledged, seconds)
        self.message = self._fault or brakes.emergency or brakes.service or self._advice()
        self.outputs = self._with_helps(brakes.outputs | self._cab.outputs, seconds)

    def _reason_to_hold(self) -> int:
        authority, plan, at_rest = self.authority, self.planner.plan, self.wheel.at_rest
        if self._switches & (FORWARD | BACKWARD) != self.leading:
            return IN_NEUTRAL
        if self._standstill.keeps_rolling_back:
            return ROLLED_AWAY
        if self._cab.is_overdue:
            return UNACKNOWLEDGED
        if self._standstill.is_idling:
            return STANDING
        if self._starting.must_rest:
            return NOT_STARTED
        if self._creep_left_m:
            return ALL_WELL if self.steps.permitted_mps else NO_SAFE_SPEED
        if not self.position:
            return POSITION_UNKNOWN
        if not authority.is_fresh:
            return NO_AUTHORITY if at_rest else RADIO_SILENT
        if not plan or not authority.is_for_moving:
            return NO_AUTHORITY
        if at_rest and plan.is_barred:
            return NO_SAFE_SPEED  # it would only be stranded on the open line
        # A shortened authority counts even while its plan is still being drawn.
        to_go_m = self.steps.to_go_m if authority.leaves else authority.end_m - self.position.high_m
        if to_go_m <= 0 or (
            at_rest and (to_go_m < _HOLD_WITHIN_M or self.steps.permitted_mps < WALKING_MPS)
        ):
            is_near = min(to_go_m, self.steps.to_go_m) < _NEAR_END_M
            return AT_END_OF_AUTHORITY if is_near else NO_SAFE_SPEED
        # Nor is a brake let off on the word of the old plan.
        return self._brakes.service if overreaches(plan, authority) else ALL_WELL

    def _advice(self) -> int:
        plan = self.planner.plan
        if not plan:
            return POSITION_UNKNOWN
        if plan.is_barred:
            return NO_SAFE_SPEED
        if self.authority.is_on_sight:
            return ON_SIGHT
        return TOO_FEW_BRAKES if plan.braked_needed > self.stock.braked else ALL_WELL

    def _with_helps(self, outputs: int, seconds: float) -> int:
        wheel, position, stage = self.wheel, self.position, self._runaway.stage
        self._sand_s = _SAND_FOR_S if wheel.in_doubt else max(self._sand_s - seconds, 0.0)
        if wheel.in_doubt:
            outputs = outputs & ~TRACTION | SLIP
        if stage > 1 and self.stock.counter_pressure and wheel.still_s < _TURNING_S:
            outputs |= COUNTER_PRESSURE
        is_pulling = outputs & TRACTION and self._switches & POWER
        if (is_pulling or not wheel.at_rest) and (stage or self._sand_s):
            outputs |= SAND
        if position and self.profile.has_tunnels and not wheel.at_rest:
            path = position.path
            ways = path.ways[path.index_at(position.low_m) : path.index_at(position.high_m) + 1]
            if any([self.profile.in_tunnel(way) for way in ways]):
                outputs |= JET
        may_creep = not position and not self._creep_left_m
        is_due = outputs & HORN or may_creep or self._brakes.emergency
        if is_due and not (self._fault or self.stock.unattended):
            outputs |= ASK_ACKNOWLEDGE
        return outputs
