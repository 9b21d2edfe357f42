"""The seeded slice of the search, and the layouts that it runs on."""

from collections import Counter
from random import Random

import pytest

from exploring import failure_on_rig
from stellwerk._describing.trains.model import CLASSES
from stellwerk._simulating.exploring.dives import Dives
from stellwerk._simulating.exploring.exploration import Effort, Exploration
from stellwerk._simulating.exploring.features import features_of
from stellwerk._simulating.exploring.runs import Runs, steps_of
from stellwerk._simulating.exploring.steps import statements
from stellwerk._simulating.exploring.tiny.layout_file import write_tiny_layout
from stellwerk._simulating.exploring.world import World
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.script import Script

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("number", range(1, 7))
def test_no_wreck_on_a_tiny_layout_is_the_fault_of_the_box(number, tmp_path):
    path = tmp_path / "tiny.toml"
    exploration = Exploration(write_tiny_layout(number, path), number)
    for wreck in exploration.findings(Effort(1500)):
        failure = failure_on_rig(wreck, path)
        assert wreck.given_up, path.with_suffix(".scn").read_text() + path.read_text()
        assert failure.seen == str(wreck.violation)
    assert exploration.runs.tried.keys() & {"put", "enter"}


def test_tiny_layouts_have_every_feature(tmp_path):
    counts = Counter()
    for number in range(80):
        features = features_of(write_tiny_layout(number, tmp_path / "tiny.toml").control)
        counts.update({name: int(is_there) for name, is_there in features.items()})
    assert [name for name, layouts in counts.items() if not 0 < layouts < 80] == []


@pytest.mark.parametrize("number", [11, pytest.param(12, marks=pytest.mark.long)])
def test_a_run_of_the_search_ends_as_it_does_on_the_rig(number, target, tmp_path):
    """The search leaps over time and remembers scans, and the rig does neither in that way."""
    tables = write_tiny_layout(number, tmp_path / "tiny.toml")
    runs = Runs(world := World(tables, {name: CLASSES[name] for name in ("express", "goods")}))
    dives, ends = Dives(runs, Random(number)), []
    for _ in range(25):
        dives.dive()
        world.go_back_to(dives.last_state.moment)
        if world.railway.trains and not world.is_off:
            ends.append(dives.last_state)
    for end in ends[-3:]:
        world.go_back_to(end.moment)
        with Rig(tables, target) as rig:
            script = Script(rig)
            for line in statements(steps_of(end.history)):
                script.do(*line.split())
            assert rig.status.outputs == world.status.outputs
            assert rig.status.report == world.status.report
            assert heads(rig.railway) == heads(world.railway)
    assert len(ends) >= 3


def heads(railway):
    return {n: (t.body.ways[-1], round(t.body.head_m, 3)) for n, t in railway.trains.items()}
