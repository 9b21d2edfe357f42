"""How the unit weighs its parts against each other. The tests hand it its authority."""

import pytest

from onboard_parts import LINE, position_of, unit_on
from stellwerk._simulating.railway.sensors import WheelSensor
from stellwerk_fw.link import cab_codes, radio
from stellwerk_fw.link.cab_codes import (
    ACKNOWLEDGE,
    BACKWARD,
    FORWARD,
    MAINTENANCE_RESET,
    POWER,
    RAIL_DRY,
)
from stellwerk_fw.onboard.unit import CYCLE_MS

READY = FORWARD | POWER | RAIL_DRY


class Cab:
    def __init__(self, at_m=150, end_m=900, layout=LINE, switches=READY):
        self.unit = unit = unit_on(layout)
        unit.stock.length_m = 50.0
        self.sensor, self.speed_mps, self.switches = WheelSensor(unit.stock.pulse_m), 0.0, switches
        self.sensor.error, self.is_heard = 0, True
        if at_m is not None:
            unit.take_position(position_of(unit, at_m - 1, at_m + 1))
            unit.position.path.reach(end_m)
            unit.authority.end_m, unit.authority.is_for_moving = end_m, True
        self.run(0.2)

    def run(self, seconds=0.1, press=0, tag=0, gain_mps2=0.0):
        unit, sensor = self.unit, self.sensor
        for _ in range(round(10 * seconds)):
            self.speed_mps += gain_mps2 / 10
            sensor.turn(self.speed_mps / 10, 0.1)
            if self.is_heard:
                unit.authority.age_s = 0.0
            unit.cycle(sensor.now_us, sensor.count, sensor.edge_us, self.switches | press, tag)
            while unit.plan():
                pass
        return unit.message

    def reach(self, speed_mps):
        change_mps = speed_mps - self.speed_mps
        seconds = round(abs(change_mps) / 0.1, 1)
        self.run(seconds, gain_mps2=change_mps / seconds)
        self.speed_mps = speed_mps
        return self.run(2.5 if not speed_mps else 0.5)

    def shows(self, output):
        return bool(self.unit.outputs & output)

    @property
    def brakes(self):
        return [
            name
            for name, off in (
                ("service", cab_codes.SERVICE_RELEASED),
                ("emergency", cab_codes.EMERGENCY_RELEASED),
            )
            if not self.shows(off)
        ]


@pytest.fixture
def cab():
    return Cab()


def test_with_all_in_order_only_traction_is_given(cab):
    assert (cab.reach(1), cab.unit.outputs) == (cab_codes.ALL_WELL, 7)


@pytest.mark.parametrize("gear", [0, FORWARD | BACKWARD])
def test_neutral_holds_the_train(cab, gear):
    cab.switches = gear | RAIL_DRY
    assert (cab.run(), cab.brakes, cab.unit.leading) == (cab_codes.IN_NEUTRAL, ["service"], FORWARD)
    cab.reach(0.5)
    assert (cab.run(3), cab.brakes) == (cab_codes.ROLLED_AWAY, ["service", "emergency"])


def test_ends_are_changed_only_at_rest_and_the_authority_is_then_void(cab):
    cab.reach(0.3)
    cab.switches, cab.is_heard = BACKWARD | POWER | RAIL_DRY, False
    assert (cab.run(), cab.unit.leading) == (cab_codes.IN_NEUTRAL, FORWARD)
    assert (cab.reach(0), cab.unit.leading, cab.unit.position.reader_m) == (
        cab_codes.NO_AUTHORITY,
        BACKWARD,
        50,
    )
    before_m = cab.unit.position.low_m
    assert cab.unit.authority.end_m == before_m
    cab.is_heard, cab.unit.authority.end_m, cab.unit.authority.is_for_moving = True, -5, True
    cab.run(0.2)
    cab.reach(-1)
    assert (cab.run(), cab.unit.position.low_m - before_m) == (
        cab_codes.ALL_WELL,
        pytest.approx(5.5, abs=0.3),
    )


def test_silence_and_an_authority_that_is_not_for_moving_hold_the_train():
    for speed_mps, reason in ((0, cab_codes.NO_AUTHORITY), (0.5, cab_codes.RADIO_SILENT)):
        cab = Cab()
        cab.reach(speed_mps) if speed_mps else cab.run()
        cab.is_heard = False
        assert (cab.run(cab.unit.stock.silence_s + 0.1), cab.brakes) == (reason, ["service"])
    cab = Cab()
    cab.unit.authority.is_for_moving = False
    assert cab.run() == cab_codes.NO_AUTHORITY
    cab = Cab()
    cab.unit.planner.forget()
    assert (cab.run(), cab.unit.steps.emergency_mps, cab.run()) == (
        cab_codes.NO_AUTHORITY,
        0,
        cab_codes.ALL_WELL,
    )


def test_a_train_at_rest_near_its_end_stays_but_a_moving_one_may_draw_up():
    assert [Cab(end_m=end_m).run() for end_m in (160, 165)] == [
        cab_codes.AT_END_OF_AUTHORITY,
        cab_codes.ALL_WELL,
    ]
    cab = Cab(end_m=163)
    cab.reach(0.3)
    assert cab.run(8) == cab_codes.ALL_WELL
    cab.unit.authority.end_m = cab.unit.position.high_m
    assert cab.run() == cab_codes.AT_END_OF_AUTHORITY


def test_an_authority_that_leaves_the_layout_has_no_end(cab):
    cab.unit.authority.end_m, cab.unit.authority.leaves = 152, True
    assert cab.run(0.2) == cab_codes.ALL_WELL


@pytest.mark.parametrize("at_danger", [False, True])
def test_overrunning_a_danger_point_is_a_fault(cab, at_danger):
    cab.reach(0.2)
    cab.unit.authority.ends_at_danger = at_danger
    assert cab.run() == cab_codes.ALL_WELL
    cab.unit.authority.end_m = 140
    assert (cab.run(0.3) == cab_codes.PASSED_AUTHORITY) == at_danger


def test_a_fault_ends_only_by_a_maintenance_reset_at_rest_which_forgets_the_position(cab):
    cab.run(press=MAINTENANCE_RESET)
    cab.reach(0.3)
    assert (cab.run(tag=4), "emergency" in cab.brakes) == (cab_codes.WRONG_BALISE, True)
    assert cab.run(press=MAINTENANCE_RESET) == cab_codes.WRONG_BALISE
    cab.reach(0)
    assert (cab.run(press=ACKNOWLEDGE), cab.shows(cab_codes.ASK_ACKNOWLEDGE)) == (
        cab_codes.WRONG_BALISE,
        False,
    )
    cab.run(press=MAINTENANCE_RESET)
    assert (cab.unit.position, cab.unit.planner.plan, cab.shows(cab_codes.ASK_ACKNOWLEDGE)) == (
        None,
        None,
        True,
    )
    assert (cab.run(press=ACKNOWLEDGE), cab.brakes) == (cab_codes.POSITION_UNKNOWN, [])


def test_a_wheel_that_falls_silent_trips_the_train_and_can_be_reset(cab):
    cab.reach(2)
    cab.speed_mps = 0
    assert cab.run(11) == cab_codes.WHEEL_SILENT
    cab.run(press=MAINTENANCE_RESET)
    assert cab.run(press=ACKNOWLEDGE) == cab_codes.POSITION_UNKNOWN


def test_a_wheel_that_never_turns_trips_the_train_after_three_tries_and_can_be_reset(cab):
    stock, tries, try_s = cab.unit.stock, 3, 10
    # Between tries, it is braked for as long as it would take to stop if it had run.
    unseen_mps = stock.pull_mps2 * (try_s + stock.cut_s)
    stopping_s = unseen_mps / stock.counted_on_mps2(0, stock.adhesions[0])
    rest_s = stopping_s + 2 * (stock.brake_delay_s + stock.cut_s)
    due_s, rounding_s = tries * try_s + (tries - 1) * rest_s, tries * CYCLE_MS / 1000
    assert cab.run(due_s - rounding_s) == cab_codes.ALL_WELL
    assert cab.run(2 * rounding_s) == cab_codes.WHEEL_NEVER_TURNED
    cab.run(press=MAINTENANCE_RESET)
    assert cab.run(press=ACKNOWLEDGE) == cab_codes.POSITION_UNKNOWN


def test_a_train_that_is_slow_to_start_is_rested_and_may_try_again(cab):
    assert (cab.run(10.5), cab.brakes) == (cab_codes.NOT_STARTED, ["service"])
    assert cab.unit.position.high_m > 160  # it may have run with a dead sensor
    while cab.brakes:
        assert cab.run() in (cab_codes.NOT_STARTED, cab_codes.ALL_WELL)
    assert (cab.reach(0.5), cab.run(60)) == (cab_codes.ALL_WELL, cab_codes.ALL_WELL)


def test_a_tag_that_passes_under_a_train_with_no_pulses_shows_a_dead_sensor(cab):
    cab.run(9.5)
    assert cab.run(tag=2) in (cab_codes.WHEEL_NEVER_TURNED, cab_codes.WRONG_BALISE)
    cab = Cab(at_m=None)
    cab.run(press=ACKNOWLEDGE)
    cab.run(9)
    assert cab.run(tag=2) == cab_codes.WHEEL_NEVER_TURNED


def test_missed_balises_and_the_end_of_the_map_are_faults():
    cab = Cab(at_m=50)
    cab.unit.position.move(260, 260)
    assert cab.reach(0.2) == cab_codes.BALISES_MISSED
    cab = Cab(at_m=1499.9, end_m=1500)
    assert cab.reach(0.6) == cab_codes.OFF_THE_MAP


def test_a_balise_is_recorded_and_used_even_at_rest():
    cab = Cab(at_m=300)
    cab.unit.position.high_m = 350
    written = cab.unit.recorder.written
    cab.run(1)
    assert cab.unit.recorder.written - written < 2
    written = cab.unit.recorder.written
    cab.run(tag=2)
    assert (cab.unit.position.high_m < 310, cab.unit.recorder.written - written) == (True, 2)


def test_the_authority_and_the_plan_move_with_the_places():
    cab = Cab(at_m=512)
    cab.reach(0.8)
    unit = cab.unit
    assert (unit.authority.end_m, unit.planner.plan.offset_m) == (900 - 512, 512)
    assert unit.steps.to_go_m == pytest.approx(384, abs=1)


def test_a_lost_unit_creeps_only_when_the_driver_asks_in_gear_and_only_so_far():
    cab = Cab(at_m=None, switches=RAIL_DRY | ACKNOWLEDGE)
    cab.switches = READY | ACKNOWLEDGE  # stuck on from the start
    assert (cab.run(), cab.brakes, cab.shows(cab_codes.ASK_ACKNOWLEDGE)) == (
        cab_codes.POSITION_UNKNOWN,
        ["service"],
        True,
    )
    cab.switches = RAIL_DRY
    cab.run()
    cab.run(press=ACKNOWLEDGE)
    cab.switches = READY
    assert (cab.run(), cab.brakes) == (cab_codes.POSITION_UNKNOWN, ["service"])
    cab.run(press=ACKNOWLEDGE)
    cab.reach(2)
    assert (cab.brakes, cab.shows(cab_codes.ASK_ACKNOWLEDGE)) == ([], False)
    cab.run(450)
    assert cab.brakes == []
    cab.run(40)
    assert "service" in cab.brakes


@pytest.mark.parametrize("gear", [FORWARD, BACKWARD])
def test_two_balises_give_the_place_and_the_unit_creeps_on_for_its_first_authority(gear):
    cab, sign = Cab(at_m=None, switches=gear | POWER | RAIL_DRY), 1 if gear == FORWARD else -1
    cab.is_heard = False
    cab.run(press=ACKNOWLEDGE)
    cab.reach(2 * sign)
    cab.run(tag=1)
    cab.run(99.9)
    cab.run(tag=2)
    position = cab.unit.position
    assert (position.reader_m, cab.unit.planner.plan) == (0 if gear == FORWARD else 50, None)
    cab.run(5, press=ACKNOWLEDGE)
    assert cab.brakes == []
    cab.run(4)
    assert "service" in cab.brakes


def test_once_it_has_a_plan_a_unit_creeps_no_more(cab):
    cab.unit._supervisor._creep_left_m = 15.0
    cab.run()
    cab.is_heard = False
    assert cab.run(5) == cab_codes.NO_AUTHORITY


def test_a_caution_is_shown_only_in_gear_and_while_fresh_and_must_be_acknowledged(cab):
    cab.reach(0.3)
    authority = cab.unit.authority
    authority.next_signal, authority.next_lamps = 4, 1
    assert (cab.run(4.8), cab.shows(cab_codes.HORN), cab.shows(cab_codes.ASK_ACKNOWLEDGE)) == (
        0,
        True,
        True,
    )
    assert cab.run(0.5) == cab_codes.UNACKNOWLEDGED
    assert (cab.run(press=ACKNOWLEDGE), cab.shows(cab_codes.CAB_PROCEED)) == (0, True)
    cab.switches = RAIL_DRY
    cab.run()
    assert not cab.shows(cab_codes.CAB_PROCEED)
    cab.switches, cab.is_heard = READY, False
    cab.run(5)
    assert not cab.shows(cab_codes.CAB_PROCEED)


def test_a_train_left_standing_unbraked_is_held():
    assert Cab(switches=FORWARD | RAIL_DRY).run(10.5) == cab_codes.STANDING


def test_a_train_that_keeps_rolling_back_is_held_for_good(cab):
    cab.reach(-1)
    assert ("emergency" in cab.brakes, cab.shows(cab_codes.ASK_ACKNOWLEDGE)) == (True, True)
    cab.reach(0)
    assert (cab.run(press=ACKNOWLEDGE), cab.brakes) == (cab_codes.ROLLED_AWAY, ["service"])
    assert cab.run(press=MAINTENANCE_RESET) == cab_codes.ALL_WELL


def test_a_held_train_that_creeps_forward_is_tripped(cab):
    cab.is_heard = False
    cab.run(5)
    cab.reach(0.25)
    assert cab.run(10) == cab_codes.ROLLED_AWAY


def test_slip_cuts_traction_and_sands_for_a_while(cab):
    cab.reach(1)
    cab.speed_mps = 3
    cab.run()
    cab.speed_mps = 1
    assert [cab.shows(wire) for wire in (cab_codes.SLIP, cab_codes.TRACTION, cab_codes.SAND)] == [
        True,
        False,
        True,
    ]
    cab.run(5)
    assert [cab.shows(wire) for wire in (cab_codes.SLIP, cab_codes.TRACTION, cab_codes.SAND)] == [
        False,
        True,
        True,
    ]
    cab.switches &= ~POWER
    cab.run()
    assert cab.shows(cab_codes.SAND)
    cab.reach(0)
    assert not cab.shows(cab_codes.SAND)
    cab.switches = READY
    cab.run()
    assert cab.shows(cab_codes.SAND)
    cab.switches = POWER | RAIL_DRY
    cab.run()
    assert not cab.shows(cab_codes.SAND)
    cab.switches = READY
    cab.reach(1.5)
    assert not cab.shows(cab_codes.SAND)


@pytest.mark.parametrize("has_counter_pressure", [False, True])
def test_a_runaway_is_helped_and_the_rail_then_counts_as_worse_until_it_is_set_again(
    has_counter_pressure,
):
    cab = Cab()
    cab.unit.stock.counter_pressure, adhesions = has_counter_pressure, cab.unit.stock.adhesions
    cab.reach(2)
    cab.is_heard = False
    while cab.run() != cab_codes.RUNAWAY:
        assert not cab.shows(cab_codes.SAND)
    assert (cab.shows(cab_codes.SAND), cab.shows(cab_codes.COUNTER_PRESSURE)) == (True, False)
    cab.run(4)
    assert (cab.shows(cab_codes.COUNTER_PRESSURE), cab.unit.planner.plan.asked[2]) == (
        has_counter_pressure,
        adhesions[1],
    )
    cab.run(2.5, gain_mps2=-0.75)
    cab.speed_mps = 0
    cab.run(0.7)
    assert not cab.shows(cab_codes.COUNTER_PRESSURE)
    cab.run(2)
    if has_counter_pressure:
        cab.run(press=MAINTENANCE_RESET)
    else:
        cab.run(press=cab_codes.RAIL_WET)
    cab.run()
    assert cab.unit.planner.plan.asked[2] == adhesions[0]


@pytest.mark.parametrize(
    ("switch", "grade"), [(RAIL_DRY, 0), (cab_codes.RAIL_WET, 1), (0, 2), (96, 2)]
)
def test_the_rail_switch_chooses_the_adhesion(switch, grade):
    unit = Cab(switches=FORWARD | switch).unit
    assert unit.planner.plan.asked[2] == unit.stock.adhesions[grade]


def test_the_jet_runs_while_the_head_moves_in_a_tunnel():
    for at_m, runs in ((900, False), (1100, True)):
        cab = Cab(at_m, 1400)
        assert not cab.shows(cab_codes.JET)
        cab.reach(0.3)
        assert cab.shows(cab_codes.JET) == runs


def test_no_safe_speed_ahead_holds_a_train_and_under_it_trips_it():
    steep = LINE.replace("length = 600", "length = 600, gradient = -90")
    cab = Cab(at_m=-1000, layout=steep)
    assert (cab.run(), cab.brakes) == (cab_codes.NO_SAFE_SPEED, ["service"])
    cab.reach(0.2)
    assert (cab.run(), cab.brakes) == (cab_codes.NO_SAFE_SPEED, [])
    assert Cab(at_m=600, layout=steep).brakes == ["service", "emergency"]


def test_too_few_brakes_for_full_speed_are_told():
    assert (
        Cab(layout=LINE.replace("length = 600", "length = 600, gradient = -12")).run()
        == cab_codes.TOO_FEW_BRAKES
    )


@pytest.mark.parametrize(
    ("switches", "speed_mps", "tag", "flags"),
    [
        (READY, 0, 0, radio.WANTS_TO_MOVE),
        (0, 0, 0, 0),
        (0, 0.2, 0, radio.WANTS_TO_MOVE | radio.IS_MOVING),
        (0, 0, 99, radio.UNSURE),
    ],
)
def test_a_unit_reports_only_when_called_and_says_how_it_stands(switches, speed_mps, tag, flags):
    cab, reported = Cab(switches=switches), []
    cab.reach(speed_mps) if speed_mps else cab.run(tag=tag)
    authority = cab.unit.authority
    authority.hear, authority.report = (
        lambda data, _: data == b"call",
        lambda _, told, __: reported.append(told),
    )
    for heard in (b"", b"other", b"call"):
        cab.unit.talk(heard)
    assert reported == [flags | radio.IS_SLOW]


def test_changing_ends_forgets_a_creep_a_first_balise_and_a_roll():
    cab = Cab(at_m=None)
    cab.run(press=ACKNOWLEDGE)
    cab.reach(0.2)
    cab.run(tag=1)
    cab.reach(-0.5)
    cab.reach(0)
    cab.switches = BACKWARD | POWER | RAIL_DRY
    unit = cab.unit
    cab.run()
    assert (
        unit._supervisor._creep_left_m,
        unit._senses._locator._tag,
        unit._supervisor._standstill._behind_m,
    ) == (0, 0, 0)


def test_a_wheel_that_spins_forwards_makes_up_for_no_rolling_back(cab):
    cab.reach(-0.3)
    cab.run(2)
    cab.speed_mps = 5
    cab.run()
    assert cab.unit._supervisor._standstill._behind_m > 1


def test_under_the_emergency_brake_alone_a_train_is_held_and_watched(cab):
    cab.unit._supervisor._brakes.emergency = cab_codes.RUNAWAY
    assert (cab.run(11), cab.unit._supervisor._brakes.service) == (
        cab_codes.RUNAWAY,
        cab_codes.ALL_WELL,
    )
    assert cab.unit._supervisor._standstill._is_held


def test_a_silent_wheel_is_not_forgotten_for_a_balise_or_a_roll(cab):
    cab.reach(2)
    cab.speed_mps = 0
    assert cab.run(0.3) == cab.unit._supervisor.fault == cab_codes.WHEEL_SILENT
    cab.unit.authority.ends_at_danger, cab.unit.authority.end_m = True, 0
    cab.unit._supervisor.fault = cab_codes.ALL_WELL
    assert cab.run() == cab_codes.WHEEL_SILENT


def test_a_unit_that_has_found_itself_plans_as_soon_as_it_has_authority(cab):
    cab.unit._supervisor._creep_left_m = 15.0
    cab.unit.planner.forget()
    cab.run()
    assert cab.unit.planner.plan


def test_a_train_stays_at_rest_where_it_could_only_inch_along(cab):
    cab.unit.steps.follow = lambda *_: setattr(cab.unit.steps, "permitted_mps", 0.3)
    assert cab.run() == cab_codes.NO_SAFE_SPEED
    cab.unit.steps.to_go_m = 30
    assert cab.run() == cab_codes.AT_END_OF_AUTHORITY


def test_the_plan_is_cleared_behind_the_train(cab):
    cab.unit.position.move(330, 330)
    cab.unit.position.read_balise(2, 0)
    cells = len(cab.unit.planner.plan.pages[0])
    cab.run()
    assert len(cab.unit.planner.plan.pages[0]) < cells


def test_the_recorder_notes_what_the_driver_does(cab):
    written = cab.unit.recorder.written
    cab.run(press=ACKNOWLEDGE)
    assert cab.unit.recorder.written == written + 1


def test_the_consist_switch_counts_only_at_rest_and_moves_the_head_with_the_wagons(cab):
    unit = cab.unit
    unit.stock.consists = [
        {"length_m": length_m, "beyond_cab_m": beyond_m}
        for length_m, beyond_m in ((50, 0), (10, 0), (50, 40))
    ]
    cab.reach(0.3)
    unit.marshal(cab_codes.LIGHT_ENGINE)
    assert (unit.stock.length_m, unit.authority.is_on_sight) == (50, False)
    cab.reach(0)
    low_m, high_m = unit.position.low_m, unit.position.high_m
    unit.marshal(cab_codes.LIGHT_ENGINE)
    assert (unit.stock.length_m, unit.authority.is_on_sight, unit.planner.plan) == (10, True, None)
    unit.marshal(cab_codes.WAGONS_AT_CAB_A)
    unit.marshal(cab_codes.WAGONS_AT_CAB_A | cab_codes.LIGHT_ENGINE)
    place = unit.position
    assert (place.low_m - low_m, place.high_m - high_m, place.reader_m) == pytest.approx(
        (30, 50, 40)
    )


def test_a_train_on_sight_is_told_so_and_kept_to_the_shunting_speed(cab):
    cab.unit.authority.go_on_sight()
    assert (cab.run(0.2), cab.brakes) == (cab_codes.ON_SIGHT, [])
    assert cab.unit.steps.ceiling_mps == pytest.approx(cab.unit.stock.shunt_mps)


@pytest.mark.parametrize("is_unattended", [False, True])
def test_with_nobody_aboard_three_seconds_at_rest_end_an_emergency_brake(cab, is_unattended):
    cab.unit.stock.unattended = is_unattended
    cab.reach(-0.3)
    assert cab.run(7) == cab_codes.ROLLED_AWAY
    assert cab.shows(cab_codes.ASK_ACKNOWLEDGE) != is_unattended
    cab.run(3, gain_mps2=0.1)
    while not cab.unit.wheel.at_rest:
        assert cab.run() == cab_codes.ROLLED_AWAY
    assert cab.run(2.8) == cab_codes.ROLLED_AWAY
    assert cab.run(0.3) == (cab_codes.ALL_WELL if is_unattended else cab_codes.ROLLED_AWAY)


@pytest.mark.parametrize("is_unattended", [False, True])
def test_with_nobody_aboard_setting_the_reverser_lets_a_lost_train_creep(is_unattended):
    cab = Cab(at_m=None, switches=RAIL_DRY)
    cab.unit.stock.unattended, cab.switches = is_unattended, READY
    cab.run()
    assert cab.brakes == ([] if is_unattended else ["service"])


def test_with_nobody_aboard_a_lost_train_does_not_set_off_by_itself():
    cab = Cab(at_m=None)
    cab.unit.stock.unattended = True
    assert (cab.run(5), cab.brakes) == (cab_codes.POSITION_UNKNOWN, ["service"])


def test_a_train_that_has_not_moved_has_not_overrun_an_authority_that_is_taken_back(cab):
    cab.unit.authority.end_m, cab.unit.authority.ends_at_danger = 140, True
    assert (cab.run(), cab.brakes) == (cab_codes.AT_END_OF_AUTHORITY, ["service"])


def test_a_runaway_is_judged_by_the_brakes_of_the_train_as_it_is_now_made_up(cab):
    unit, before_mps2 = cab.unit, cab.unit._supervisor.runaway._least_mps2
    unit.stock.consists = [{}, {"braked": unit.stock.braked / 2}]
    unit.marshal(cab_codes.LIGHT_ENGINE)
    assert unit._supervisor.runaway._least_mps2 == pytest.approx(before_mps2 / 2)


def test_the_consist_switch_counts_once_for_each_move_even_while_the_unit_is_lost(cab):
    lost = Cab(at_m=None).unit
    for unit in (cab.unit, lost):
        unit.stock.consists = [{}, {"pull_mps2": 2.0}]
        unit.marshal(cab_codes.LIGHT_ENGINE)
        assert unit.wheel.gain_mps2 == pytest.approx(1.1 * 2.0)
    position = cab.unit.position
    cab.unit.marshal(cab_codes.LIGHT_ENGINE)
    assert (cab.unit.position, lost.position) == (position, None)


def test_a_lost_unit_does_not_creep_on_a_layout_with_a_fall_that_has_no_safe_speed():
    cab = Cab(at_m=None, layout=LINE.replace("length = 600", "length = 600, gradient = -90"))
    assert (cab.run(press=ACKNOWLEDGE), cab.brakes) == (cab_codes.NO_SAFE_SPEED, ["service"])


def test_no_brake_is_let_off_until_a_shortened_authority_has_its_plan(cab):
    cab.switches = RAIL_DRY
    cab.run()
    cab.switches, cab.unit.authority.end_m = READY, 400
    cab.run()
    assert cab.brakes == ["service"]
    cab.run()
    assert cab.brakes == []


@pytest.mark.parametrize("by_key", [False, True])
@pytest.mark.parametrize(
    ("switches", "reason"), [(READY, cab_codes.NOT_STARTED), (READY & ~POWER, cab_codes.STANDING)]
)
def test_the_key_or_a_new_position_ends_a_hold_for_want_of_pulses(switches, reason, by_key):
    cab = Cab(switches=switches)
    assert cab.run(10.5) == reason
    if not by_key:
        cab.unit.take_position(cab.unit.position)
        cab.unit.authority.end_m, cab.unit.authority.is_for_moving = 900, True
    assert cab.run(0.2, press=MAINTENANCE_RESET * by_key) == cab_codes.ALL_WELL


def test_a_train_that_has_come_to_rest_has_not_overrun_either(cab):
    cab.reach(0.2)
    cab.reach(0)
    cab.unit.authority.end_m, cab.unit.authority.ends_at_danger = 140, True
    assert cab.run() == cab_codes.AT_END_OF_AUTHORITY


def test_a_train_says_that_it_is_slow_only_below_half_the_shunting_speed(cab):
    authority, reported = cab.unit.authority, []
    authority.hear, authority.report = lambda *_: True, lambda _, told, __: reported.append(told)
    cab.reach(1)
    for times in (2.1, 1.9):
        cab.unit.stock.shunt_mps = times * cab.unit.wheel.fastest_mps
        cab.unit.talk(b"call")
    assert [flags & radio.IS_SLOW for flags in reported] == [radio.IS_SLOW, 0]


def test_a_slipping_train_on_the_level_is_not_taken_to_gain_from_a_fall_elsewhere():
    cab = Cab(layout=LINE.replace('"out"], length = 500', '"out"], length = 500, gradient = -10'))
    cab.reach(1)
    cab.speed_mps = 3
    cab.run(0.7)
    fastest_mps = cab.unit.wheel.fastest_mps
    cab.run(0.3)
    assert (cab.unit.wheel.in_doubt, cab.unit.wheel.fastest_mps) == (True, fastest_mps)


def test_a_train_that_stands_with_no_power_is_not_taken_to_have_run():
    cab = Cab(switches=READY & ~POWER)
    cab.run(11)
    assert cab.unit.position.high_m == 151


@pytest.mark.parametrize("has_shunting", [False, True])
def test_where_there_is_shunting_a_unit_that_finds_its_place_is_on_sight(has_shunting):
    cab = Cab(at_m=None, layout=LINE.replace('"A", at = 300', '"A", at = 120'))
    cab.unit.stock.has_shunting = has_shunting
    cab.run(press=ACKNOWLEDGE)
    cab.reach(2)
    cab.run(tag=1)
    cab.run(9.9)
    cab.run(tag=2)
    assert (bool(cab.unit.position), cab.unit.authority.is_on_sight) == (True, has_shunting)


def test_a_slow_start_brings_the_end_of_the_authority_no_further_off():
    """Coupling or changing ends can leave the head beyond 512 m, where a move shifts all places."""
    cab = Cab(at_m=600, end_m=1400)
    unit = cab.unit
    assert cab.run(10.5) == cab_codes.NOT_STARTED
    assert unit.authority.end_m - unit.position.low_m == 801
    assert unit.steps.to_go_m < 790
