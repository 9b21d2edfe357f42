"""Overlaps against other routes, and routes with more points than one list holds."""

import pytest

#        X>             B>            <C           <D
# x --TX-- P ----T1---- b -----T2----- c ----T3---- d --T4-- out
# y --TY--'  Y>        <Z
MERGING = """
format = 1
rules = { overlap = 50 }
timing = { release_s = 10, overlap_s = 5 }
[track]
TX = { ends = ["x", "px"], length = 2000 }
TY = { ends = ["y", "py"], length = 2000 }
T1 = { ends = ["a", "b"], length = 100 }
T2 = { ends = ["b", "c"], length = 100 }
T3 = { ends = ["c", "d"], length = 100 }
T4 = { ends = ["d", "out"], length = 2000 }
[points]
P = { toe = "a", normal = "px", reverse = "py", length = 30 }
[signal]
X = { at = "px", into = "P" }
Y = { at = "py", into = "P" }
B = { at = "b", into = "T2" }
Z = { at = "b", into = "T1", overlap = 0 }
C = { at = "c", into = "T2" }
D = { at = "d", into = "T3" }
"""
ARRIVING = "set X-B; wait 1s; occupy P; wait 1s; occupy T1; vacate P; wait 2s\n"

#       A>       B>     ,--N-- north
# in --- T1 ----- P ---<
#                        `--R-- <W --- south     and <V at the near end of R
FORK = """
format = 1
rules = { overlap = 100 }
[track]
T0 = { ends = ["in", "a"], length = 2000 }
T1 = { ends = ["a", "b"], length = 300 }
N = { ends = ["n", "north"], length = 300 }
R = { ends = ["r", "w"], length = 300 }
S = { ends = ["w", "south"], length = 300 }
[points]
P = { toe = "b", normal = "n", reverse = "r", length = 30 }
[signal]
A = { at = "a", into = "T1" }
B = { at = "b", into = "P" }
V = { at = "r", into = "P", overlap = 0 }
W = { at = "w", into = "R" }
"""
LADDER = "\n".join(
    [
        "format = 1\ntrack.T0 = { ends = ['in', 'j0'], length = 300 }",
        "signal.A = { at = 'j0', into = 'P0' }",
        *(
            f"points.P{n} = {{ toe = 'j{n}', normal = 'j{n + 1}', reverse = 'r{n}', length = 30 }}"
            for n in range(5)
        ),
    ]
)


@pytest.mark.parametrize("other", ["C-Z", "D-C"])
def test_an_overlap_excludes_an_opposing_route_and_its_overlap(play, other):
    play(
        MERGING, f"set X-B; refused set {other}; cancel X-B; wait 1s; set {other}; refused set X-B"
    )


def test_an_overlap_does_not_exclude_the_onward_route(play):
    play(MERGING, "set X-B; set B-out; cancel X-B; wait 1s; set X-B; expect signal X clear")


def test_the_overlap_that_a_train_left_serves_the_next_but_no_opposing_one(play):
    play(MERGING, ARRIVING + "vacate T1; wait 2s; expect route X-B held; refused set D-C; set Y-B")


def test_a_route_with_only_its_overlap_left_starts_afresh(play):
    play(
        MERGING,
        ARRIVING + "vacate T1; wait 2s; set X-B; cancel X-B; expect route X-B free within 1s",
    )


def test_a_route_whose_overlap_has_gone_cannot_be_asked_for_again(play):
    layout = MERGING.replace('"b"], length = 100 }', '"b"], length = 100, section = "P" }')
    play(
        layout,
        "set X-B; wait 1s; occupy P; wait 35s; expect section T2 free; vacate P; "
        "wait 2s; refused set X-B",
    )


@pytest.mark.parametrize(
    ("before", "section"), [(ARRIVING + "vacate T1", "T1"), ("set X-B; wait 1s; occupy TX", "T2")]
)
def test_a_train_in_the_last_section_or_the_overlap_starts_a_timed_cancel_again(
    play, before, section
):
    play(
        MERGING.replace("overlap_s = 5", "overlap_s = 60"),
        f"""{before}; cancel X-B; wait 8s; occupy {section}; wait 12s; vacate {section}
        expect route X-B held for 10s; expect route X-B free within 2s""",
    )


def test_a_cancel_after_the_train_has_gone_by_is_not_held_up_by_another_behind(play):
    play(
        MERGING.replace("overlap_s = 5", "overlap_s = 60"),
        ARRIVING + "vacate T1; occupy P; cancel X-B; expect route X-B free within 12s",
    )


def test_a_train_that_overruns_keeps_no_junction_locked(play):
    layout = MERGING.replace('"b"], length = 100 }', '"b"], length = 100, section = "P" }')
    play(
        layout,
        "occupy TX; set X-B; wait 1s; occupy P; wait 1s; vacate P; wait 3s; occupy T2; "
        "expect section P free within 10s",
    )


def test_an_overlap_must_be_clear_and_its_points_free_to_move(play):
    play(
        FORK,
        """occupy N; refused set A-B; vacate N; wait 2s; lever P reverse; wait 3s
        set A-B; expect blades P normal within 3s; cancel A-B; wait 1s
        trail P; wait 3s; refused set A-B""",
    )


def test_only_the_overlap_that_is_chosen_is_locked_or_in_the_way(play):
    play(FORK, "set A-B; expect section R free; set W-V; cancel A-B; wait 1s; set A-B")


def test_the_overlap_of_one_route_does_not_turn_that_of_another(play):
    play(
        FORK,
        "set B-south; set A-B; wait 3s; cancel B-south; wait 1s; cancel A-B; set A-B; "
        "expect blades P reverse for 3s",
    )


def test_a_second_route_to_a_signal_takes_the_overlap_as_it_is_locked(play):
    layout = MERGING.replace('T2 = { ends = ["b", "c"], length = 100 }', "").replace(
        'into = "T2"', 'into = "Q"'
    )
    layout = layout.replace(
        "[points]", '[points]\nQ = { toe = "b", normal = "spur", reverse = "c", length = 60 }'
    )
    script = (
        "set B-out; wait 3s;"
        + ARRIVING
        + "cancel B-out; vacate T1; wait 2s; release B-out; wait 11s"
    )
    play(layout, script + "; expect route B-out free; set Y-B; expect blades Q reverse")


@pytest.mark.parametrize("points", ["P0", "P4"])
def test_every_set_of_points_of_a_long_route_is_thrown_watched_and_asked(play, points):
    play(
        LADDER,
        f"""lever {points} reverse; wait 3s; set A-j5; expect signal A proceed within 3s
        trail {points}; expect signal A stop; wait 3s; cancel A-j5; wait 1s; refused set A-j5""",
    )


def test_an_overlap_through_reversed_points_excludes_what_lies_that_way(play):
    play(FORK, "set B-south; set A-B; wait 3s; cancel B-south; wait 1s; refused set W-V")


def test_points_beyond_some_that_may_be_thrown_are_asked_too(play):
    play(LADDER, "lever P3 reverse; trail P4; wait 3s; refused set A-j5")
    play(
        LADDER, "lever P0 reverse; lever P2 reverse; trail P1; trail P3; wait 3s; refused set A-j5"
    )


def test_the_time_of_an_overlap_starts_again_if_its_train_draws_back(play):
    # 100 m at 20 km/h take 18 s, and `overlap_s` is 5.
    play(
        MERGING,
        """set X-B; wait 1s; occupy P; wait 1s; occupy T1; wait 15s; vacate T1
        expect section T2 locked for 30s; occupy T1; expect section T2 locked for 22s
        expect section T2 free within 2s""",
    )


def test_an_overlap_of_only_its_points_stays_as_the_onward_route_needs_it(play):
    play(
        FORK.replace("overlap = 100", "overlap = 20"),
        "set A-B; set B-north; expect signal A clear for 1s",
    )


# Q leads its siding towards P or towards K, so it can protect only one of them.
TRAPPED = """
format = 2
rules = { overlap = 20, overlap_flanks = true }
[track]
T0 = { ends = ["in", "a"], length = 900 }
T1 = { ends = ["a", "b"], length = 300 }
N = { ends = ["n", "north"], length = 300 }
Branch = { ends = ["s", "south"], length = 100 }
U0 = { ends = ["west", "c"], length = 900 }
U1 = { ends = ["u", "east"], length = 900 }
[points]
P = { toe = "b", normal = "n", reverse = "p", length = 30 }
Q = { toe = "s", normal = "k", reverse = "p", length = 30 }
K = { toe = "c", normal = "u", reverse = "k", length = 30 }
[signal]
A = { at = "a", into = "T1" }
B = { at = "b", into = "P" }
C = { at = "c", into = "K" }
"""


@pytest.mark.parametrize("command", ["lever Q reverse", "set C-east"])
def test_the_flank_points_of_an_overlap_are_locked_and_swing_for_no_other_route(frame_of, command):
    frame = frame_of(TRAPPED)
    assert (frame.ask("set A-B"), frame.ask(command)) == ("", "points-locked Q")
    frame.ask("cancel A-B")
    frame.wait(0.2)
    assert frame.ask(command) == ""


def test_a_facing_point_lock_is_held_over_by_an_overlap(play):
    play(
        FORK + '[frame]\n1 = { locks = "P" }',
        "pull 1; set A-B; refused replace 1; cancel A-B; wait 1s; replace 1",
    )


# A>       B>       C>       D>                     L>
# +---T1---+---T2---+---T3---+---T4---+---T5---     +---Own---
#                  <U       <V       <W
LEVERED = """
format = 2
[track]
T1 = { ends = ["in", "b"], length = 100 }
T2 = { ends = ["b", "c"], length = 100 }
T3 = { ends = ["c", "d"], length = 100 }
T4 = { ends = ["d", "w"], length = 100 }
T5 = { ends = ["w", "out"], length = 100 }
Own = { ends = ["near", "far"], length = 100 }
[signal]
A = { at = "in", into = "T1" }
B = { at = "b", into = "T2", overlap = 150 }
C = { at = "c", into = "T3" }
D = { at = "d", into = "T4" }
U = { at = "c", into = "T2" }
V = { at = "d", into = "T3", overlap = 50 }
W = { at = "w", into = "T4" }
L = { at = "near", into = "Own" }
[frame]
1 = "A"
2 = "L"
3 = "W"
"""


@pytest.mark.parametrize(
    ("route", "free"), [("V-U", [False, True, True]), ("C-D", [True, True, False])]
)
def test_the_overlap_of_one_lever_has_no_bearing_on_the_lock_of_the_next(frame_of, route, free):
    frame = frame_of(LEVERED)
    assert frame.ask(f"set {route}") == ""
    assert [frame.status.is_free(lever) for lever in "123"] == free


def test_a_route_is_refused_while_its_overlap_is_occupied(play):
    play("loop", "occupy P2; refused set A-N1; vacate P2; wait 2s; set A-N1")
