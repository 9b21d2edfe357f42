"""An automatic line puts itself right after a power cut, but only where detectors show how."""

import pytest

from block_layouts import BERTH_ONLY, DARK, SEEN, block_post, terminus

TRAIN = "train T local on Road1 towards a1 at 10"
OFF = "set S1-line; expect signal S1 proceed within 2s"
NORMAL = "expect block Valley normal within 12s; in B expect block Valley normal within 1s"
KEPT = "wait 10s; expect block Valley train for 10s; in B expect block Valley train"
AT_POST = "join B end.toml; neighbour Valley sends T local at 60"
PASSING = f"{AT_POST}; expect train T near Up 20 within 1min; expect signal Up proceed"


@pytest.fixture
def other_end(tmp_path):
    def write(line=SEEN, name="Valley"):
        (tmp_path / "end.toml").write_text(terminus("automatic", line).replace("Valley", name))

    return write


@pytest.mark.parametrize("cut", ["power-cycle", "power-cycle; in B power-cycle; power-cycle"])
def test_a_train_that_never_left_needs_no_release(play, cut):
    play(
        terminus("automatic"),
        f"""join B layout.toml; {TRAIN}; {OFF}; {cut}; expect block Valley train for 7s; {NORMAL}
        {OFF}""",
    )


@pytest.mark.parametrize(("ours", "theirs"), [(BERTH_ONLY, SEEN), (SEEN, BERTH_ONLY)])
def test_it_may_be_wherever_there_is_no_detector(play, other_end, ours, theirs):
    other_end(theirs)
    play(terminus("automatic", ours), f"join B end.toml; {OFF}; power-cycle; {KEPT}")


def test_an_instrument_waits_for_its_signallers(play):
    play(
        terminus(),
        f"""join B layout.toml; offer Valley; wait 1s; in B accept Valley; wait 1s; {OFF}
        power-cycle; {KEPT}""",
    )


@pytest.mark.parametrize("at", ["", "in B "])
def test_a_train_that_either_box_has_seen_may_only_have_vanished(play, at):
    play(
        terminus("automatic"),
        f"""join B layout.toml; {OFF}; power-cycle; {at}occupy Line; wait 1s; {at}lift Line
        {at}vacate Line; wait 2s; {at}power-cycle; wait 10s; {KEPT}""",
    )


def test_a_train_that_left_in_the_power_cut_must_arrive(play):
    play(
        terminus("automatic"),
        f"""join B layout.toml; {TRAIN}; {OFF}; drive T at 60; overrun T; power-cycle for 50s
        in B expect train T on Line; {KEPT}; in B set H-end1
        in B expect train T on Road1 within 1min; wait 5s; {NORMAL}""",
    )


def test_a_post_sends_on_the_train_that_a_power_cut_stopped(play, other_end):
    other_end(name="Hill")
    play(
        block_post(),
        f"""{AT_POST}; expect signal Up proceed within 20s; link Hill off
        expect train T near Up 5 within 1min; wait 5s; power-cycle for 5s; link Hill on
        expect train T on E within 20s; expect block Valley normal within 30s""",
    )


def test_a_post_takes_back_its_offer_of_a_train_that_never_left(play, other_end):
    other_end()
    play(
        block_post(),
        f"""join B end.toml; in B {OFF.replace("; ", "; in B ")}; in B power-cycle
        expect signal Up proceed within 6s; {NORMAL}; expect block Hill normal within 2s
        expect route Up-east free for 3s""",
    )


@pytest.mark.parametrize(
    ("off", "found"), [("2s", "expect train T on E"), ("40s", "in B expect train T on Line")]
)
def test_a_post_gives_out_a_train_that_passed_it_in_a_power_cut(play, other_end, off, found):
    other_end(name="Hill")
    play(
        block_post(),
        f"""{PASSING}; overrun T; power-cycle for {off}; {found}; in B set H-end1
        in B expect train T on Road1 within 2min; wait 15s; expect block Valley normal
        expect block Hill normal for 3s""",
    )


def test_a_train_that_vanishes_at_a_post_in_a_power_cut_keeps_both_lines(play, other_end):
    other_end(name="Hill")
    play(
        block_post(),
        f"""{AT_POST}; expect train T on W within 20s; wait 8s; expect signal Up proceed
        drive T at 0; detector W blind; power-cycle; wait 20s; expect block Valley train
        expect block Hill train""",
    )


def test_a_release_ahead_does_not_hold_a_train_at_a_post(play):
    play(
        block_post(),
        """neighbour Valley sends T local at 20; expect signal Up proceed within 10s; release Hill
        expect signal Up stop within 1s; expect signal Up proceed within 20s""",
    )


def test_a_cancel_that_is_still_timing_does_not_hold_the_next_train(play, other_end):
    other_end(DARK)
    play(
        block_post()
        .replace("300", "300, track_circuit = false", 1)
        .replace("h = 50", "h = 200", 1),
        f"""join B end.toml; in B {TRAIN}; in B set S1-line; wait 1s; in B power-cycle; wait 10s
        expect signal Up proceed; release Valley; in B release Valley; wait 1s
        in B set S1-line; drive T at 20; expect block Valley train within 5s
        expect route Up-east held; expect signal Up proceed within 12s""",
    )
