"""Two trains that could not pass are not let in towards each other, whatever points lie between."""

import pytest

from layouts import BRIEF, DIVIDED_LINE, wreck
from sketches import line, run, sketch

LINE = wreck("line-with-siding") + BRIEF
WITH_SIDING_ROUTE = LINE.replace(
    'BE = { at = "m", into = "Mid" }', 'BE = { at = "m", into = "Mid", kind = "both" }'
)
UP_TO_BE = """occupy W1; set SW1-BE; wait 1s; occupy PW; vacate W1; wait 2s; occupy L1; vacate PW
    wait 2s; expect route SW1-BE free within 1s"""


@pytest.mark.parametrize("meanwhile", ["wait 30s", "power-cycle; wait 30s"])
def test_a_train_that_waits_on_the_line_keeps_out_one_from_the_other_end(play, meanwhile):
    play(LINE, f"{UP_TO_BE}; {meanwhile}; refused set SE1-BW")


def test_a_route_that_is_cancelled_unused_keeps_out_nothing(play):
    play(LINE, "set SW1-BE; refused set SE1-BW; cancel SW1-BE; wait 1s; set SE1-BW")


def test_one_is_let_in_if_the_other_is_bound_for_the_siding(play):
    play(WITH_SIDING_ROUTE, f"{UP_TO_BE}; refused set SE1-BW; set BE-end/s; set SE1-BW")


def test_wagons_in_that_siding_change_nothing(play):
    play(WITH_SIDING_ROUTE, f"occupy Siding; {UP_TO_BE}; set BE-end/s; set SE1-BW")


def test_a_vehicle_that_is_put_down_may_be_heading_either_way(play):
    play(LINE, "occupy L1; wait 1s; refused set SE1-BW; vacate L1; wait 2s; set SE1-BW")


def test_a_release_says_that_a_waiting_train_will_not_go_on(play):
    play(LINE, f"refused release SE1-BW; {UP_TO_BE}; release SE1-BW; set SE1-BW")


def test_no_release_does_so_while_its_route_is_held(play):
    play(LINE, "set SW1-BE; wait 1s; refused release SE1-BW; refused set SE1-BW")


def test_a_train_that_waits_out_of_sight_keeps_out_one_from_the_other_end(play):
    play(
        LINE.replace('["b", "m"], length = 900', '["b", "m"], length = 900, track_circuit = false'),
        """occupy W1; set SW1-BE; wait 1s; occupy PW; vacate W1; wait 2s; vacate PW; wait 9s
        expect route SW1-BE free; refused set SE1-BW; release L1; wait 7s; set SE1-BW""",
    )


def test_points_between_two_lines_with_block_signals_are_no_place_to_pass(play):
    play(DIVIDED_LINE, "set SW1-BE; refused set SE1-CW; cancel SW1-BE; wait 3s; set SE1-CW")


def test_a_train_that_runs_the_other_way_behind_a_signal_keeps_out_nothing(play):
    play(
        LINE,
        """occupy L2; set BW-HW; wait 1s; occupy PS; vacate L2; wait 2s; occupy Mid; vacate PS
        wait 2s; occupy L1; vacate Mid; wait 2s; set SE1-BW""",
    )


def test_a_train_that_may_be_on_its_way_after_a_power_cut_keeps_out_another(play):
    play(LINE, "occupy PW; power-cycle; wait 5s; refused set SE1-BW")


def test_a_train_that_waits_out_of_sight_still_does_so_after_a_power_cut(play):
    play(
        LINE.replace('["b", "m"], length = 900', '["b", "m"], length = 900, track_circuit = false'),
        """occupy W1; set SW1-BE; wait 1s; occupy PW; vacate W1; wait 2s; vacate PW; wait 9s
        power-cycle; wait 5s; refused set SE1-BW""",
    )


def test_a_vehicle_that_is_put_down_counts_though_no_train_is_remembered(play):
    layout = line("W A> T1 B> T2 P T3 <Y T4 <Z E")
    play(layout, "occupy T1; wait 1s; refused set Z-Y")


def test_a_stray_that_has_gone_keeps_out_nothing(play):
    layout = line("W A> T0 T1 B> T2 P T3 <Y T4 <Z E")
    play(layout, "occupy T0; power-cycle; wait 4s; refused set Z-Y; vacate T0; wait 8s; set Z-Y")


def between(*runs, **keys):
    """The line from A's station runs to the toe of P, whose siding only eastbound trains reach."""
    east = "P.normal <BW L2 HE> <SE E stop2", "P.reverse <SD Siding stop3"
    return sketch(*runs, *east, **keys) + BRIEF + "clear_s = 0"


def test_a_way_into_the_siding_excuses_only_the_train_that_will_take_it(play):
    play(
        between("stop1 W SW> <HW L0 AE> L1 BE> P.toe", AE="automatic = true"),
        f"""occupy W; set SW-AE; {run("W L0 L1")}; set BE-stop3; set SE-BW; wait 1s
        expect route SW-AE free; refused set SW-AE; expect signal BE proceed within 3s
        {run("L1 P Siding")}; wait 1s; refused set SW-AE; vacate Siding; wait 1s
        set BE-stop3; set SW-AE""",
    )


def test_a_train_that_comes_in_and_waits_out_of_sight_keeps_out_one_from_the_other_end(play):
    play(
        between("west In ~L1 BE> P.toe"),
        """occupy In; wait 1s; vacate In; wait 20s; refused set SE-BW
        release L1; wait 7s; set SE-BW""",
    )
