"""The flank search takes a short cut along a line of loops."""

import pytest
from hypothesis import example, given, settings

from layouts import random_layouts, tables_of
from stellwerk._describing.control import flank


def loops(count):
    """With no signal against a vehicle that runs back through them all."""
    lines = ["format = 2"]
    for n in range(count):
        lines += [
            f'track.L{n} = {{ ends = ["j{n}", "a{n}"], length = 800 }}',
            f'points.P{n} = {{ toe = "a{n}", normal = "b{n}", reverse = "c{n}", length = 30 }}',
            f'track.M{n} = {{ ends = ["b{n}", "d{n}"], length = 400 }}',
            f'points.R{n} = {{ toe = "c{n}", normal = "f{n}", reverse = "y{n}", length = 30 }}',
            f'track.N{n} = {{ ends = ["f{n}", "e{n}"], length = 400 }}',
            f'signal.H{n} = {{ at = "a{n}", into = "P{n}" }}',
            f'points.Q{n} = {{ toe = "j{n + 1}", normal = "d{n}", reverse = "e{n}", length = 30 }}',
            f'signal.S{n} = {{ at = "d{n}", into = "Q{n}" }}',
            f'signal.T{n} = {{ at = "e{n}", into = "Q{n}" }}',
        ]
    return "\n".join(lines)


@settings(max_examples=20)
@given(text=random_layouts())
@example(text=loops(5))
def test_it_finds_what_a_search_that_starts_afresh_for_each_loop_does(tmp_path, text):
    eager, begin = tables_of(text, tmp_path).data, flank._Search.__init__
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(flank._Search, "__init__", lambda *a, is_eager: begin(*a, is_eager=False))
        assert tables_of(text + "\n# again", tmp_path).data == eager


def test_it_searches_no_more_often_on_a_longer_line(tmp_path, monkeypatch):
    searches, begin = [], flank._Search.__init__
    monkeypatch.setattr(flank._Search, "__init__", lambda *a, **k: searches.append(begin(*a, **k)))
    routes = tables_of(loops(20), tmp_path).control.routes
    assert len(routes) < len(searches) <= 4 * len(routes)
