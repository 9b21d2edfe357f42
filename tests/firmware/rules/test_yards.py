"""The box's rules for a gravity yard, with track circuits worked by hand."""

import pytest

from hand_scanned import Frame
from layouts import YARD_WITH_OVERLAP, example, tables_of
from stellwerk._common.mistakes import BadInputError
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

# 25 m at 10.8 km/h take 8.33 s.
SLOW = "occupy RUN1; occupy TRAP1; wait 8.4s; occupy LEAD1"
FAST = "occupy RUN1; occupy TRAP1; wait 8.2s; occupy LEAD1"
CAUGHT = f"{FAST}; occupy BRAKE1; wait 41s"
TAIL_IN = "occupy BRAKE1; vacate TRAP1; vacate LEAD1; wait 2s"
DEPARTURE = "hold Y1; hold Y2; wait 1s; set D-line; wait 1s"
OPEN, SHUT = "expect retarder Y1 released", "expect retarder Y1 applied"


def test_a_slow_cut_is_let_through_and_the_retarder_closes_behind_it(play):
    leaving = "occupy BRAKE1; vacate TRAP1; vacate LEAD1; wait 2s; occupy GAP1"
    play(
        "yard",
        f"{SHUT}; occupy RUN1; occupy TRAP1; {SHUT} for 1min; occupy LEAD1; {OPEN};"
        "expect retarder Y2 applied;"
        f"{leaving}; {OPEN} for 5s; expect bell off; vacate BRAKE1; {SHUT} within 1.1s;"
        f"vacate GAP1; wait 2s; {FAST}; {SHUT}",
    )


@pytest.mark.parametrize(
    ("script", "cause", "words"),
    [
        (FAST, "too-fast", "is too fast"),
        (f"occupy GAP1; {SLOW}", "too-close", "is too close"),
        (f"occupy END1; {SLOW}", "too-close", "is too close"),
        (f"{DEPARTURE}; {SLOW}", "departure", "runs towards a set route"),
        (
            f"{SLOW}; {TAIL_IN}; occupy TRAP1; {OPEN} for 3s; occupy LEAD1",
            "too-close",
            "is too close",
        ),
        (f"{SLOW}; occupy GAP1", "too-close", "is too close"),
        (f"{SLOW}; occupy BRAKE1; occupy X1", "too-close", "is too close"),
        (f"occupy TRAP1; {SLOW}", "untimed", "was not timed"),
        ("occupy BRAKE1", "untimed", "was not timed"),
        (f"{SLOW}; {OPEN}; power-cycle", "untimed", "was not timed"),
        (f"power-cycle; {SLOW}", "untimed", "was not timed"),
    ],
)
def test_a_cut_is_caught(play, script, cause, words):
    events = play("yard", f"{script}; expect caught Y1 {cause}; {SHUT} for 1min; expect bell on")
    assert events.count(f"the retarder of Y1 catches a cut that {words}") == 1


def test_a_cut_that_vanishes_in_the_retarder_is_caught_or_remembered(play):
    vanishing = f"{SLOW}; occupy BRAKE1; vacate LEAD1; wait 2s; vacate BRAKE1; wait 1.1s"
    forgetful = example("yard", ("format = 2", "format = 1"))
    play(forgetful, f"{vanishing}; expect caught Y1 too-close; {SHUT} for 1min")
    play("yard", f"{vanishing}; expect section BRAKE1 lost; occupy LEAD1; {SHUT} for 1min")


def test_a_reset_waits_until_the_cut_has_had_time_to_stop(play):
    events = play(
        "yard",
        f"refused reset Y1; {FAST}; occupy BRAKE1; wait 39.8s; refused reset Y1; wait 0.3s;"
        f"refused reset Y2; reset Y1; {OPEN}; expect bell off; refused reset Y1",
    )
    assert "reset Y1 is refused: the cut in Y1 may not have stopped yet" in events
    assert "reset Y2 is refused: the retarder of Y2 has caught no cut" in events
    assert "the cut that Y1 had caught was let go" in events


@pytest.mark.parametrize(
    ("script", "refusal"),
    [
        (f"{CAUGHT}; occupy X1", "section X1 is occupied"),
        (f"{FAST}; wait 41s; occupy GAP1", "section GAP1 is occupied"),
        (f"{DEPARTURE}; {CAUGHT}", "section X1 is held by route D-line"),
        (f"{CAUGHT}; power-cycle; wait 1s", "Y1 must wait for the start-up hold to end"),
    ],
)
def test_a_reset_is_refused_while_something_is_in_the_way(play, script, refusal):
    assert f"reset Y1 is refused: {refusal}" in play("yard", f"{script}; refused reset Y1; {SHUT}")


def test_a_failed_trap_cannot_be_reset_to_leave_the_retarder_open(play):
    play(
        "yard", "occupy TRAP1; wait 1min; refused reset Y1; occupy LEAD1; wait 5s; refused reset Y1"
    )


def test_there_may_be_more_track_between_the_trap_and_the_retarder(play):
    layout = example("yard", ('retarder = "BRAKE1"', 'retarder = "GAP1"'))
    play(layout, f"{SLOW}; wait 1s; occupy BRAKE1; wait 1s; occupy GAP1; {OPEN} for 1s")


def test_a_cut_may_stand_in_the_trap_for_ever(tmp_path):
    frame = Frame(tables_of(example("yard"), tmp_path), {"#RUN1": 0, "#TRAP1": 0})
    frame.wait(100)
    assert frame.state[frame.numbers.yards["Y1"] * codes.ROW + e.Yard.timer_ms.place] < 9000


def test_only_a_reset_lets_a_cut_go(tmp_path):
    frame = Frame(tables_of(example("yard"), tmp_path), {})
    frame.wait(41)
    frame.held["#BRAKE1"] = 0
    frame.wait(600)
    yard = frame.numbers.yards["Y1"]
    assert frame.state[yard * codes.ROW + e.Yard.timer_ms.place] < 41_000
    assert frame.scan(20, codes.RELEASE, yard) != codes.ACCEPTED
    assert (frame.ask("reset Y1"), frame.status.retarder("Y1")) == ("", "released")
    frame.held["box"] = codes.ALL_STOP
    frame.scan()
    assert frame.status.retarder("Y1") == "applied"


def test_an_overlap_may_not_reach_through_the_retarder(tmp_path):
    behind = 'UP = { ends = ["far", "top1"], length = 400 }\nREADY = {'
    signals = 'U = { at = "top1", into = "SIDING1" }\nR1 = { overlap = 250, '
    with pytest.raises(BadInputError, match="overlap of route U-R1 reaches through"):
        tables_of(example("yard", ("READY = {", behind), ("R1 = { ", signals)), tmp_path)


def test_a_caught_cut_that_reaches_out_of_the_retarder_can_be_let_go(play):
    play("yard", f"{CAUGHT}; occupy GAP1; occupy X1; reset Y1; {OPEN}")


@pytest.mark.parametrize("section", ["RUN1", "TRAP2", "BRAKE1", "GAP2"])
def test_a_cut_without_a_route_stops_a_departure(play, section):
    play(
        "yard",
        f"{DEPARTURE}; expect signal D proceed; occupy {section}; expect signal D stop;"
        f"cancel D-line; wait 1s; refused set D-line; refused set E-formed;"
        f"vacate {section}; wait 2s; set D-line",
    )


def test_a_cut_without_a_route_locks_the_crossing_ahead_of_it(play):
    play("yard", "hold Y1; wait 1s; expect section X1 free; occupy RUN1; expect section X1 locked")


def test_a_cut_beyond_the_crossing_stops_no_departure(play):
    play("yard", f"{DEPARTURE}; occupy END1; occupy SIDING1; expect signal D proceed for 2s")


def test_a_hold_order_outlasts_a_power_cut(play):
    play(
        "yard",
        "hold Y1; expect signal R1 stop; wait 1s; power-cycle; wait 40s; expect signal R2 proceed;"
        "expect signal R1 stop; resume Y1; expect signal R1 proceed",
    )


def test_an_overlap_across_the_track_counts_as_a_departure(play):
    setting = "hold Y1; hold Y2; wait 1s; set C-D"
    events = play(
        YARD_WITH_OVERLAP, f"{setting}; {CAUGHT}; expect caught Y1 departure; refused reset Y1"
    )
    assert "reset Y1 is refused: section X1 is held for an overlap" in events


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('signal = "R1"', 'signal = "R9"', 'no main signal "R9"'),
        ('signal = "R2"', 'signal = "R1"', "another yard has this signal"),
        ('"RUN1", automatic = true', '"RUN1"', "must be automatic"),
        ('trap = "TRAP1"', 'trap = "TRAP2"', "is not a section between R1"),
        ('trap = "TRAP1"', 'trap = "GAP1"', "must come before the retarder"),
        ('trap = "TRAP1"', 'trap = "BRAKE1"', "must come before the retarder"),
        ('retarder = "BRAKE1"', 'retarder = "END1"', "before any crossing"),
        ('trap = "TRAP1"', 'trap = "RUN1"', "from rest"),
        ('trap = "TRAP1"', 'speed = 5, trap = "LEAD1"', "cannot be timed"),
        ("Y1 = ", "D = ", "has this name too"),
        ("E = {", 'UP = { at = "h1", into = "END1" }\nE = {', "route UP-top1 runs along"),
    ],
)
def test_a_wrong_yard_gets_its_cause(tmp_path, old, new, cause):
    with pytest.raises(BadInputError, match=cause):
        tables_of(example("yard", (old, new)), tmp_path)
