"""What each signaller is shown while a train runs from one box to the next."""

from contextlib import closing
from itertools import groupby

from block_layouts import terminus
from stellwerk._describing.diagram.drawing import Drawing
from stellwerk._operating.panel.worker import _draw
from stellwerk._simulating.rig.joined_boxes import read_boxes
from stellwerk_cli._operate.opening import simulation_of


def test_a_train_leaves_one_diagram_as_it_enters_the_next(tmp_path):
    paths = [tmp_path / "west.toml", tmp_path / "east.toml"]
    for path in paths:
        path.write_text(terminus("automatic"))
    with closing(simulation_of(read_boxes(paths), "cpython")) as west:
        (east,) = west.neighbours
        drawings = {view: Drawing(view.tables.control.layout) for view in (west, east)}
        for words in ("train T local on Road1 towards a1 at 10", "set S1-line", "drive T at 60"):
            assert west.do(words.split()) == {}
        assert east.do(["set", "H-end1"]) == {}
        shown = []
        while west.picture()["seconds"] < 40:
            west.work(100)
            assert not west.picture()["halted"]
            trains = {view: view.picture()["trains"] for view in drawings}
            for view, drawing in drawings.items():
                for train in trains[view]:
                    _draw(train, drawing)
                    assert train["lines"]
            shown.append(tuple(map(len, trains.values())))
        assert [each for each, _ in groupby(shown)] == [(1, 0), (1, 1), (0, 1)]
        assert all(view.do(["graph", "10"]) for view in (west, east))
