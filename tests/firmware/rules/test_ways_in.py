"""The lock on the way from a boundary to the first signal: what it covers, and when it ends."""

from layouts import BRIEF
from sketches import flicker, moves, sketch
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


def way_in(lead="Far Near", up="Up U> Bay1", down="Down V> Bay2"):
    runs = f"west {lead} P.toe", f"P.normal {up} stop1", f"P.reverse {down} stop2"
    return sketch(*runs)


def stored(frame):
    """The sections of which the box has something to keep through a power cut."""
    return {
        name
        for name, number in frame.numbers.sections.items()
        if frame.state[number * codes.ROW + e.Section.notes.place] & e.Section.stored.mask
    }


def test_only_the_boundary_and_the_undetected_track_ahead_are_stored_and_only_while_in_use(
    frame_of,
):
    frame = frame_of(way_in("Far Mid ~Near", down="~Down V> Bay2"))
    frame.held["#Far"] = 0
    frame.scan()
    assert stored(frame) == {"Far", "Near"}
    del frame.held["#Far"]
    frame.wait(2)
    assert stored(frame) == set()


def test_nothing_is_stored_for_a_train_that_is_seen_on_the_whole_of_its_way(frame_of):
    frame = frame_of(sketch("west Line A>:shunt <S:shunt Yard stop"))
    frame.held["#Line"] = 0
    frame.scan()
    assert stored(frame) == set()


def test_a_train_may_run_out_of_sight_while_the_power_is_off_but_only_as_the_points_lie(play):
    play(
        way_in("Far ~Near", down="~Down V> Bay2") + BRIEF,
        """occupy Far; wait 1s; track-power off; power-cycle; wait 12s
        refused lever P reverse; expect section Down free""",
    )


def test_stock_that_may_be_going_out_is_not_hidden_by_a_second_power_cut(play):
    play(
        way_in("Far ~Near", up="<O Up U> Bay1") + BRIEF,
        """occupy P; power-cycle; wait 4s; power-cycle; wait 4s; expect section Near locked
        release P; wait 7s; expect section Near free""",
    )


def test_a_train_that_is_sent_out_through_undetected_track_is_not_one_coming_in(play):
    play(
        way_in("Far ~Near", up="<O Up U> Bay1") + BRIEF,
        f"""occupy Up; set O-west; wait 500ms; {moves("Up", "P", "~Near", "Far")}
        expect section Up free""",
    )


def test_a_shunt_may_go_to_stock_at_a_signal_that_the_train_cannot_reach(play):
    play(
        way_in(down="<Z Down V> <T:shunt Bay2") + BRIEF,
        "occupy Down; wait 1s; occupy Far; wait 1s; set T-Z/s",
    )


def test_stock_that_stands_on_the_way_does_not_keep_the_lock_of_a_flicker(play):
    play(way_in() + BRIEF, f"occupy Near; wait 1s; {flicker('Far')}; lever P reverse")


def test_nor_is_it_taken_to_have_run_out_of_sight_when_it_is_lifted_off(play):
    play(
        way_in("Far Mid ~Near") + BRIEF,
        "occupy Mid; occupy Far; vacate Mid; wait 2s; vacate Far; wait 2s; lever P reverse",
    )


def test_a_second_train_locks_no_more_than_its_own_way(play):
    """The first stands on trailing points, from which a route leads back along the other road."""
    runs = "west Far P.toe", "P.normal Up Q.reverse", "P.reverse <Z Down Down2 Q.normal"
    play(
        sketch(*runs, "Q.toe <O Last U> Bay stop") + BRIEF,
        f"""occupy Far; {moves("Far", "P", "Up", "Q")}; occupy Far; wait 1s
        expect section Up locked; expect section Down2 free; expect section Down free""",
    )


def test_a_vehicle_that_vanishes_in_the_start_up_hold_keeps_its_way_locked(play):
    play(
        way_in() + BRIEF,
        "occupy Near; power-cycle; wait 200ms; vacate Near; expect section P locked for 2500ms",
    )


def test_stock_at_the_boundary_needs_no_release_of_the_undetected_track_ahead(play):
    play(way_in("Far ~Near") + BRIEF, "occupy Far; wait 1s; release Far; wait 7s; lever P reverse")


def test_each_undetected_section_in_a_row_remembers_the_train(play):
    play(
        way_in("Far ~Mid ~Near") + BRIEF,
        f"""{flicker("Far")}; release Mid; wait 7s; refused lever P reverse
        release Near; wait 7s; lever P reverse""",
    )


def test_a_flicker_ahead_of_its_head_does_not_bring_its_tail_out(play):
    play(
        way_in("Far ~Near") + BRIEF,
        f"""occupy Far; {moves("Far", "~Near", "P")}; {flicker("Up")}
        expect section Near locked""",
    )


def test_a_train_over_a_diamond_hides_nothing_on_the_other_line(play):
    runs = "west Far X.w", "X.e ~Dark Mid Near Up U> Bay1 stop1"
    play(
        sketch(*runs, "north Top X.n", "X.s Down V> Bay2 stop2") + BRIEF,
        f"""occupy Far; {moves("Far", "X", "~Dark", "Mid", "Near")}; expect section Dark free
        occupy Top; {moves("Top", "X", "Down")}; expect section Dark free""",
    )


def test_a_train_hides_nothing_on_the_road_for_which_the_points_do_not_lie(play):
    play(
        way_in(down="<Z ~Dark Down V> <O Bay2") + BRIEF,
        f"""occupy Down; power-cycle; wait 4s; expect section Dark locked
        occupy Far; {moves("Far", "Near", "P", "Up")}; release Down; wait 7s
        expect section Dark free""",
    )


def test_a_train_that_comes_out_says_nothing_of_one_that_waits_on_another_road(play):
    play(
        way_in("Far ~Near", down="<Z ~Berth Down V> <O Bay2") + BRIEF,
        f"""occupy Bay2; set O-Z; wait 500ms; {moves("Bay2", "Down", "~Berth")}
        occupy Far; {moves("Far", "~Near", "P", "Up")}
        expect section Near free; expect section Berth locked""",
    )


def test_nor_does_it_free_track_on_which_a_shunt_was_let_in_to_a_train(play):
    play(
        way_in("Far <Z ~Near", up="<O:both Up U> Bay1") + BRIEF,
        f"""occupy Up; set O-Z; wait 500ms; {moves("Up", "P", "~Near")}
        set O-Z/s; cancel O-Z/s; wait 1s
        occupy Far; {moves("Far", "~Near", "P", "Up")}; expect section Near locked""",
    )


def test_stock_that_is_found_at_its_signal_keeps_no_way_in_use(frame_of):
    """A stray elsewhere keeps the locks of start-up at work."""
    runs = "west Far P.toe", "P.normal Up U> Bay1 stop1", "P.reverse Down D> Bay2 stop2"
    frame = frame_of(sketch(*runs, "stop3 V C> U1 U2 stop4"), **{"#Up": 0, "#U1": 0})
    assert stored(frame) == set()


def test_stock_on_a_way_that_routes_use_too_is_not_taken_to_have_come_in(play):
    play(
        way_in(up="<O Up U> Bay1") + BRIEF, "occupy P; power-cycle; wait 4s; expect section Up free"
    )


def test_a_release_does_not_reach_back_to_a_train_that_comes_in_later(play):
    play(
        way_in() + BRIEF,
        """occupy Near; power-cycle; wait 4s; release Up; wait 2s; occupy Far; wait 10s
        refused lever P reverse""",
    )


def test_a_train_that_was_let_in_before_one_power_cut_does_not_excuse_a_stray_of_the_next(play):
    play(
        sketch("west In A> P.toe", "P.normal N north", "P.reverse R south") + BRIEF,
        """occupy R; wait 1s; vacate R; power-cycle; wait 70s
        set A-south; expect signal A proceed within 6s; occupy P; power-cycle; wait 10s
        vacate P; expect section R locked for 4s""",
    )
