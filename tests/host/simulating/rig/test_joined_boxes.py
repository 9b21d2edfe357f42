"""Scenarios of several boxes, and the mistakes that can be made in joining them."""

import pytest

from block_layouts import block_post, double_line_halt, terminus
from layouts import example
from stellwerk._building.tables.box import pack_tables
from stellwerk._common.examples import EXAMPLES
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.control.derive import derive, read_control_table
from stellwerk._describing.layout.joined import placed
from stellwerk._describing.layout.reader import read_layout
from stellwerk._simulating.scenario.reader import read_scenario

EVERY_LAYOUT = sorted(
    path
    for folder in (
        EXAMPLES / "layouts",
        *EXAMPLES.parents[2].glob("tests/host/simulating/scenario/*/layouts"),
    )
    for path in folder.glob("*.toml")
    if "[track]" in path.read_text()
)


@pytest.mark.slow
@pytest.mark.parametrize("path", EVERY_LAYOUT, ids=lambda path: path.stem)
def test_a_box_keeps_its_numbers_under_the_railways_names(path):
    own = pack_tables(read_control_table(path))
    renamed = pack_tables(derive(placed(own.control.layout, "B:", {})))
    names = {number: name.removeprefix("B:") for number, name in renamed.numbering.names.items()}
    assert (names, len(renamed.data)) == (own.numbering.names, len(own.data))


def test_a_train_runs_over_three_boxes_each_in_its_own_names(play, tmp_path):
    (tmp_path / "post.toml").write_text(block_post())
    (tmp_path / "far end.toml").write_text(terminus("automatic").replace("Valley", "Hill"))
    events = play(
        terminus("automatic"),
        """join M post.toml; join B far end.toml; in B train T local on Road2 towards a2 at 10
        in B set S2-line; drive T at 60; set H-end1; in M expect train T on T within 1min
        in layout expect train T on Road1 within 1min; in M expect block Valley normal within 10s
        in B expect block Hill normal; in B power-cycle for 10s; in M expect link Hill off
        in M beat Valley 3-1; expect beats Valley 3-1 within 1s""",
    )
    assert {"in M, signal Down shows caution", "in B, the box loses power"} <= set(events)


def test_the_monitors_catch_a_box_that_lets_a_second_train_in(failure_of, seed):
    seed(
        "block_sending",
        "if route.held and _may_have_left(route):\n                _use",
        "if False:\n                _use",
    )
    failure = failure_of(
        terminus(),
        """join B layout.toml; train T local on Road1 towards a1 at 10; offer Valley; wait 1s
        in B accept Valley; wait 1s; set S1-line; drive T at 60
        in B expect train T near H 2 within 1min; set S2-line; wait 5s""",
    )
    assert "train T is in the section" in failure.seen


@pytest.mark.parametrize(
    ("other", "script", "cause"),
    [
        (terminus("token"), "join B b.toml", 'it is "token" here, but "instrument" in layout.toml'),
        (double_line_halt(), "join B b.toml", "trains only come in here, and run both ways in"),
        (terminus(), "join B b.toml; join C b.toml", "are its two ends already"),
        (example("loop"), "join B b.toml; join B b.toml", 'box "B" has joined already'),
        (terminus(), "wait 1s; join B b.toml", "a box can join only at the start"),
        (terminus(), "join B", "the box's name or its path is missing"),
        (terminus(), "join B nowhere.toml; in B set X", "cannot be read"),
        (terminus(), "join B b.toml; in C wait 1s", 'there is no box "C"'),
        (terminus(), "join B b.toml; in B in B wait 1s", "only one box"),
        (terminus(), "join B b.toml; in B set B:S1-line", 'there is no route "B:S1-line"'),
        (terminus(), "beat Valley 3-0", '"3-0" is no bell code'),
        (terminus(), "token Valley drawn", "line Valley has no token"),
    ],
)
def test_a_mistake_is_named(write_scenario, tmp_path, other, script, cause):
    (tmp_path / "b.toml").write_text(other)
    with pytest.raises(BadInputError) as caught:
        read_scenario(write_scenario(terminus(), script))
    [mistake] = caught.value.mistakes
    assert cause in mistake.cause


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('at = "line"', 'at = "b"', 'there is no boundary "b"'),
        ('at = "line"', 'at = "end1"', 'joint "end1" is in `buffers`'),
        ("Valley =", "Line =", "a section has this name too"),
        ("Valley =", '"S1-line" =', "a route has this name too"),
        ("[block]", '[block]\nHill = { at = "line" }', 'block line Hill is at "line" already'),
        ('H = { at = "b", into = "P", kind = "main" }', "", "comes to points P before any signal"),
        (
            '"a2", into = "P" }',
            '"a2", into = "P", automatic = true }',
            "it can be automatic only if",
        ),
        (
            "[block]",
            '[level_crossing]\nLC = { on = ["Line"] }\n[block]',
            "level crossing LC before",
        ),
    ],
)
def test_a_line_that_cannot_be_worked_is_refused(tmp_path, old, new, cause):
    (path := tmp_path / "layout.toml").write_text(terminus().replace(old, new))
    with pytest.raises(BadInputError) as caught:
        derive(read_layout(path))
    assert [cause in mistake.cause for mistake in caught.value.mistakes] == [True]
