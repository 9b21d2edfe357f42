"""One end of a block line, against a neighbour that says just what a test wants."""

import pytest

from block_layouts import TIMING, block_post, double_line_halt, terminus
from stellwerk_fw.rules import codes


class End:
    def __init__(self, frame, name="Valley"):
        self.frame, self.name, self.number = frame, name, frame.numbers.lines[name]

    def hears(self, going=0, coming=0, repair=0, flags=codes.LINKED):
        self.frame.held |= {self.number: flags, self.number + 1: going | coming << 3 | repair << 5}
        self.frame.wait(0.2)
        return self.frame.status.block(self.name)


@pytest.fixture
def ends_of(frame_of):
    def start(layout):
        frame = frame_of(layout.replace(TIMING, "\n[supervision]\nstopping = 50\nbraking = 40"))
        ends = [End(frame, name) for name in frame.numbers.lines]
        for end in ends:
            end.hears()
        return frame, *ends

    return start


@pytest.mark.parametrize(
    "heard", [{"coming": codes.GIVEN_CLEAR}, {"going": codes.HAS_CLEAR}, {"going": codes.SENT}]
)
def test_a_new_board_doubts_a_line_that_is_in_use(ends_of, heard):
    frame, end = ends_of(terminus())
    assert end.hears(**heard).is_in_doubt
    assert frame.status.section("Line") == "locked"
    assert frame.ask("offer Valley") == "line-in-use Valley"


def test_a_sender_doubts_a_line_whose_other_end_has_forgotten_its_train(ends_of):
    frame, end = ends_of(terminus())
    frame.ask("offer Valley")
    end.hears()
    assert end.hears(coming=codes.GIVEN_CLEAR).state == "clear"
    assert end.hears().is_in_doubt


def test_a_release_is_finished_only_with_the_other_end(ends_of):
    frame, end = ends_of(terminus())
    end.hears(repair=codes.ASKED)
    assert frame.ask("accept Valley") == "line-in-doubt Valley"
    assert frame.ask("release Valley") == ""
    assert end.hears(repair=codes.ASKED).is_in_doubt
    assert end.hears(flags=0).is_in_doubt
    assert not end.hears(repair=codes.AGREED).is_released


def test_with_no_link_nothing_is_offered_or_accepted(ends_of):
    frame, end = ends_of(terminus())
    end.hears(going=codes.OFFERING, flags=0)
    assert {frame.ask("offer Valley"), frame.ask("accept Valley")} == {"link-lost Valley"}


def test_an_offer_that_is_yet_to_be_made_can_be_withdrawn(ends_of):
    frame, end = ends_of(terminus())
    end.hears(coming=codes.CLOSED)
    assert (frame.ask("offer Valley"), frame.ask("withdraw Valley")) == ("", "")
    assert (end.hears().state, frame.outputs[end.number + 1]) == ("normal", 0)


def test_a_line_takes_no_command_that_is_for_another_element(ends_of):
    frame, end = ends_of(terminus())
    assert frame.scan(20, codes.SET + 1, end.number) == codes.NO_SUCH_COMMAND


def test_a_flicker_in_a_route_that_waits_does_not_use_up_its_line_clear(ends_of):
    frame, end = ends_of(terminus("automatic"))
    frame.ask("set S1-line")
    frame.held["#P"] = 0
    frame.wait(0.2)
    del frame.held["#P"]
    assert end.hears(coming=codes.GIVEN_CLEAR).state == "offered"
    frame.wait(2)
    assert frame.ask("set S1-line") == ""
    frame.wait(0.2)
    assert frame.status.aspect("S1") == "caution"


ADVANCED = terminus(
    line="""Near = { ends = ["b", "m"], length = 100 }
Line = { ends = ["m", "line"], length = 200 }"""
).replace("[block]", 'Adv = { at = "m", into = "Line" }\n[block]')


def test_a_route_on_the_way_in_and_an_acceptance_exclude_each_other(ends_of):
    frame, end = ends_of(ADVANCED)
    assert frame.ask("set S1-Adv") == ""
    end.hears(going=codes.OFFERING)
    assert frame.ask("accept Valley") == "section-held Near"
    frame.ask("cancel S1-Adv")
    frame.wait(1)
    assert frame.ask("accept Valley") == ""
    assert frame.ask("set S1-Adv") == "section-kept-for-line Near"


def test_only_the_signal_that_passes_trains_on_waits_when_the_answer_is_no(play):
    layout = block_post().replace(
        'E = { ends = ["e", "east"], length = 300 }',
        """E = { ends = ["j", "east"], length = 300, one_way = true }
Bay = { ends = ["bay", "k"], length = 100 }
[points]
J = { toe = "j", normal = "e", reverse = "k", length = 30 }""",
    )
    layout = layout.replace('into = "E", automatic', 'into = "J", automatic')
    layout = layout.replace(
        'Down = { at = "w", into = "W", automatic = true }', 'B = { at = "k", into = "J" }'
    )
    play(
        layout.replace("[rules]", 'buffers = ["bay"]\n[rules]'),
        "neighbour Hill declines; set B-east; expect route B-east free within 1s",
    )


def test_points_that_two_lines_keep_swing_for_neither(ends_of):
    layout = double_line_halt(overlap=20).replace(
        'Plat = { ends = ["h", "s"], length = 300, one_way = true }',
        """Plat = { ends = ["n", "s"], length = 300, one_way = true }
V = { ends = ["north", "g"], length = 300, one_way = true }
Bay = { ends = ["m", "bay"], length = 300 }
Dock = { ends = ["r", "dock"], length = 300 }
Spur = { ends = ["q", "spur"], length = 300 }""",
    )
    layout = layout.replace(
        "[signal]",
        """[points]
P = { toe = "h", normal = "n", reverse = "r", length = 30 }
Q = { toe = "g", normal = "m", reverse = "q", length = 30, with = "P" }
[signal]
G = { at = "g", into = "Q" }""",
    ).replace('into = "Plat"', 'into = "P"')
    layout = layout.replace("[block]", '[block]\nNorth = { at = "north" }')
    frame, north, valley, _ = ends_of(
        layout.replace("[rules]", 'buffers = ["bay", "dock", "spur"]\n[rules]')
    )
    for end in (north, valley):
        end.hears(going=codes.OFFERING)
        assert frame.ask(f"accept {end.name}") == ""
    assert frame.ask("set H-dock") == "points-kept-for-line P"
    north.hears(going=codes.WITHDRAWN)
    assert frame.ask("set H-dock") == ""
