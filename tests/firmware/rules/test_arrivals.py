"""How long a shunt is kept from a train that may still be arriving at its signal."""

from layouts import BRIEF
from sketches import line, run, sketch

PLATFORM = line("W A> T1 T2 B> <Z:shunt E F")
BERTH = line("W A> T1 T2 ~D B> <Z:shunt E F")
ARRIVES = f"occupy W; set A-B; {run('W T1 T2')}"
SHUNT = "set Z-stop_west/s"


def test_what_comes_up_beyond_its_signal_is_not_that_train_going_on(play):
    play(PLATFORM, f"{ARRIVES}; occupy E; wait 1s; refused {SHUNT}")


def test_a_train_that_has_gone_on_is_not_waited_for_though_it_leaves_wagons(play):
    play(
        PLATFORM,
        f"""{ARRIVES}; set B-east; wait 1s; occupy E; wait 1s; release B-east; wait 7s; {SHUNT}""",
    )


def test_an_undetected_berth_is_not_waited_for_if_no_train_came(play):
    play(BERTH, f"set A-B; wait 1s; cancel A-B; wait 1s; {SHUNT}")


def test_nor_for_a_stray_that_cannot_reach_it(play):
    runs = "stop0 W A> T1 T2 ~D B> <Z:shunt E stop1", "stop2 V C> U1 U2 stop3"
    play(sketch(*runs) + BRIEF, "occupy U1; power-cycle; wait 5s; set Z-stop0/s")


def test_the_time_to_stop_runs_from_the_signallers_word_that_a_stray_is_at_rest(play):
    # It has 10 s, and 18 s to creep through T2.
    play(
        PLATFORM,
        f"""occupy T1; occupy T2; power-cycle; wait 60s; release T1; release T2
        wait 27s; refused {SHUNT}; wait 2s; {SHUNT}""",
    )


def test_a_stray_that_is_released_is_not_waited_for_while_another_stays_locked(play):
    runs = "stop0 W A> T1 T2 B> <Z:shunt E stop1", "stop2 V C> U1 U2 stop3"
    play(
        sketch(*runs) + BRIEF,
        """occupy T1; occupy T2; occupy U1; power-cycle; wait 5s; release T1; release T2
        wait 30s; set Z-stop0/s""",
    )
