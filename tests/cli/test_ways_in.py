"""In no layout that ships can a train come in at a boundary and meet a route, points or a road."""

import pytest

from layouts import example
from manual import INTO_FILE, PAGES, blocks_of, write
from stellwerk._common.examples import EXAMPLES
from stellwerk._describing.control.derive import read_control_table


def has_track(path):
    return "[track]" in path.read_text(encoding="utf-8")


def ways_in(layout):
    """From each boundary, as far as the first signal that faces the train.

    None comes off a block line unless the box has accepted it.
    """
    guarded = {*layout.stops, *(line.joint for line in layout.block_lines.values())}
    ways = [
        way
        for joint, (piece, *others) in layout.joints.items()
        if not others and joint not in guarded
        for way in piece.passages_from(joint)
        if (way.forward or not piece.one_way) and not layout.signal_before(way)
    ]
    for way in ways:
        if not layout.signal_after(way):
            ways += [on for on in layout.onward(way) if on not in ways]
    return ways


def unguarded_sections(path):
    control = read_control_table(path)
    used = set(control.layout.junction_sections)
    for road in control.layout.level_crossings.values():
        used.update(road.sections)
    for route in control.routes.values():
        used.update(route.sections, *(overlap.sections for overlap in route.overlaps))
    return used & {way.piece.section for way in ways_in(control.layout)}


@pytest.mark.parametrize(
    "path", list(filter(has_track, sorted(EXAMPLES.rglob("*.toml")))), ids=lambda path: path.stem
)
def test_an_example_guards_its_boundaries(path):
    assert unguarded_sections(path) == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_layout_in_the_manual_guards_its_boundaries(page, tmp_path):
    for prose, language, text in blocks_of(page):
        if language == "toml" and (into := INTO_FILE.search(prose)):
            write(tmp_path / into[2].replace("/", "-"), into[1], text)
    for path in filter(has_track, tmp_path.iterdir()):
        assert unguarded_sections(path) == set()


@pytest.mark.parametrize(
    ("name", "guard", "section"),
    [("loop", 'W = { at = "west", into = "WL" }', "WL"), ("bank", ", one_way = true", "OUT")],
)
def test_a_missing_guard_is_found(name, guard, section, tmp_path):
    path = tmp_path / "layout.toml"
    path.write_text(example(name, (guard, "")), encoding="utf-8")
    assert section in unguarded_sections(path)
