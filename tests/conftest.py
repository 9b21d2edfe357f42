import textwrap
import uuid

import pytest
from hypothesis import HealthCheck, settings

from seeding import seeded
from stellwerk._building.staging import rule_book
from stellwerk._common.examples import EXAMPLES
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.micropython import MicroPython, find_micropython
from stellwerk._simulating.scenario.reader import read_scenario
from stellwerk._simulating.scenario.runner import run_scenario

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "long", settings.get_profile("seeded"), derandomize=False, max_examples=1500
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The slowest go first, so that the workers finish together."""
    items.sort(key=lambda item: not item.get_closest_marker("emulator"))


@pytest.fixture(autouse=True)
def own_state_folder(monkeypatch, tmp_path_factory):
    """`serve` notes there where it last served a port, which a later test may be given again."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.getbasetemp() / uuid.uuid4().hex))


@pytest.fixture(scope="session")
def micropython():
    command = find_micropython()
    if not command:
        pytest.skip("no MicroPython can be started on this machine")
    return MicroPython(command)


@pytest.fixture(scope="session", params=["cpython", "micropython"])
def target(request):
    return CPython() if request.param == "cpython" else request.getfixturevalue("micropython")


@pytest.fixture
def write_scenario(tmp_path):
    """`layout` is an example's name or a layout's text. Statements may be parted by `;`."""

    def write(layout, script):
        if "\n" not in layout:
            layout = (EXAMPLES / "layouts" / f"{layout}.toml").read_text()
        (tmp_path / "layout.toml").write_text(textwrap.dedent(layout), encoding="utf-8")
        path = tmp_path / "test.scn"
        path.write_text("layout layout.toml\n" + script.replace(";", "\n"), encoding="utf-8")
        return path

    return write


@pytest.fixture
def failure_of(write_scenario):
    """Runs a script on CPython, and gives its failure or None."""
    return lambda *texts: run_scenario(read_scenario(write_scenario(*texts)), CPython()).failure


@pytest.fixture
def play(write_scenario, target):
    """Runs a script on each interpreter. It must pass; its events are returned as text."""

    def run(layout, script):
        events = []
        result = run_scenario(
            read_scenario(write_scenario(layout, script)), target, [events.append]
        )
        assert result.failure is None, str(result.failure)
        return [event.text for event in events]

    return run


@pytest.fixture
def seed(monkeypatch):
    """Puts one fault into the rule book, from which the prover and the simulator are staged."""

    def seed(module, old, new):
        sources = {name: rule_book.read_rules(name) for name in rule_book.MODULES}
        book = rule_book.RuleBook(seeded(sources, module, old, new).__getitem__)
        monkeypatch.setattr(rule_book, "shipped", lambda: book)

    return seed
