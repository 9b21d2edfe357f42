"""A signal's own return check, and what a distant repeats."""

from layouts import BRIEF
from sketches import DISTANT, sketch

JUNCTION = sketch(
    "stop0 W A> P.toe", "P.normal T1 M>:both E1 stop1", "P.reverse T2 N>:both E2 stop2"
) + DISTANT.format("P_toe", "P", ["M", "N"])


def test_short_losses_of_its_stop_contact_do_not_add_up_to_a_failure(frame_of):
    frame = frame_of(sketch("stop0 W A> T stop1"), timing="signal_s = 2")
    for _ in range(3):
        frame.held["A"] = 0
        frame.wait(1.5)
        assert not frame.status.bell
        del frame.held["A"]
        frame.scan()


def test_a_distant_on_a_junction_post_repeats_only_a_main_aspect_on_the_way_that_is_set(play):
    play(
        JUNCTION + BRIEF,
        """set N-stop2; set A-M; expect signal D stop for 1s
        set M-stop1/s; expect signal D stop for 1s
        cancel M-stop1/s; wait 1s; set M-stop1; expect signal D proceed within 1s""",
    )


def test_a_distant_needs_no_lever_while_the_frame_is_switched_out(play):
    layout = sketch("stop0 V W A> T stop1") + DISTANT.format("after_V", "W", '"A"')
    play(
        f'{layout}[frame]\n1 = "D"\n{BRIEF}',
        "set A-stop1; expect signal D stop for 1s; frame out; expect signal D proceed within 1s",
    )
