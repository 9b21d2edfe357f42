from layouts import BLOCK_LINE, example

INTO_LOOP = """set A-N2; wait 3s; occupy WA; wait 1s; occupy P1; vacate WA; wait 2s
occupy T2; vacate P1; wait 1100ms
"""
ENDS_ON_POINTS = """
format = 1
buffers = ["x"]
[track]
T0 = { ends = ["in", "a"], length = 600 }
T1 = { ends = ["a", "b"], length = 300 }
T2 = { ends = ["c", "out"], length = 300, one_way = true }
T3 = { ends = ["d", "x"], length = 300 }
[points]
P = { toe = "b", normal = "c", reverse = "d", length = 40 }
[signal]
A = { at = "a", into = "T1" }
B = { at = "c", into = "T2" }
"""


def test_clear_counts_only_after_clear_s_without_a_break(play):
    play(
        "loop",
        """occupy T1; vacate T1; wait 900ms; occupy T1; vacate T1
        expect section T1 occupied for 950ms; expect section T1 free within 100ms""",
    )


def test_aspects_follow_the_exit_signal_and_the_points(play):
    events = play(
        "loop",
        """set A-N1; expect signal A caution; set N1-east; expect signal A clear
        cancel N1-east; expect signal A caution; cancel A-N1; wait 1s
        set A-N2; expect signal A diverging within 3s""",
    )
    assert "signal A shows caution diverging" in events


def test_block_signals_work_themselves_and_the_distant_repeats(play):
    play(
        BLOCK_LINE,
        """expect signal A clear; expect signal B caution; expect signal a clear
        occupy T5; expect signal B stop; expect signal A caution; expect signal a caution
        occupy T4; expect signal A stop; expect signal a stop
        vacate T4; vacate T5; expect signal A clear within 1100ms""",
    )


def test_an_automatic_signal_can_be_held_at_stop(play):
    play(BLOCK_LINE, "cancel A-B; expect signal A stop for 70s; set A-B; expect signal A proceed")


def test_a_following_train_is_kept_a_block_and_an_overlap_behind(play):
    play(
        BLOCK_LINE,
        """train One express on T1 towards a at 10; drive One at 60; wait 30s
        train Two express on T1 towards a at 10; drive Two at 120; wait 10min
        expect train One near C 2; expect train Two near B 2""",
    )


def test_a_refusal_names_the_element_and_who_holds_it(play):
    events = play("loop", "set A-N1; refused lever P2 reverse; occupy SD; refused set N2-stop")
    assert "lever P2 reverse is refused: points P2 are locked by route A-N1" in events
    assert "set N2-stop is refused: section SD is occupied" in events


def test_a_refused_route_moves_nothing(play):
    play("loop", "occupy EL; refused set N2-east; expect points P2 normal for 3s; expect bell off")


def test_a_dropped_signal_stays_at_stop_until_asked_again(play):
    play(
        "loop",
        """set A-N1; occupy T1; vacate T1; expect signal A stop for 10s
        set A-N1; expect signal A proceed""",
    )


def test_asking_again_does_not_forget_the_approach(play):
    play(
        "loop",
        """set A-N1; occupy WL; vacate WL; wait 2s; cancel A-N1; set A-N1; cancel A-N1
        expect route A-N1 held for 60s; expect route A-N1 free within 1s""",
    )


def test_a_route_that_never_cleared_is_freed_at_once(play):
    play("loop", "occupy WL; set A-N2; cancel A-N2; expect route A-N2 free within 100ms")


def test_the_overlap_is_held_until_the_train_must_have_stopped(play):
    # 30 s, and 470 m at 20 km/h, from when its head came into the loop.
    play(
        "loop",
        INTO_LOOP
        + """lever P1 normal; refused lever P3 reverse; expect route A-N2 held for 113.7s
        expect route A-N2 free within 0.3s; lever P3 reverse""",
    )


def test_an_onward_route_gives_its_path_to_the_overlap(play):
    play(
        "loop",
        """set N2-east; set A-N2; expect signal A clear within 3s; expect blades P3 reverse
        cancel N2-east; expect route N2-east free within 1s; refused lever P3 normal""",
    )


def test_flank_locks_go_with_the_section_that_they_protect(play):
    play(
        "loop",
        """set N1-east; occupy P2; occupy EA; wait 2s; refused lever P3 reverse
        vacate P2; wait 1100ms; expect route N1-east held; lever P3 reverse""",
    )


def test_a_flank_signal_must_prove_stop(play):
    play("loop", "jam M2; set A-N1; expect signal A stop for 5s; mend M2; expect signal A proceed")


def test_nothing_is_released_until_the_entry_signal_proves_stop(play):
    play(
        "loop",
        """set A-N1; jam A; cancel A-N1; expect bell on within 2100ms
        expect route A-N1 held for 2min; mend A; expect route A-N1 free within 100ms""",
    )


def test_the_emergency_release_frees_a_route_with_a_failed_signal(play):
    play(
        "loop",
        """set A-N1; jam A; release A-N1; expect signal A stop
        expect route A-N1 held for 59s; expect route A-N1 free within 2s""",
    )


def test_an_unchecked_signal_is_given_signal_s_to_return(play):
    play(
        example("loop", ('into = "WA"', 'into = "WA", proving = false')),
        """set A-N1; cancel A-N1; expect route A-N1 held for 1900ms
        expect route A-N1 free within 200ms; expect bell off""",
    )


def test_a_last_section_with_points_is_freed_when_the_train_is_seen_beyond(play):
    play(
        ENDS_ON_POINTS,
        """set A-B; occupy T1; occupy P; vacate T1; expect route A-B held for 2min
        occupy T2; vacate P; expect route A-B free within 1100ms""",
    )


def test_a_last_section_with_points_waits_if_the_train_is_not_seen_beyond(play):
    play(
        ENDS_ON_POINTS,
        """set A-B; occupy T1; occupy P; vacate T1; wait 2s; vacate P
        expect route A-B held for 60s; expect route A-B free within 2s""",
    )


def test_nothing_is_set_or_thrown_in_the_start_up_hold(play):
    play(
        "scissors",
        """power-cycle; expect signal B stop for 59s; refused set U-B; refused lever P1 reverse
        wait 2s; expect signal B proceed; set U-B""",
    )


def test_a_train_on_a_forgotten_route_keeps_its_points(play):
    play(
        "loop",
        """set A-N2; wait 3s; train G goods on WL towards a at 5; drive G at 10
        expect train G on WA within 10s; power-cycle; wait 100s
        refused lever P1 normal; refused set F-M2; expect train G near N2 2 within 10min
        wait 61s; lever P1 normal""",
    )


def test_a_start_up_lock_has_an_emergency_release(play):
    play(
        "loop",
        """occupy WA; power-cycle; wait 5min; refused lever P1 reverse; refused release EL
        release WA; wait 59s; refused lever P1 reverse; wait 2s; lever P1 reverse""",
    )


def test_another_train_standing_beyond_is_not_taken_for_this_one(play):
    play(
        ENDS_ON_POINTS,
        """occupy T2; set A-B; occupy T1; occupy P; vacate T1; wait 2s; vacate P
        expect route A-B held for 60s""",
    )


def test_an_automatic_signal_that_is_held_at_stop_stays_so_through_a_power_cut(play):
    play(
        BLOCK_LINE,
        """cancel A-B; power-cycle; expect signal A stop for 70s; expect signal B proceed
        set A-B; power-cycle; expect signal A proceed within 61s""",
    )


def test_later_sections_also_wait_for_the_entry_signal(play):
    play(
        "loop",
        """set A-N1; occupy WA; occupy P1; vacate WA; wait 2s; occupy T1; jam A; vacate P1
        expect section P1 occupied; wait 1100ms; expect section P1 locked for 5s""",
    )


def test_a_route_with_no_overlap_can_be_asked_for_again(play):
    play(
        "loop", "set N1-east; occupy EA; vacate EA; wait 2s; set N1-east; expect signal N1 proceed"
    )


def test_a_train_that_is_talked_past_a_signal_releases_its_route(play):
    play(
        "loop",
        "jam N1; wait 3s; set A-N1; occupy WA; occupy P1; vacate WA; wait 2s;"
        "expect section WA free",
    )


def test_a_passing_shunt_before_the_signal_has_cleared_does_not_cancel_the_request(play):
    play("loop", "set A-N2; occupy T2; vacate T2; expect signal A proceed within 4s")


def test_only_a_section_beyond_that_was_clear_with_the_train_in_the_route_counts(play):
    play(
        ENDS_ON_POINTS,
        """set A-B; occupy T0; cancel A-B; wait 1s; occupy T2; occupy T1; occupy P; vacate T1
        wait 2s; vacate P; wait 2s; expect section P locked""",
    )
