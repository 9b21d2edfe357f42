"""Control tables against values worked out from the rules in docs/signalling.md."""

import pytest
from hypothesis import given, settings

from layouts import BLOCK_LINE, example, random_layouts, tables_of
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.control.conflicts import can_follow, conflicts_of


@pytest.fixture
def mistakes(derive):
    def found(text):
        with pytest.raises(BadInputError) as refusal:
            derive(text)
        return said(refusal.value.mistakes)

    return found


def said(findings):
    assert all(finding.line and finding.fix for finding in findings)
    return [f"{finding.key}: {finding.cause}" for finding in findings]


def sketch(pieces, signals, head=""):
    """Pieces of 100 m as `NAME[@SECTION] JOINTS`, and signals as `NAME AT INTO [KEY=VALUE]`.

    Two joints make track, three points (toe, normal, reverse) and four a crossing.
    """
    lines = ["format = 2", head]
    for title, *joints in map(str.split, pieces.split(",")):
        name, _, section = title.partition("@")
        kind, keys = "track", f"ends = {joints[:2]}"
        if len(joints) == 3:
            kind, keys = "points", "toe = {!r}, normal = {!r}, reverse = {!r}".format(*joints)
        elif len(joints) == 4:
            kind, keys = "crossing", f"{keys}, across = {joints[2:]}"
        lines.append(f"{kind}.{name} = {{ {keys}, length = 100, section = '{section or name}' }}")
    for name, at, into, *more in map(str.split, signals.split(",")):
        lines.append(f"signal.{name} = {{ {', '.join([f'at = {at!r}, into = {into!r}', *more])} }}")
    return "\n".join(lines)


def lies(points):
    return [name + ("+" if lie == "normal" else "-") for name, lie in points.items()]


def table(control):
    """Sections | points | flank | overlap, with + for normal and - for reverse."""
    rows = {}
    for name, route in control.routes.items():
        flank = sorted(lies(route.flank_points)) + list(route.flank.signals)
        overlap = [*route.overlap.sections, *lies(route.overlap.points)]
        cells = (route.sections, lies(route.points), flank, overlap)
        rows[name] = " | ".join(" ".join(cell) or "." for cell in cells)
    return rows


def conflicts(control):
    found = conflicts_of(list(control.routes.values()))
    return {name: " ".join(sorted(others)) for name, others in found.items()}


def test_the_loop(derive):
    control = derive(example("loop"))
    assert table(control) == {
        "A-N1": "WA P1 T1 | P1+ | M2 | P2 P2+",
        "A-N2": "WA P1 T2 | P1- | M1 | P3 P3+",
        "F-M1": "EA P2 T1 | P2+ | P3+ | P1 P1+",
        "F-M2": "EA P2 P3 T2 | P2- P3- | N1 S | P1 P1-",
        "M1-west": "P1 WA WL | P1+ | M2 | .",
        "M2-west": "P1 WA WL | P1- | M1 | .",
        "N1-east": "P2 EA EL | P2+ | P3+ | .",
        "N2-east": "P3 P2 EA EL | P3- P2- | N1 S | .",
        "N2-stop": "P3 SD | P3+ | P2+ | .",
        "S-M2": "P3 T2 | P3+ | P2+ | P1 P1-",
        "W-A": "WL | . | . | WA",
        "E-F": "EL | . | . | EA",
    }
    assert conflicts(control) == {
        "A-N1": "A-N2 F-M1 F-M2 M1-west M2-west N2-east S-M2",
        "A-N2": "A-N1 F-M1 F-M2 M1-west M2-west S-M2",
        "F-M1": "A-N1 A-N2 F-M2 M2-west N1-east N2-east S-M2",
        "F-M2": "A-N1 A-N2 F-M1 M1-west N1-east N2-east N2-stop S-M2",
        "M1-west": "A-N1 A-N2 F-M2 M2-west S-M2 W-A",
        "M2-west": "A-N1 A-N2 F-M1 M1-west W-A",
        "N1-east": "E-F F-M1 F-M2 N2-east",
        "N2-east": "A-N1 E-F F-M1 F-M2 N1-east N2-stop S-M2",
        "N2-stop": "F-M2 N2-east S-M2",
        "S-M2": "A-N1 A-N2 F-M1 F-M2 M1-west N2-east N2-stop",
        "W-A": "M1-west M2-west",
        "E-F": "N1-east N2-east",
    }
    assert {name: " ".join(found) for name, found in control.approaches.items()} == {
        "A": "WL",
        "F": "EL",
        "M1": "T1 P2 EA",
        "M2": "T2 P3 SD P2 EA",
        "N1": "T1 P1 WA",
        "N2": "T2 P1 WA",
        "S": "SD",
        "W": "",
        "E": "",
    }
    assert control.warnings == ()


def test_the_scissors_passes_through_points_that_are_needed_both_ways(derive):
    control = derive(example("scissors"))
    assert table(control) == {
        "U-B": "P1 UM P2 UB | P1+ P2+ | P3+ P4+ | .",
        "U-down_out": "P1 X P4 DB | P1- P4- | D | .",
        "D-down_out": "P3 DM P4 DB | P3+ P4+ | P1+ P2+ | .",
        "D-B": "P3 X P2 UB | P3- P2- | U | .",
        "B-up_out": "UC | . | . | .",
    }
    assert conflicts(control) == {
        "U-B": "D-B U-down_out",
        "U-down_out": "D-B D-down_out U-B",
        "D-down_out": "D-B U-down_out",
        "D-B": "D-down_out U-B U-down_out",
        "B-up_out": "",
    }
    assert control.approaches == {"U": ("UA",), "D": ("DA",), "B": ("UB",)}
    assert control.standing == {"B-up_out"}
    assert said(control.warnings) == []


def test_an_onward_route_over_reversed_facing_points_must_be_set_first(derive):
    routes = derive(example("loop")).routes
    assert can_follow(routes["N2-east"], routes["A-N2"])
    assert not can_follow(routes["A-N2"], routes["N2-east"])


def test_flank_locks_go_with_the_section_that_they_protect(derive):
    route = derive(example("scissors")).routes["U-B"]
    protected = {name: route.sections[step] for name, step in route.flank.steps.items()}
    assert protected == {"P4": "P1", "P3": "P2"}


def test_flank_protection_can_be_turned_off(derive):
    control = derive(example("scissors", ("[track]", "[rules]\nflank = false\n[track]")))
    assert {row.split(" | ")[2] for row in table(control).values()} == {"."}
    assert control.warnings == ()


def test_a_flank_search_follows_both_legs_from_a_toe_and_ends_at_a_buffer_stop(derive):
    pieces = "W w a, P a b c, E b e, Q c d stop, Y d y"
    control = derive(sketch(pieces, "A a P, Z d Q", "buffers = ['stop']"))
    assert table(control)["A-e"] == "P E | P+ | Z | ."
    assert control.routes["A-e"].flank.open_boundaries == ()


@pytest.mark.parametrize(
    ("metres", "expected"), [(0, "T1"), (500, "T1"), (501, "T1 P1"), (541, "T1 P1 WA")]
)
def test_the_approach_is_every_section_that_starts_within_its_length(derive, metres, expected):
    control = derive(
        example(
            "loop",
            ("overlap = 30", f"approach = {metres}\n[supervision]\nstopping = 400\nbraking = 300"),
        )
    )
    assert " ".join(control.approaches["N1"]) == expected


@pytest.mark.parametrize(
    ("metres", "expected"), [(0, ""), (1, "U"), (200, "U"), (201, "U V"), (301, "U V E")]
)
def test_an_overlap_is_whole_sections_and_a_signal_may_have_its_own(derive, metres, expected):
    pieces = "W w a, T a b, U1@U b c, U2@U c d, V d e, E e f"
    control = derive(sketch(pieces, f"A a T, B b U1 overlap={metres}", "rules.overlap = 50"))
    assert " ".join(control.routes["A-B"].overlap.sections) == expected


def test_an_overlap_that_passes_a_signal_does_not_conflict_with_its_route(derive):
    pieces = "W w a, T a b, U b c, V c d, E d e"
    control = derive(sketch(pieces, "A a T, B b U overlap=150, C c V, Z d V"))
    assert table(control)["A-B"] == "T | . | . | U V"
    assert conflicts(control)["A-B"] == "Z-w"


def test_an_oval(derive):
    control = derive(sketch("T a b, U b c, V c d, W d a", "A a T, C c V", "rules.overlap = 50"))
    assert table(control) == {"A-C": "T U | . | . | V", "C-A": "V W | . | . | T"}
    assert conflicts(control) == {"A-C": "", "C-A": ""}
    assert control.approaches["A"] == ("W", "V", "U", "T")
    assert control.warnings == ()


def test_an_oval_with_one_signal_has_a_route_that_no_train_can_use(derive):
    control = derive(sketch("T a b, U b a", "A a T"))
    assert table(control) == {"A-A": "T U | . | . | ."}
    assert said(control.warnings) == [
        "signal.A: route A-A needs U clear, where a train waits for it"
    ]


REVERSING_LOOP = "W w a, P a b c, L b d, M d c"


def test_a_reversing_loop(derive):
    control = derive(sketch(REVERSING_LOOP, "A a P, B b P, C c P"))
    assert table(control) == {
        "A-C": "P L M | P+ | C | .",
        "A-B": "P M L | P- | B | .",
        "B-w": "P W | P+ | C | .",
        "C-w": "P W | P- | B | .",
    }
    assert control.warnings == ()


def test_an_overlap_stops_at_points_that_its_route_holds_the_other_way(derive):
    control = derive(sketch(REVERSING_LOOP, "A a P, C c P overlap=50"))
    assert table(control)["A-C"] == "P L M | P+ | C | P"
    assert "signal.A: route A-C has room for only 0 m of its 50 m overlap" in said(control.warnings)


def test_a_reversing_loop_without_a_signal_gives_no_route(derive):
    control = derive(sketch(REVERSING_LOOP, "A a P"))
    assert control.routes == {}
    assert said(control.warnings) == [
        "signal.A: a path from here runs back into P, so it gives no route"
    ]


def test_routes_over_a_crossing_conflict_and_never_turn(derive):
    pieces = "W w a, N n c, X a b c d, E b e, S d s"
    control = derive(sketch(pieces, "A a X, C c X", "buffers = ['e', 's']"))
    assert table(control) == {"A-e": "X E | . | C | .", "C-s": "X S | . | A | ."}
    assert conflicts(control) == {"A-e": "C-s", "C-s": "A-e"}


def test_a_figure_of_eight_takes_both_lines_of_its_crossing(derive):
    control = derive(sketch("W w a, X a b c d, L b c, E d e", "A a X"))
    assert table(control) == {"A-e": "X L X E | . | . | ."}


def test_a_double_slip(derive):
    pieces = "W w a, N n b, P@DS m a b, Q@DS m c d, E c e, S d s"
    control = derive(sketch(pieces, "A a P, B b P", "buffers = ['e', 's']"))
    assert table(control) == {
        "A-e": "DS E | P+ Q+ | B | .",
        "A-s": "DS S | P+ Q- | B | .",
        "B-e": "DS E | P- Q+ | A | .",
        "B-s": "DS S | P- Q- | A | .",
    }
    assert conflicts(control)["A-e"] == "A-s B-e B-s"


def test_further_paths_are_numbered_with_fewest_reversed_points_first(derive):
    pieces = "W w a, P a b c, Q b stop d, R f c d, E f e"
    assert table(derive(sketch(pieces, "A a P", "buffers = ['stop']"))) == {
        "A-e": "P R E | P- R+ | Q+ | .",
        "A-e/2": "P Q R E | P+ Q- R- | . | .",
        "A-stop": "P Q | P+ Q+ | . | .",
    }


def test_a_distant_signal_neither_starts_nor_ends_a_route(derive):
    text = sketch("W w a, T@S a b, U@S b c, E c e", "A a T, b b U repeats='B', B c E")
    assert table(derive(text)) == {"A-B": "S | . | . | .", "B-e": "E | . | . | ."}


def test_a_distant_signal_gives_no_flank_protection(derive):
    text = sketch("W w a, P a b c, E b e, Y c y, Z y z", "A a P, m y Y repeats='M', M c P")
    assert derive(text).routes["A-e"].flank.signals == ("M",)


def test_automatic_routes_stand_from_start_up(derive):
    assert derive(BLOCK_LINE).standing == {"A-B", "B-C"}


def test_opposing_automatic_routes_do_not_stand(derive):
    control = derive(sketch("W w a, T a b, E b e", "A a T automatic=true, B b T automatic=true"))
    assert control.standing == frozenset()
    assert said(control.warnings) == [
        "signal.A: route A-e is automatic and conflicts with the automatic B-w",
        "signal.B: route B-w is automatic and conflicts with the automatic A-e",
    ]


def test_an_overlap_cut_short_is_a_warning(derive):
    control = derive(sketch("W w a, T a b, E b e", "A a T, B b E", "rules.overlap = 150"))
    assert said(control.warnings) == [
        "signal.A: route A-B has room for only 100 m of its 150 m overlap"
    ]


def test_track_that_is_not_joined_is_a_warning(derive):
    control = derive(sketch("W w a, T a b, U B c, E c e", "A a T"))
    assert said(control.warnings) == ["track.U: is not joined to W"]


@pytest.mark.parametrize(
    ("signals", "expected"),
    [
        ("B b P automatic=true", "B.automatic: an automatic signal has one route, not 2"),
        (
            "C c P automatic=true",
            "C.automatic: an automatic signal cannot depend on points, and this needs P",
        ),
        (
            "A a T automatic=true, B b P overlap=10",
            "A.automatic: an automatic signal cannot depend on points, and this needs P",
        ),
        (
            "a a T repeats='C', C c E",
            'a.repeats: the track from here leads to joint "s", signal C',
        ),
        ("a a T repeats='C', B b P, C c E", "a.repeats: the track from here leads to signal B"),
    ],
)
def test_signals_that_do_not_fit_the_track(mistakes, signals, expected):
    assert mistakes(sketch("W w a, T a b, P b c d, E c e, S d s", signals)) == [
        f"signal.{expected}"
    ]


def test_a_route_cannot_share_its_name_with_a_section(mistakes):
    assert mistakes(sketch("W w a, T@A-e a e", "A a T")) == [
        'signal.A: its route "A-e" has the same name as a section or another route'
    ]


@settings(max_examples=60)
@given(text=random_layouts())
def test_a_conflict_is_two_routes_that_can_be_set_in_neither_order(tmp_path, text):
    routes = list(tables_of(text, tmp_path).control.routes.values())
    assert conflicts_of(routes) == {
        first.name: [
            second.name
            for second in routes
            if second is not first and not (can_follow(first, second) or can_follow(second, first))
        ]
        for first in routes
    }


@pytest.mark.parametrize(("number", "space"), [(1, ()), (2, ("Y",))])
def test_format_1_goes_without_flank_space(derive, number, space):
    text = sketch("W w a, P a b c, E b e, Y c y, Z y z", "A a P, M y Y")
    control = derive(text.replace("format = 2", f"format = {number}"))
    assert control.routes["A-e"].flank.space == space


def test_no_route_runs_into_a_trap(derive):
    control = derive(sketch("W w a, P a trap b, E b e", "A a P", "traps = ['trap']"))
    assert list(control.routes) == ["A-e"]


def test_a_route_names_the_shortest_loop_on_which_it_crosses_itself(derive):
    pieces = "W w a, X a b c d, L b e, Y e f g h, M f g, N h c, E d i"
    piece, loop_m = derive(sketch(pieces, "A a X")).routes["A-i"].own_crossing
    assert (piece.name, loop_m) == ("Y", 100)
    assert derive(sketch("W w a, T a b, U b c", "A a T")).routes["A-c"].own_crossing is None


def test_an_overlap_that_fouls_its_own_points_is_run_through_only_when_all_is_clear(derive):
    pieces = "W w a, P a b c, L b d, M d c"
    overlap = derive(sketch(pieces, "A a P, C d M overlap=150")).routes["A-C"].overlap
    assert (overlap.sections, overlap.sections_but_last) == (("M", "P"), ("M",))


def test_an_overlap_goes_once_round_an_oval(derive):
    overlap = derive(sketch("T a b, U b a", "A a T, B b U overlap=900")).routes["A-B"].overlap
    assert (overlap.sections, overlap.length_m) == (("U", "T"), 200)


def test_the_approach_reaches_back_to_a_distant_by_every_way_even_round_an_oval(derive):
    pieces = "W w a, I a b, P c d b, T c e, R e f g, U f d, X g h, E h i"
    short = "rules.approach = 0\nsupervision = { stopping = 40, braking = 30 }"
    control = derive(sketch(pieces, "D a I repeats='A', A h E", short))
    assert set(control.approaches["A"]) == {*"IPTRUX"}
