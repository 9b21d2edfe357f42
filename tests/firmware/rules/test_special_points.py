"""Linked, three-way, hand and spring points, and motors that take turns."""

from layouts import SPRING_LOOP, working

CROSSOVER, THREE_WAY, HAND, LADDER = map(working, ("crossover", "three-way", "hand", "ladder"))


def test_linked_points_must_both_be_detected_and_are_reset_together(play):
    play(
        CROSSOVER,
        """jam PB; lever PA reverse; expect points PB failed within 7s; lever PB normal; mend PB
        set U-UB; expect signal U proceed within 3s; trail PA; trail PB; wait 3s; reset PB
        expect points PA unproved""",
    )


def test_linked_points_that_disagree_at_start_up_are_not_driven(play):
    play(
        CROSSOVER,
        """jam PB; lever PA reverse; wait 3s; power-cycle; mend PB; wait 62s
        expect points PA undetected; lever PA normal; expect blades PB normal within 3s""",
    )


def test_one_half_of_a_three_way_waits_for_the_other_to_be_home(play):
    play(
        THREE_WAY,
        """lever PR reverse; wait 3s; refused lever PL reverse; set A-left
        expect blades PL normal for 1900ms; expect signal A proceed within 3s""",
    )


def test_a_motor_that_is_waiting_does_not_start_under_a_vehicle(play):
    play(
        LADDER,
        """set A-s1; occupy P3; expect blades P3 normal for 10s; vacate P3
        expect signal A proceed within 4s""",
    )


def test_hand_points_that_are_pulled_under_a_route_latch_until_they_are_proved(play):
    play(
        HAND,
        """set A-east; hand P1 reverse; expect signal A stop; expect points P1 trailed within 1s
        cancel A-east; wait 3s; reset P1; refused set A-stop; hand P1 normal; wait 3s
        refused set A-east; hand P1 reverse; wait 3s; set A-stop; expect signal A proceed""",
    )


def test_hand_points_that_are_half_over_at_start_up_latch_nothing(play):
    play(HAND, "hand P1 reverse; power-cycle; wait 62s; expect bell off; set A-stop")


def test_a_train_runs_through_spring_points_and_the_next_takes_the_normal_road(play):
    play(
        SPRING_LOOP,
        """train T express on T2 towards c at 50; set M2-west; drive T careful
        expect train T on WL within 1min; expect bell off for 30s; expect train T gone within 3min
        expect route M2-west free within 5s; set A-N1; expect signal A proceed""",
    )


def test_points_without_contacts_are_thrown_with_no_bell(play):
    layout = working("hand", ('drive = "hand"', "detection = false"))
    play(layout, "lever P1 reverse; expect points P1 moving; expect bell off for 7s")
