"""A single line is worked one way at a time."""

from layouts import AUTOMATIC_SINGLE_LINE, SHUNTED_LINE, working

LINE = working("single-line")
ON_THE_LINE = """train T express on W1 towards a1 at 50; set SW1-BE; drive T at 60
    expect route SW1-BE free within 1min"""


def test_the_direction_lasts_until_the_line_is_empty(play):
    play(
        LINE,
        f"""{ON_THE_LINE}; refused set SE1-BW; set BE-HE; set HE-e2
        expect train T on E2 within 3min; expect route HE-e2 free within 20s; set SE1-BW""",
    )


def test_a_cancel_gives_the_line_back(play):
    play(LINE, "set SW1-BE; cancel SW1-BE; wait 1s; set SE1-BW")


def test_automatic_signals_follow_the_direction_with_no_wait(play):
    events = play(
        AUTOMATIC_SINGLE_LINE,
        f"""expect signal BE stop; expect signal BW stop; {ON_THE_LINE}; expect signal BE proceed
        expect signal BW stop; set HE-e2; expect train T on E2 within 3min
        expect route HE-e2 free within 20s; set SE1-BW; expect signal BW proceed within 1s
        expect signal BE stop""",
    )
    assert sum(event.startswith("signal BE shows stop") for event in events) == 1


def test_an_automatic_signal_that_is_cancelled_stays_at_stop(play):
    play(
        AUTOMATIC_SINGLE_LINE,
        """set SW1-BE; wait 1s; cancel BE-HE; expect signal BE stop for 5s
        set BE-HE; expect signal BE proceed""",
    )


def test_after_a_power_cut_a_block_signal_must_give_the_direction(play):
    play(
        LINE,
        f"""{ON_THE_LINE}; power-cycle; wait 62s; refused set SE1-BW; set BE-HE
        expect train T on L2 within 1min""",
    )


def test_a_train_can_turn_back_on_the_signallers_word(play):
    play(
        LINE,
        f"""{ON_THE_LINE}; set BE-HE; expect train T near HE 2 within 3min; wait 1s; change-ends T
        refused set BW-HW; release BW-HW; set BW-HW; expect train T on L1 within 2min""",
    )


def test_the_line_is_not_released_from_under_a_route(play):
    play(LINE, "set SW1-BE; refused release SE1-BW; refused set SE1-BW")


def test_a_shunt_gives_no_direction_to_a_train_that_was_found_on_the_line(play):
    play(
        SHUNTED_LINE,
        """occupy L1; power-cycle; wait 130s; set SE2-BW/s; expect signal SE2 shunt within 3s
        expect signal BW stop for 3s; cancel SE2-BW/s; wait 3s; refused set SE2-BW
        set BE-HE; expect signal BE proceed within 1s""",
    )


JUST_ON_THE_LINE = """set SW1-BE; wait 1s; occupy PW; wait 1s; occupy L1; vacate PW
    expect route SW1-BE free within 2s; expect signal BE proceed"""


def test_a_shunt_that_follows_a_train_leaves_its_block_signal_off(play):
    play(SHUNTED_LINE, f"{JUST_ON_THE_LINE}; set SW2-BE/s; expect signal BE proceed for 1s")


def test_a_block_route_that_is_given_up_before_a_train_stays_locked(play):
    play(
        AUTOMATIC_SINGLE_LINE,
        f"""{JUST_ON_THE_LINE}; release BW-HW; expect signal BE stop
        expect route BE-HE held for 59s; expect route BE-HE free within 3s""",
    )


def test_a_block_route_does_not_forget_a_train_that_was_there_as_the_line_was_released(frame_of):
    frame = frame_of(AUTOMATIC_SINGLE_LINE, timing="clear_s = 0")
    for route in ("SW1-BE", "BE-HE"):
        frame.ask(f"set {route}")
    for held in ({"#PW": 0}, {"#L1": 0}, {"#PW": 1}):
        frame.held |= held
        frame.wait(0.3)
    assert frame.ask("release BW-HW") == ""
    frame.held.clear()
    frame.ask("cancel BE-HE")  # as the box asks of itself in this scan
    frame.wait(9)
    assert frame.status.route("BE-HE") == "held"


OVAL_LINE = """
format = 2
buffers = ["end"]
track.Home = { ends = ["j1", "j2"], length = 150 }
track.Siding = { ends = ["j4", "end"], length = 400 }
track.Away = { ends = ["j3", "j6"], length = 150 }
track.Far = { ends = ["j1", "j6"], length = 400 }
points.P1 = { toe = "j2", normal = "j3", reverse = "j4", length = 30 }
signal.S1 = { at = "j1", into = "Far" }
signal.S2 = { at = "j2", into = "P1" }
signal.S3 = { at = "j3", into = "P1" }
signal.S4 = { at = "j4", into = "P1" }
signal.S5 = { at = "j6", into = "Far" }
"""


def test_a_train_on_an_oval_that_is_one_single_line_may_go_round_again(play):
    play(OVAL_LINE, "occupy Home; refused set S4-S1; set S2-S5; expect signal S2 proceed within 1s")


def test_a_second_train_may_follow_the_first_onto_the_line(play):
    play(
        AUTOMATIC_SINGLE_LINE,
        f"{JUST_ON_THE_LINE}; occupy L2; vacate L1; wait 2s; set SW2-BE",
    )


def test_a_stray_that_may_run_onto_the_line_counts_as_one_that_is_there(frame_of):
    frame = frame_of(LINE, **{"#PW": 0})
    assert frame.ask("set SE1-BW") == "line-occupied L1"


def test_a_block_signal_gives_its_direction_to_a_train_that_a_shunt_was_sent_to(play):
    play(
        SHUNTED_LINE,
        """occupy L2; power-cycle; wait 300s; set SE2-BW/s; expect signal BW stop for 1s
        set BW-HW; expect signal BW proceed; vacate L2; release SE2-BW/s; wait 70s
        expect signal BW proceed""",
    )


def test_so_does_a_shunt_signal_on_the_line(play):
    play(
        LINE.replace('into = "L2" }', 'into = "L2", kind = "both" }'),
        """occupy L1; power-cycle; wait 130s; set BE-HE/s; wait 1s; occupy L2; vacate L1
        expect route BE-HE/s free within 2s; set SW1-BE""",
    )


def test_a_block_signal_that_is_set_again_follows_the_line_again(play):
    play(
        AUTOMATIC_SINGLE_LINE,
        """set SW1-BE; wait 1s; cancel BE-HE; set BE-HE; cancel SW1-BE
        expect signal BE stop within 2s; wait 2s; set SW1-BE; expect signal BE proceed within 1s""",
    )


def test_a_line_with_no_direction_has_nothing_to_release(play):
    play(LINE, "refused release SE1-BW")


def test_a_route_that_follows_a_train_keeps_the_direction_when_that_has_gone(play):
    play(
        LINE,
        """occupy L1; set BE-HE; wait 1s; occupy L2; vacate L1; wait 2s; set SW1-BE
        vacate L2; wait 2s; expect route BE-HE free; refused set SE1-BW""",
    )
