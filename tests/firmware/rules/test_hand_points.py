"""Hand points under routes, and yards of which the box knows nothing."""

import pytest

from layouts import BRIEF, yard
from sketches import sketch

SIDING = yard("hand-siding") + BRIEF
YARD = yard("hand-yard") + BRIEF
# Hand points T keep a siding off the line.
TRAPPED = sketch(
    "west W A>:both P.toe", "P.normal E east", "P.reverse Link T.reverse", "T.normal Neck stop",
    "T.toe Sdg stop2", T='drive = "hand"',
) + BRIEF  # fmt: skip


@pytest.mark.parametrize(("layout", "points"), [(SIDING, "P1"), (TRAPPED, "T")], ids=["on", "by"])
def test_they_drop_a_shunt_signal_for_good_but_latch_only_for_a_main_route(play, layout, points):
    play(
        layout,
        f"""set A-east/s; expect signal A shunt; hand {points} reverse; expect signal A stop
        expect bell off for 3s; expect points {points} reverse; refused set A-east/s
        hand {points} normal; expect signal A stop for 3s; set A-east/s; expect signal A shunt
        cancel A-east/s; wait 1s; set A-east; hand {points} reverse
        expect points {points} trailed within 1s""",
    )


def test_a_shunt_that_forces_them_is_a_cut_through(play):
    play(SIDING, "set A-east/s; occupy P1; trail P1; expect points P1 trailed within 1s")


def test_a_main_route_that_leans_on_them_outweighs_a_shunt_over_them(play):
    layout = TRAPPED.replace(
        "[timing]", 'signal.S = { at = "T_toe", into = "T", kind = "shunt" }\n[timing]'
    )
    play(layout, "set A-east; set S-stop/s; hand T reverse; expect points T trailed within 1s")


def test_a_yard_needs_no_proving_and_rings_no_bell(play):
    play(
        YARD,
        """set A-t/s; hand PH reverse; expect signal A shunt within 3s; expect bell off
        hand PH normal; expect signal A shunt for 3s; refused lever PH reverse; refused reset PH
        power-cycle; expect bell off for 5s; expect points PH undetected""",
    )


def test_a_train_goes_in_and_out_with_no_wait(play):
    play(
        YARD,
        """train T express on W towards a at 5; set A-t/s; drive T at 20
        expect train T on Coal within 1min; expect train T stopped within 1min
        expect route A-t/s free; change-ends T; expect train T near Y 2 within 1min
        set Y-west/s; expect route Y-west/s free within 1min""",
    )
