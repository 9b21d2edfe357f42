"""The overlap of a home signal is free when a train is accepted, and stays so."""

import pytest

from block_layouts import DARK, FRAME, PROVED, WITH_A_TRAP, double_line_halt, terminus

OVERLAP = "overlap = 100"
ACCEPTED = "neighbour Valley offers; accept Valley; wait 1s"
COMING = "neighbour Valley sends T local at 60; accept Valley"


def test_its_points_are_locked_through_a_power_cut(play):
    events = play(
        terminus(rules=OVERLAP),
        f"""{ACCEPTED}; refused lever P reverse; expect section Road1 locked
        power-cycle; wait 10s; refused lever P reverse
        neighbour Valley withdraws; wait 1s; lever P reverse""",
    )
    assert sum("in the overlap for a train that has been accepted" in e for e in events) == 2


def test_the_points_are_thrown_for_a_road_that_is_free_before_line_clear_is_given(play):
    events = play(
        terminus(rules=OVERLAP),
        """occupy Road1; occupy Road2; neighbour Valley offers; refused accept Valley
        vacate Road2; wait 2s; accept Valley; refused accept Valley; wait 3s""",
    )
    assert events.index("points P are reverse") < events.index("Valley: line clear is given")


def test_points_that_fail_give_no_line_clear(play):
    events = play(
        terminus(rules=OVERLAP),
        f"occupy Road1; jam P; {ACCEPTED}; wait 7s; expect block Valley offered",
    )
    assert "Valley: line clear is given" not in events


def test_it_swings_with_the_home_signal_until_the_train_is_near(play):
    play(
        terminus(rules=OVERLAP),
        f"""{COMING}; set H-end2; expect signal H proceed within 3s; cancel H-end2
        expect train T on Line within 5s; expect route H-end2 free within 10s; refused set H-end1
        expect train T near H 2 within 30s; wait 60s; set H-end1""",
    )


def test_a_route_that_takes_the_train_on_is_not_in_its_way(play):
    play(
        terminus(line=DARK, rules=OVERLAP),
        f"set H-end2; wait 3s; {ACCEPTED}; expect block Valley clear",
    )


def test_a_route_that_is_held_there_is_in_its_way(play):
    layout = double_line_halt(overlap=100).replace(", one_way = true }\nE", " }\nE")
    layout = layout.replace(
        "[block]", 'Back = { at = "s", into = "Plat", kind = "shunt" }\n[block]'
    )
    layout = layout.replace("[block]", 'Limit = { at = "h", into = "W", kind = "board" }\n[block]')
    events = play(
        layout,
        """neighbour Valley offers; set Back-Limit/s; refused accept Valley; cancel Back-Limit/s
        wait 1s; accept Valley; wait 1s; refused set Back-Limit/s; set H-S""",
    )
    assert [event.partition("refused: ")[2] for event in events if "refused" in event] == [
        "section Plat is held by route Back-Limit/s",
        "section Plat is kept for the train that is accepted on line Valley",
    ]


def test_its_flank_is_set_and_kept(play):
    play(
        WITH_A_TRAP,
        f"""lever Q reverse; wait 3s; {ACCEPTED}; wait 2s; expect points Q normal
        expect block Valley clear; refused lever Q reverse""",
    )


@pytest.mark.parametrize("drive", ["hand", "spring"])
def test_points_there_that_the_box_only_watches_allow_line_clear(play, drive):
    layout = terminus(rules=OVERLAP, points=f', drive = "{drive}"')
    play(layout, f"{ACCEPTED}; expect block Valley clear for 3s; expect section Road1 locked")


def test_a_ground_frame_there_and_an_acceptance_exclude_each_other(play):
    events = play(
        PROVED["ground frame"],
        """give GF; neighbour Valley offers; refused accept Valley; take GF; accept Valley; wait 1s
        refused give GF; neighbour Valley withdraws; wait 1s; give GF""",
    )
    assert sum("in the overlap for a train that has been accepted" in e for e in events) == 1


def test_in_a_frame_the_signaller_lays_it_himself(play):
    play(
        terminus(rules=OVERLAP, more=FRAME),
        """occupy Road1; neighbour Valley offers; refused accept Valley; pull 2; wait 3s
        accept Valley; wait 1s; expect lever 2 locked; pull 1""",
    )


def test_points_that_must_be_proved_do_not_keep_the_train_out(play):
    play(
        terminus(line=DARK, rules=OVERLAP),
        f"""{COMING}; wait 3s; trail P; wait 5s; reset P; lever P reverse; wait 3s; lever P normal
        wait 3s; set H-end1; expect train T on Road1 within 30s""",
    )
