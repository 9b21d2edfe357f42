"""The user's own locking, several signals on one lever, and a bell for faults alone."""

from own_locking import SHARED, TWO_LINES


def test_the_points_select_which_signal_a_lever_clears(play):
    play(
        SHARED,
        "pull 1; expect signal XU proceed within 1s; expect signal XD stop; refused pull 2;"
        "replace 1; wait 2s; pull 2; wait 3s; pull 1; expect signal XD proceed within 1s;"
        "expect signal XU stop; refused set XU-D",
    )


def test_the_lever_waits_for_its_second_signal_to_prove_stop(play):
    play(
        SHARED,
        "pull 2; wait 3s; pull 1; wait 1s; jam XD; replace 1; wait 5s; refused pull 1;"
        "mend XD; wait 2s; expect lever 1 normal; replace 2",
    )


def test_levers_whose_routes_exclude_each_other_lock_each_other(play):
    play(
        SHARED,
        "pull 3; pull 1; replace 1; wait 2s; pull 2; wait 3s; refused pull 1; replace 3; wait 2s;"
        "pull 1; refused pull 3",
    )


def test_routes_exclude_each_other_both_ways_until_they_are_free(play):
    events = play(
        TWO_LINES + '[route.A-east]\nexcludes = ["B-west"]',
        "set A-east; refused set B-west; cancel A-east; wait 2s; set B-west; refused set A-east",
    )
    assert "set B-west is refused: route B-west is excluded by route A-east" in events


def test_points_that_a_route_needs_are_thrown_held_and_watched(play):
    play(
        TWO_LINES + '[route.A-east]\nneeds = { P7 = "reverse" }',
        "set A-east; expect signal A stop for 1s; expect signal A proceed within 3s;"
        "expect blades P7 reverse; refused lever P7 normal; trail P7; expect signal A stop",
    )


def test_a_flank_that_is_given_up_stays_free(play):
    play(TWO_LINES, "set A-east; refused lever P3 reverse")
    play(
        TWO_LINES + '[route.A-east]\nno_flank = ["P3"]',
        "set A-east; lever P3 reverse; expect signal A proceed for 5s; jam B; expect signal A stop",
    )


def test_a_bell_for_faults_is_silent_in_a_throw_that_ends_in_time(play):
    play(
        SHARED,
        "pull 2; expect bell off for 4s; jam P1; replace 2; expect bell off for 5s;"
        "expect bell on within 2s; mend P1; expect bell off within 4s; trail P1; expect bell on",
    )
