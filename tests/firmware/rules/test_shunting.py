"""Shunt routes, shunt signals inside main routes, and distants."""

import pytest

from layouts import STATION, working

TERMINUS = working("terminus")


def test_a_shunt_needs_its_points_clear_but_not_its_plain_track(play):
    play(
        TERMINUS,
        """occupy P1; refused set A-N1/s; vacate P1; wait 2s; occupy Plat; set A-N1/s
        expect signal A shunt within 1s; occupy P1; expect signal A stop""",
    )


def test_a_shunt_is_cancelled_at_once_with_an_engine_waiting_and_stock_ahead(play):
    play(
        TERMINUS,
        """occupy Line; occupy Plat; set A-N1/s; expect signal A shunt within 1s; cancel A-N1/s
        expect route A-N1/s free within 1s""",
    )


def test_the_signal_stays_off_until_a_move_that_leaves_stock_in_rear_has_gone_by(play):
    play(
        TERMINUS,
        """occupy Plat; set N1-stop/s; expect signal N1 shunt within 1s; occupy P2; occupy Head
        expect signal N1 shunt for 10s; vacate P2; expect signal N1 stop within 1100ms""",
    )


def test_a_shunt_that_leaves_wagons_part_way_goes_when_it_is_cancelled(play):
    play(
        STATION,
        """occupy In; set A-S/s; expect signal A shunt within 1s; occupy First; wait 2s
        expect route A-S/s held for 70s; cancel A-S/s; expect route A-S/s held for 59s
        expect route A-S/s free within 3s""",
    )


def test_an_engine_that_joins_stock_leaves_nothing_lost(play):
    events = play(
        TERMINUS,
        """occupy Plat; occupy Line; set A-N1/s; wait 1s; occupy P1; vacate Line; wait 2s; vacate P1
        wait 2s; expect section P1 free; expect route A-N1/s free""",
    )
    assert not any("lost" in event for event in events)


def test_a_shunt_signal_stays_off_for_the_main_train_until_that_passes_it(play):
    play(
        STATION,
        """train T express on In towards a at 50; set A-N1; expect signal S shunt within 1s
        drive T careful; expect signal A stop within 1min; expect signal S shunt
        expect train T on P1 within 2min; expect signal S stop within 200ms
        expect train T near N1 40 within 5min; expect interventions T 0""",
    )


def test_a_shunt_signal_in_a_main_route_drops_when_its_points_are_cut_through(play):
    play(
        STATION,
        "set A-N1; wait 1s; occupy First; expect signal S shunt; trail P1; expect signal S stop",
    )


def test_a_unit_takes_a_shunt_route_on_sight_and_stops_at_its_end(play):
    play(
        STATION,
        """train T express on In towards a at 100; set A-S/s; drive T reckless
        expect train T told on-sight within 2s; expect train T below 20 for 3min
        expect train T stopped; expect train T near S 30; expect signal S stop""",
    )


def test_a_distant_clears_only_when_all_its_signals_do_and_never_for_a_shunt(play):
    play(
        STATION,
        """set N1-east; set A-S/s; expect signal D stop for 1s; cancel A-S/s; cancel N1-east
        wait 1s; set A-N1; expect signal A caution; expect signal D stop
        set N1-east; expect signal D clear""",
    )


def test_a_distant_on_a_junction_post_repeats_the_exit_of_the_route_that_is_set(play):
    play(
        STATION,
        """set N1-east; expect signal DJ stop; set A-N2; expect signal A proceed within 3s
        expect signal DJ stop; set N2-stop; expect signal DJ caution""",
    )


def test_a_train_at_a_distant_holds_the_furthest_signal_that_it_repeats(play):
    play(STATION, "set N1-east; occupy In; cancel N1-east; expect route N1-east held for 59s")


def test_a_distant_stays_on_when_its_home_signal_leads_elsewhere(play):
    play(
        STATION,
        "set N1-east; set A-N2; expect signal A proceed within 3s; expect signal D stop for 2s",
    )


FACING = STATION.replace("[signal]", '[signal]\nB = { at = "e", into = "Plat", kind = "shunt" }')
ARRIVAL = """occupy In; set A-N1; wait 1s; occupy First; vacate In; wait 2s; occupy Mid
    vacate First; wait 2s; occupy P1; vacate Mid; wait 2s; occupy Plat; vacate P1
    expect route A-N1 free within 2s"""


def test_no_shunt_is_sent_against_a_train_that_may_still_be_running(play):
    # 600 m at 20 km/h take 108 s, and `overlap_s` is 30.
    play(FACING, f"{ARRIVAL}; wait 136s; refused set B-M1/s; wait 3s; set B-M1/s")


def test_a_shunt_may_follow_that_train_or_come_back_once_its_engine_has_gone_on(play):
    play(FACING, f"{ARRIVAL}; set S-N1/s; expect signal S shunt within 1s")
    play(
        FACING,
        f"""{ARRIVAL}; set N1-east; wait 1s; occupy E; wait 1s; set B-M1/s
        expect signal B shunt within 1s""",
    )


def test_a_passed_shunt_signal_drops_when_the_flank_ahead_is_lost(play):
    trapped = STATION.replace('Loop = { ends = ["l",', 'Loop = { ends = ["t",').replace(
        "[signal]", 'PT = { toe = "t", normal = "x", reverse = "l", length = 30 }\n[signal]'
    )
    play(
        trapped.replace('["stop"]', '["stop", "x"]').replace(
            'at = "l", into = "P1"', 'at = "t", into = "PT"'
        ),
        """occupy In; set A-N1; wait 1s; occupy First; expect signal S shunt for 1s; trail PT
        expect signal S stop""",
    )


def test_a_main_signal_does_not_clear_past_a_shunt_signal_that_has_failed(frame_of):
    frame = frame_of(STATION, S=0)
    assert (frame.ask("set A-N1"), frame.status.aspect("A")) == ("", "stop")
    frame.held.clear()
    frame.scan()
    assert frame.status.aspect("A") == "caution"


def test_a_passed_shunt_signal_outlasts_a_cancel_but_not_an_emergency_release(play):
    play(
        STATION,
        """set A-N1; wait 1s; occupy First; cancel A-N1; expect signal S shunt for 1s
        release A-N1; expect signal S stop""",
    )


#     A>            S>
# -W-- Near -- Mid -- Far -- E
ROAD = """
format = 2
[track]
W = { ends = ["west", "a"], length = 800 }
Near = { ends = ["a", "b"], length = 30 }
Mid = { ends = ["b", "c"], length = 300 }
Far = { ends = ["c", "d"], length = 30 }
E = { ends = ["d", "east"], length = 800 }
[signal]
A = { at = "a", into = "Near" }
S = { at = "c", into = "Far", kind = "shunt" }
"""


@pytest.mark.parametrize(("road", "aspect"), [("Far", "stop"), ("Near", "shunt")])
def test_a_passed_shunt_signal_needs_only_the_roads_ahead_of_its_train_closed(play, road, aspect):
    play(
        ROAD + f'[level_crossing]\nLC = {{ on = ["{road}"] }}',
        f"""set A-east; expect signal A proceed within 6s; occupy Near; wait 1s; occupy Mid
        vacate Near; wait 2s; expect signal S shunt; jam LC; expect signal S {aspect} for 1s""",
    )


#     A>       S>  |  T>
# -W-- First ---- X ---- Next -- E
#                  | C^
DIAMOND = """
format = 2
[track]
W = { ends = ["west", "a"], length = 800 }
First = { ends = ["a", "b"], length = 100 }
Next = { ends = ["c", "d"], length = 300 }
E = { ends = ["d", "east"], length = 800 }
South = { ends = ["south", "s"], length = 800 }
North = { ends = ["n", "north"], length = 800 }
[crossing]
X = { ends = ["b", "c"], across = ["s", "n"], length = 30 }
[signal]
A = { at = "a", into = "First" }
S = { at = "b", into = "X", kind = "shunt" }
T = { at = "c", into = "Next", kind = "shunt" }
C = { at = "s", into = "X" }
"""


def test_a_shunt_signal_protects_a_flank_again_once_the_main_train_is_past(play):
    play(
        DIAMOND,
        """set A-east; wait 1s; occupy First; wait 1s; occupy X; vacate First; wait 2s; occupy Next
        vacate X; wait 2s; expect route A-east held; set C-north; expect signal C proceed""",
    )


def test_a_shunt_through_a_route_of_one_section_frees_it_though_stock_stays_in_rear(play):
    play(
        DIAMOND,
        """occupy First; set S-T/s; wait 1s; occupy X; occupy Next; expect signal S shunt for 1s
        vacate X; expect route S-T/s free within 2s""",
    )


def test_a_train_that_vanishes_where_there_is_no_stock_to_join_is_lost(play):
    play(
        STATION,
        """occupy In; wait 1s; occupy First; vacate In; wait 2s; vacate First
        expect section First lost within 1.1s""",
    )
