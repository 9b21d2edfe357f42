"""Two boxes work a line: one train to an acceptance, and none against it."""

import pytest

from block_layouts import (
    BERTH_ONLY,
    DARK,
    DARK_BERTH,
    FRAME,
    SEEN,
    TWO_SECTIONS,
    block_post,
    double_line_halt,
    terminus,
)

JOIN = "join B layout.toml"
TRAIN = "train T local on Road1 towards a1 at 10"
ACCEPTED = """offer Valley; in B expect block Valley offered within 1s; in B accept Valley
    expect block Valley clear within 1s"""
SENT = f"{ACCEPTED}; set S1-line; drive T at 60; in B expect block Valley train within 5s"
IN = "in B set H-end1; in B expect train T on Road1 within 1min; wait 6s"
NORMAL = "expect block Valley normal within 1s; in B expect block Valley normal within 1s"


def refusals(events):
    return [event.partition("is refused: ")[2] for event in events if "is refused" in event]


@pytest.mark.parametrize("line", [DARK, TWO_SECTIONS, BERTH_ONLY, DARK_BERTH])
def test_a_train_goes_and_the_line_is_then_free_for_one_back(play, line):
    events = play(
        terminus(line=line),
        f"""{JOIN}; {TRAIN}; refused set S1-line; {SENT}; in B refused arrived Valley; wait 10s
        refused set S2-line; refused withdraw Valley; in B refused withdraw Valley; {IN}
        expect block Valley train; in B arrived Valley; {NORMAL}
        in B offer Valley; expect block Valley offered within 1s; accept Valley""",
    )
    assert [event for event in events if event.startswith("Valley: ")] == [
        "Valley: a train is offered forward",
        "Valley: line clear is received",
        "Valley: the train has entered the section",
        "Valley: train out of section is received",
    ]


def test_each_refusal_says_why(play):
    events = play(
        terminus(),
        f"""{JOIN}; refused set S1-line; refused accept Valley; refused withdraw Valley
        refused arrived Valley; refused release Valley; offer Valley; refused offer Valley; wait 1s
        in B refused offer Valley; in B occupy Line; in B refused accept Valley; in B vacate Line
        wait 2s; in B accept Valley; in B refused accept Valley; wait 1s; set S1-line
        refused withdraw Valley; link Valley off; wait 5s; refused beat Valley 1""",
    )
    assert refusals(events) == [
        "the next box has not given line clear on Valley",
        "no train is on offer on line Valley",
        "line Valley has nothing to withdraw",
        "no whole train has been seen to come off line Valley and pass the home signal",
        "line Valley needs no release",
        *["line Valley has a train offered, accepted or on it"] * 2,
        "section Line is occupied",
        "line Valley has a train offered, accepted or on it",
        "route S1-line onto line Valley is still held",
        "line Valley has no link to the next box",
    ]


def test_the_starter_shows_caution_as_the_next_signal_is_not_known(play):
    play(terminus(), f"{JOIN}; {ACCEPTED}; set S1-line; expect signal S1 caution within 1s")


def test_an_unused_line_clear_serves_another_route_or_is_withdrawn(play):
    play(
        terminus(),
        f"""{JOIN}; {ACCEPTED}; set S1-line; wait 1s; cancel S1-line; wait 1s; set S2-line
        expect signal S2 proceed within 5s; cancel S2-line; wait 1s; withdraw Valley; offer Valley
        in B expect block Valley offered within 1s; withdraw Valley; {NORMAL}""",
    )


def test_the_receiver_takes_back_only_a_line_clear_that_is_unused(play):
    play(
        terminus(),
        f"""{JOIN}; offer Valley; wait 1s; in B withdraw Valley; {NORMAL}
        {ACCEPTED}; set S1-line; in B withdraw Valley; expect signal S1 proceed for 3s
        in B expect block Valley clear; cancel S1-line; {NORMAL}""",
    )


@pytest.mark.parametrize("kind", ["instrument", "automatic"])
def test_offers_that_cross_leave_one_standing(play, kind):
    ask = "offer Valley" if kind == "instrument" else "set S1-line"
    events = play(
        terminus(kind),
        f"{JOIN}; link Valley loss 100 repeats 0 delay 0s; {ask}; in B {ask}; wait 1s"
        "; link Valley loss 0 repeats 0 delay 0s; wait 4s",
    )
    assert sum(event.endswith("the train is cancelled") for event in events) == 2
    assert sum("shows caution" in event for event in events) == (kind == "automatic")
    assert any("has a train on offer" in event for event in events)


def test_a_signal_drops_when_the_link_goes_and_the_line_stays_clear(play):
    events = play(
        terminus(),
        f"""{JOIN}; {ACCEPTED}; set S1-line; wait 1s; link Valley off
        expect signal S1 stop within 5s; expect block Valley clear; in B expect block Valley clear
        link Valley on; expect link Valley on within 2s; set S1-line; expect signal S1 proceed""",
    )
    assert "line Valley has no link to the next box" in events


def test_a_train_that_comes_with_no_link_is_given_out_once_that_is_back(play):
    play(
        terminus(),
        f"""{JOIN}; {TRAIN}; {ACCEPTED}; set S1-line; link Valley off; drive T at 60; {IN}
        in B arrived Valley; expect block Valley train; link Valley on; wait 2s; {NORMAL}""",
    )


@pytest.mark.parametrize("at", ["", "in B "])
def test_a_power_cut_keeps_line_clear_and_the_way_in(play, at):
    play(
        terminus(),
        f"""{JOIN}; {ACCEPTED}; {at}power-cycle for 6s; {at}refused offer Valley; wait 10s
        expect block Valley clear; in B expect block Valley clear; in B expect section Line locked
        set S1-line; expect signal S1 proceed within 1s""",
    )


def test_a_train_that_leaves_in_a_power_cut_is_on_the_line(play):
    play(
        terminus(line=DARK),
        f"""{JOIN}; {TRAIN}; {ACCEPTED}; set S1-line; wait 1s; drive T at 60; overrun T
        power-cycle for 12s; expect train T on Line; expect block Valley train; wait 10s
        refused set S2-line; {IN}; in B arrived Valley; {NORMAL}""",
    )


def test_a_release_takes_both_ends_and_a_free_route(play):
    events = play(
        terminus(),
        f"""{JOIN}; {ACCEPTED}; set S1-line; wait 1s; occupy P; vacate P
        in B expect block Valley train within 1s; in B release Valley; in B release Valley
        expect block Valley train for 20s; refused offer Valley; release Valley
        expect block Valley normal within 12s; wait 1s; {ACCEPTED}""",
    )
    assert "in B, Valley: both ends have released the line" in events


def test_a_release_first_puts_the_signal_back_and_waits_for_its_train(play):
    play(
        terminus(),
        f"""{JOIN}; {TRAIN}; {ACCEPTED}; set S1-line; wait 1s; release Valley; in B release Valley
        expect signal S1 stop; in B expect section Line locked for 7s
        expect block Valley normal within 3s""",
    )


@pytest.mark.parametrize("points", ["", ", track_circuit = false"])
def test_a_release_lapses_if_a_train_then_runs_onto_the_line(play, points):
    play(
        terminus(line=DARK, points=points),
        f"""{JOIN}; {TRAIN}; {ACCEPTED}; set S1-line; wait 1s; release Valley; in B release Valley
        wait 1s; release Valley; drive T at 60; overrun T; expect route S1-line free within 30s
        drive T at 0
        expect block Valley train for 3s; in B expect section Line locked
        remove T; release Valley; {NORMAL}""",
    )


@pytest.mark.parametrize(
    "layout",
    [
        terminus("automatic", SEEN.replace("300", "300, clear_s = 4")),
        terminus("automatic", points="0, track_circuit = false"),
    ],
    ids=["a slow detector in rear", "300 m of undetected points"],
)
def test_a_train_arrives_that_is_not_seen_on_both_sides_of_the_home_signal_at_once(play, layout):
    play(
        layout,
        f"""{JOIN}; {TRAIN}; set S1-line; drive T at 60; in B set H-end1
        in B expect train T on Road1 within 2min; expect block Valley normal within 12s""",
    )


@pytest.mark.parametrize("points", ["", ", track_circuit = false"])
def test_a_train_that_vanishes_at_the_home_signal_has_not_arrived(play, points):
    play(
        terminus(points=points),
        f"""{JOIN}; {TRAIN}; {SENT}; in B expect train T near H 2 within 1min; in B set H-end1
        drive T at 0; wait 1s; in B detector Line blind; wait 3s; in B refused arrived Valley
        in B detector Line ok; wait 1s; in B occupy Road1; wait 1s; in B refused arrived Valley""",
    )


def test_with_no_detector_beyond_the_signal_a_train_that_was_near_may_have_gone(play):
    layout = terminus(points=", track_circuit = false")
    back = "set S1-line; wait 1s; cancel S1-line; wait 1s"
    play(layout, f"{JOIN}; {TRAIN}; {ACCEPTED}; {back}; expect block Valley train")


def test_a_flicker_cannot_give_out_a_train_that_either_box_still_sees(play):
    play(
        terminus("automatic"),
        f"""{JOIN}; {TRAIN}; set S1-line; drive T at 30; expect train T on Line within 20s
        drive T at 0; in B set H-end1; wait 1s; in B occupy Line; in B occupy P; in B vacate Line
        wait 2s; in B occupy Road1; in B vacate P; wait 2s; in B lift Road1; in B vacate Road1
        in B expect block Valley train for 20s; drive T at 60
        in B expect train T near H 2 within 1min; in B expect block Valley train for 10s""",
    )


def test_a_move_across_the_junction_is_not_taken_for_the_train(play):
    play(
        terminus(line=DARK),
        f"""{JOIN}; {TRAIN}; {SENT}; wait 5s; in B occupy P; in B vacate P; wait 2s
        in B refused arrived Valley; in B set H-end1; in B expect train T on P within 1min
        in B refused arrived Valley""",
    )


class TestAutomatic:
    def test_the_route_is_given_up_if_the_answer_is_no(self, play):
        play(
            terminus("automatic"),
            f"""{JOIN}; in B occupy Line; set S1-line; expect signal S1 stop for 2s
            expect route S1-line free; {NORMAL}; in B vacate Line; wait 2s; set S1-line
            expect signal S1 proceed within 1s; cancel S1-line; wait 1s; {NORMAL}""",
        )

    def test_a_train_that_is_longer_than_its_road_is_still_given_out(self, play):
        layout = terminus("automatic").replace("length = 300 }\nRoad2", "length = 30 }\nRoad2")
        play(
            layout,
            f"""{JOIN}; train T local on Road2 towards a2 at 10; set S2-line; drive T at 60
            in B set H-end1; in B expect train T on Road1 within 1min
            expect block Valley normal within 10s; in B expect section P occupied""",
        )

    def test_a_line_may_be_offered_by_hand_too(self, play):
        play(terminus("automatic"), f"{JOIN}; offer Valley; expect block Valley clear within 1s")

    @pytest.mark.parametrize("seen", [True, False])
    def test_a_block_post_passes_a_train_on_and_lets_none_towards_it(self, play, seen):
        events = play(
            block_post(seen=seen),
            """neighbour Hill declines; neighbour Valley sends T local at 60
            expect train T near Up 2 within 40s; expect route Up-east held for 3s
            neighbour Hill accepts; expect block Hill train within 9s
            expect block Valley normal within 20s; neighbour Hill offers
            expect train T gone within 1min; expect block Hill clear within 20s""",
        )
        assert events.count("Hill: a train is offered forward") == 1

    @pytest.mark.parametrize("post", ["layout.toml", "post.toml"])
    def test_where_offers_cross_a_train_that_is_on_its_way_goes_first(self, play, tmp_path, post):
        """Either box may be the senior."""
        (tmp_path / "post.toml").write_text(block_post())
        (tmp_path / "end.toml").write_text(end := terminus("automatic").replace("Valley", "Hill"))
        first, other = (block_post(), "end") if post == "layout.toml" else (end, "post")
        at_post, at_end = ("", "in B ") if post == "layout.toml" else ("in B ", "")
        play(
            first,
            f"""join B {other}.toml; {at_post}neighbour Valley sends T local at 20; wait 1s
            link Hill loss 100 repeats 0 delay 0s; {at_end}set S1-line; wait 2s
            link Hill loss 0 repeats 0 delay 0s; {at_post}expect signal Up proceed within 6s
            {at_end}expect route S1-line free""",
        )

    def test_a_block_post_keeps_a_signal_at_stop_that_was_put_back(self, play):
        play(
            block_post(),
            """neighbour Valley sends T local at 20; expect signal Up proceed within 10s
            cancel Up-east; expect signal Up stop for 20s; set Up-east
            expect signal Up proceed within 2s""",
        )

    @pytest.mark.parametrize(
        ("order", "link"), [(("", "in B "), "on"), (("in B ", ""), "on"), (("", "in B "), "off")]
    )
    def test_a_block_post_gives_up_its_route_for_a_train_that_never_left(
        self, play, tmp_path, order, link
    ):
        (tmp_path / "end.toml").write_text(terminus("automatic", DARK))
        play(
            block_post(),
            f"""join B end.toml; in B set S1-line; in B expect signal S1 proceed within 2s
            in B power-cycle; expect signal Up proceed within 9s; link Hill {link}; wait 9s
            {order[0]}release Valley; wait 2s; {order[1]}release Valley
            expect block Valley normal within 2s; link Hill on; expect block Hill normal within 12s
            expect route Up-east free for 5s; neighbour Hill sends T local at 60
            expect signal Down proceed within 20s""",
        )

    def test_a_block_post_gives_up_its_route_for_a_train_that_went_back_with_its_token(
        self, play, tmp_path
    ):
        (tmp_path / "end.toml").write_text(terminus("token"))
        play(
            block_post()
            .replace('"west", kind = "automatic"', '"west", kind = "token"')
            .replace('"W", automatic = true', '"W"'),
            """join B end.toml; in B token Valley real; in B offer Valley; wait 1s; accept Valley
            wait 1s; in B token Valley drawn; in B set S1-line; wait 1s; in B power-cycle
            expect signal Up proceed within 9s; wait 12s; in B token Valley returned; wait 1s
            in B withdraw Valley; expect block Valley normal within 2s
            expect block Hill normal within 12s; expect route Up-east free""",
        )

    def test_a_block_post_asks_again_until_the_way_ahead_is_free(self, play):
        play(
            block_post(),
            """occupy E; neighbour Valley sends T local at 20; expect signal Up stop for 6s
            vacate E; expect signal Up proceed within 4s""",
        )


def test_a_post_accepts_no_two_trains_that_could_not_pass(play):
    layout = block_post("instrument", automatic=False).replace(
        'Down = { at = "w", into = "W"', 'Down = { at = "e", into = "T"'
    )
    events = play(
        layout,
        """neighbour Valley offers; neighbour Hill offers; accept Valley; refused accept Hill
        neighbour Valley withdraws; wait 1s; accept Hill""",
    )
    assert "could not pass" in refusals(events)[0]


def test_a_one_way_line_is_worked_only_that_way(play):
    events = play(
        double_line_halt(),
        """refused offer Valley; refused accept Hill; neighbour Valley sends T local at 60
        accept Valley; set H-S; offer Hill; expect block Hill clear within 2s; set S-east
        expect train T on Plat within 30s; wait 5s; arrived Valley; expect train T gone within 1min
        expect block Hill normal within 15s; expect beats Hill 2-1""",
    )
    assert refusals(events) == [
        f"trains run only the other way on line {name}" for name in ("Valley", "Hill")
    ]


def test_the_signaller_sees_a_tail_that_no_detector_can(play):
    """With a dark line and the platform right beyond the home signal."""
    layout = double_line_halt("automatic").replace(
        "300, one_way", "300, track_circuit = false, one_way", 1
    )
    play(
        layout,
        """set H-S; neighbour Valley sends T local at 60; expect train T near S 2 within 1min
        expect block Valley train for 10s; arrived Valley; expect block Valley normal within 1s""",
    )


def test_a_starter_lever_is_locked_until_line_clear(play):
    play(
        terminus(more=FRAME),
        f"""{JOIN}; expect lever 3 locked; {ACCEPTED}; expect lever 3 free; pull 3
        expect signal S1 proceed within 1s""",
    )


def test_nothing_is_accepted_on_dead_track_or_in_the_hold(play):
    events = play(
        terminus(rules="power_input = true").replace("startup_s = 8", "startup_s = 20"),
        """neighbour Valley offers; track-power off; refused accept Valley; track-power on
        power-cycle; wait 8s; refused accept Valley; wait 15s; accept Valley""",
    )
    assert refusals(events) == [
        "Valley must wait for the track's power",
        "line Valley must wait for the start-up hold to end",
    ]


class TestShunts:
    LAYOUT = terminus(line=DARK, signals="both")

    def test_none_goes_out_while_a_train_is_accepted_either_way(self, play):
        play(
            self.LAYOUT,
            f"""{JOIN}; {ACCEPTED}; refused set S1-line/s; in B refused set S1-line/s
            withdraw Valley; {NORMAL}; link Valley off; wait 5s; set S1-line/s
            expect signal S1 shunt within 1s""",
        )

    def test_one_that_is_out_of_sight_blocks_the_line_until_it_is_back(self, play):
        events = play(
            self.LAYOUT,
            f"""{JOIN}; {TRAIN}; set S1-line/s; refused offer Valley; in B offer Valley; wait 1s
            refused accept Valley; drive T at 20; expect route S1-line/s free within 30s
            drive T at 0; power-cycle; wait 10s; refused accept Valley; in B withdraw Valley
            wait 1s; refused offer Valley; change-ends T; set H-end1/s; drive T at 20
            wait 25s; refused offer Valley; arrived Valley; offer Valley""",
        )
        assert ["a shunt has gone out" in each for each in refusals(events)] == [0, 0, 1, 1, 1]

    @pytest.mark.parametrize(("line", "answer"), [(SEEN, ""), (BERTH_ONLY, "refused ")])
    def test_its_return_frees_only_a_line_where_wagons_would_be_seen(self, play, line, answer):
        play(
            terminus(line=line, signals="both"),
            f"""{JOIN}; {TRAIN}; set S1-line/s; drive T at 20; expect train T on Line within 40s
            wait 14s; drive T at 0; wait 10s; change-ends T; set H-end1/s; drive T at 20
            expect train T on Road1 within 1min; wait 15s; {answer}offer Valley""",
        )

    def test_the_signaller_may_say_that_the_line_is_clear_again(self, play):
        play(
            self.LAYOUT,
            f"""{JOIN}; set S1-line/s; wait 1s; occupy P; vacate P; refused arrived Valley
            cancel S1-line/s; expect route S1-line/s free within 12s; refused offer Valley
            arrived Valley; {ACCEPTED}""",
        )

    def test_a_power_cut_with_the_signal_off_counts_as_a_shunt_gone_out(self, play):
        play(
            self.LAYOUT,
            f"""{JOIN}; set S1-line/s; wait 1s; power-cycle; wait 10s; refused offer Valley
            release Valley; in B expect link Valley on; wait 1s; in B release Valley; wait 1s
            {ACCEPTED}""",
        )


class TestTokens:
    LAYOUT = terminus("token")
    REAL = f"{JOIN}; {TRAIN}; token Valley real; in B token Valley real"

    def test_with_no_instrument_it_goes_with_line_clear(self, play):
        play(
            self.LAYOUT,
            f"""{JOIN}; {TRAIN}; expect token Valley locked; {SENT}; expect token Valley out; {IN}
            in B arrived Valley; {NORMAL}; expect token Valley locked""",
        )

    def test_it_is_drawn_at_one_end_and_put_back_at_the_other(self, play):
        play(
            self.LAYOUT,
            f"""{self.REAL}; {ACCEPTED}; expect token Valley free; in B expect token Valley locked
            set S1-line; expect signal S1 stop for 2s; token Valley drawn; expect signal S1 proceed
            drive T at 60; {IN}; in B refused arrived Valley; in B token Valley returned
            in B arrived Valley; {NORMAL}""",
        )

    def test_an_unused_one_must_be_put_back(self, play):
        play(
            self.LAYOUT,
            f"""{self.REAL}; {ACCEPTED}; token Valley drawn; refused withdraw Valley
            in B withdraw Valley; expect block Valley clear for 2s; token Valley returned
            {NORMAL}""",
        )

    def test_a_train_that_comes_back_with_it_needs_no_release(self, play):
        play(
            self.LAYOUT,
            f"""{self.REAL}; {ACCEPTED}; token Valley drawn; set S1-line; drive T at 60
            expect route S1-line free within 20s; drive T at 0; wait 1s; token Valley returned
            refused withdraw Valley; change-ends T; set H-end1; drive T at 60
            expect train T on Road1 within 30s; wait 5s; withdraw Valley; {NORMAL}""",
        )

    def test_one_that_is_forced_out_closes_the_line(self, play):
        events = play(
            self.LAYOUT,
            f"""{self.REAL}; token Valley drawn; in B refused offer Valley; refused offer Valley
            token Valley returned; in B release Valley; release Valley; wait 1s; {ACCEPTED}""",
        )
        assert "line Valley must be released at both ends" in events
