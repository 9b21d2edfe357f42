"""With one rule spoilt, the search finds a wreck by itself. It is given only the layout."""

import pytest

from exploring import failure_on_rig
from layouts import tables_of, wreck
from stellwerk._simulating.exploring.exploration import Effort, Exploration

pytestmark = pytest.mark.long

_NEVER = "if False:"


def fault(name, layout, kind, *place):
    return pytest.param(layout, kind, place, id=name)


@pytest.mark.parametrize(
    ("layout", "kind", "place"),
    [
        fault(
            "a train that comes in is not locked in",
            *("two-strays", "derailment", "entrances"),
            *("first.has_let_in = first.has_stray = box.any_startup_lock = True", "pass"),
        ),
        fault(
            "a head past an undetected signal is forgotten",
            *("dark-first", "derailment", "release"),
            *("or (route.dark_stretches and may_be_in_the_dark(route))", ""),
        ),
        fault(
            "undetected track forgets its train",
            *("dark-line", "collision", "dark_track"),
            *("if _goes_in(route, stretch):", _NEVER),
        ),
        fault(
            "a power cut forgets an arriving train",
            *("terminus", "collision", "shunting"),
            *("if is_coming or (box.in_startup_hold and not signal.awaits_arrival):", _NEVER),
        ),
        fault(
            "a cancelled shunt loses its points",
            *("shunt-frame", "derailment", "release"),
            *("if route.shunting and _may_reach_danger(route):", _NEVER),
        ),
        fault(
            "trains are let in at both ends",
            *("line-with-siding", "stand-off", "meetings"),
            *("meeting.signal.expects_train and not _is_either_bound_away(meeting)", "False"),
        ),
        fault(
            "a hidden train cannot be released",
            *("dark-line", "stuck", "section_release"),
            *("section.hides_train = section.may_hide_more = False", "pass"),
        ),
    ],
)
def test_the_search_finds_the_fault(layout, kind, place, seed, monkeypatch, tmp_path):
    seed(*place)
    exploration = Exploration(tables_of(wreck(layout), tmp_path), 0)
    blamed = (each for each in exploration.findings(Effort(30_000, 1)) if not each.given_up)
    found = next(each for each in blamed if each.violation.kind == kind)
    path = tmp_path / "layout.toml"
    failure = failure_on_rig(found, path)
    if kind == "stuck":
        assert failure.line > len(path.with_suffix(".scn").read_text().splitlines()) - 3
    else:
        assert failure.seen == str(found.violation)
    monkeypatch.undo()
    sound = failure_on_rig(found, path)
    assert not sound or (sound.line, sound.seen) != (failure.line, failure.seen)
