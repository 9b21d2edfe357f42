"""Track with no detector, signals at a boundary, and sections with a time of their own."""

from layouts import STATION, working

DARK_POINTS = working("dark-points")
DARK_MIDDLE = STATION.replace("length = 300", "length = 300, track_circuit = false")


def test_the_signal_drops_when_its_train_goes_out_of_sight_and_the_route_waits_for_it(play):
    play(
        DARK_POINTS,
        """occupy WL; set A-N1; expect signal A proceed within 1s; vacate WL
        expect signal A stop within 1100ms; occupy WL; expect section P1 locked for 3min""",
    )


def test_a_train_that_may_reach_over_undetected_points_keeps_them_locked(play):
    play(
        DARK_POINTS,
        """occupy WL; set A-N1; wait 1s; occupy T1; wait 3min; refused lever P1 reverse
        vacate WL; expect route A-N1 free within 62s""",
    )


def test_a_supervised_train_runs_through_track_that_is_longer_than_itself(play):
    play(
        DARK_MIDDLE,
        """train T express on In towards a at 50; set A-N1; drive T careful
        expect train T on Mid within 1min; expect section First locked within 1min
        expect train T on Plat within 2min; expect route A-N1 free within 30s
        expect interventions T 0""",
    )


def test_a_shunt_on_undetected_track_is_not_mistaken_for_stock_further_on(play):
    layout = DARK_MIDDLE.replace('S = { at = "c", into = "P1", kind = "shunt" }', "")
    play(
        layout,
        """occupy Plat; occupy In; set A-N1/s; wait 1s; occupy First; vacate In; wait 2s
        vacate First; wait 30s; refused lever P1 reverse""",
    )


def test_a_route_into_an_undetected_siding_goes_as_soon_as_its_train_has(play):
    play(
        working("terminus"),
        """occupy Line; set A-end/s; wait 3s; occupy P1; vacate Line; occupy P3; wait 2s; vacate P1
        wait 2s; vacate P3; expect route A-end/s free within 2s""",
    )


def test_a_signal_at_a_boundary_may_always_have_a_train_before_it(play):
    play(
        working("fiddle-exit"),
        """set X1-west; occupy P1; occupy Line; vacate P1; vacate Line
        expect section P1 locked within 2s; expect section P1 locked for 55s
        expect route X1-west free within 10s""",
    )


def test_a_section_keeps_its_own_time(play):
    layout = working("crossing", ("length = 200", "length = 200, clear_s = 4"))
    play(
        layout,
        """occupy In; occupy E; vacate In; vacate E; expect section E free within 1100ms
        expect section In occupied for 2800ms; expect section In free within 400ms""",
    )
