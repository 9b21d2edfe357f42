"""Level crossings."""

from layouts import AUTOMATIC_CROSSING, ROAD_BEYOND_SIDING, working

CROSSING = working("crossing")


def test_jammed_barriers_hold_the_signal_and_ring_the_bell(play):
    events = play(
        CROSSING,
        """jam LC; set A-B; expect bell off for 9s; expect signal A stop for 5s; expect bell on
        mend LC; expect signal A proceed within 6s; expect bell off""",
    )
    assert "level crossing LC does not prove its barriers" in events


def test_the_road_stays_closed_for_a_train_that_a_cancel_came_too_late_for(play):
    play(
        CROSSING,
        """set A-B; wait 6s; occupy W; cancel A-B; expect barriers LC down for 59s
        expect barriers LC up within 8s""",
    )


def test_an_automatic_signal_closes_the_road_only_for_a_train(play):
    play(
        AUTOMATIC_CROSSING,
        """expect barriers LC up for 20s; expect signal A stop
        train T express on W towards a at 500
        drive T careful; expect signal A proceed within 6s; expect train T on Out within 2min
        expect barriers LC up within 20s""",
    )


def test_a_train_with_no_route_waits_for_the_barriers(play):
    play(
        CROSSING,
        """train T express on Out towards c at 60; jam LC; drive T reckless
        expect train T on Out for 1min; mend LC; expect train T on Road within 1min""",
    )


def test_a_contact_that_is_welded_is_not_believed(play):
    play(
        CROSSING,
        """weld LC; wait 75s; set A-B; expect signal A stop for 20s; expect bell on
        cancel A-B; mend LC; wait 10s; set A-B; expect signal A proceed within 10s""",
    )


def test_a_train_behind_another_signal_closes_no_road_until_it_has_a_route(play):
    play(
        ROAD_BEYOND_SIDING,
        """train G express on Sdg towards s at 10; expect barriers LC up within 6s
        expect barriers LC up for 2min; set S-B; expect signal B proceed within 8s
        drive G careful; expect train G on East within 3min; expect barriers LC up within 1min""",
    )
