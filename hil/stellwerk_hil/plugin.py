"""The pytest plugin: `.scn` files as tests, and the `dut` and `railway` fixtures.

It is loaded with every pytest run, so it imports the rest of Stellwerk only when it is used.
"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from stellwerk._building.tables.box import BoxTables
    from stellwerk._simulating.rig.target import Target
    from stellwerk._simulating.scenario.script import Script
    from stellwerk_hil._plugin_objects import Dut, Railway

_TARGET = pytest.StashKey["Target"]()


def pytest_addoption(parser: pytest.Parser) -> None:
    words = "what runs the firmware: micropython, cpython, emulator or a serial port"
    group = parser.getgroup("stellwerk")
    group.addoption("--stellwerk-on", default="micropython", help=words)
    group.addoption("--stellwerk-fixture", help="the port of the fixture that the box is wired to")
    group.addoption("--stellwerk-lockstep", action="store_true", help="do not run in real time")
    parser.addini("stellwerk_layout", "the layout for tests that have no `layout` mark")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "layout(path): the Stellwerk layout, from the test's folder")


def pytest_unconfigure(config: pytest.Config) -> None:
    if _TARGET in config.stash:
        config.stash[_TARGET].close()


def pytest_collect_file(parent: pytest.Collector, file_path: Path) -> pytest.File | None:
    is_scenario = file_path.suffix.lower() == ".scn"
    return _ScenarioFile.from_parent(parent, path=file_path) if is_scenario else None


def _target_of(config: pytest.Config) -> "Target":
    from stellwerk._common.mistakes import BadInputError
    from stellwerk_hil._targets.choice import BenchOptions, choose_target

    if _TARGET not in config.stash:
        given = config.option
        options = BenchOptions(given.stellwerk_fixture, lockstep=given.stellwerk_lockstep)
        try:
            config.stash[_TARGET] = choose_target(given.stellwerk_on, options)
        except BadInputError as error:
            pytest.exit(str(error), pytest.ExitCode.USAGE_ERROR)
        if notice := config.stash[_TARGET].notice:
            config.issue_config_time_warning(pytest.PytestWarning(notice), 1)
    return config.stash[_TARGET]


class _ScenarioFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        yield _ScenarioItem.from_parent(self, name=self.path.stem)


class _ScenarioItem(pytest.Item):
    def runtest(self) -> None:
        from stellwerk._common.link import LinkError
        from stellwerk._common.mistakes import BadInputError
        from stellwerk._simulating.scenario.reader import read_scenario
        from stellwerk._simulating.scenario.runner import run_scenario

        try:
            failure: object = run_scenario(
                read_scenario(self.path), _target_of(self.config)
            ).failure
        except (BadInputError, LinkError) as error:
            failure = error
        if failure:
            pytest.fail(str(failure), pytrace=False)

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:  # noqa: ANN401
        is_ours = isinstance(excinfo.value, pytest.fail.Exception)
        return str(excinfo.value) if is_ours else super().repr_failure(excinfo, style)

    def reportinfo(self) -> tuple[Path, None, str]:
        return self.path, None, self.name


def _tables_for(request: pytest.FixtureRequest) -> "BoxTables":
    from stellwerk._building.tables.box import pack_tables
    from stellwerk._common.mistakes import BadInputError
    from stellwerk._describing.control.derive import read_control_table

    mark, usual = (
        request.node.get_closest_marker("layout"),
        request.config.getini("stellwerk_layout"),
    )
    problem = (
        'Name a layout: @pytest.mark.layout("layout.toml"), or stellwerk_layout in the ini file.'
    )
    if mark or usual:
        path = request.path.parent / mark.args[0] if mark else request.config.rootpath / usual
        try:
            return pack_tables(read_control_table(path))
        except BadInputError as error:
            problem = str(error)
    pytest.fail(problem, pytrace=False)


@pytest.fixture
def _stellwerk_script(request: pytest.FixtureRequest) -> Iterator["Script"]:
    from stellwerk._simulating.scenario.script import Script

    with _target_of(request.config).open_rig(_tables_for(request)) as rig:
        yield Script(rig)


@pytest.fixture
def dut(_stellwerk_script: "Script") -> "Dut":
    """The signal box under test, whatever runs it."""
    from stellwerk_hil._plugin_objects import Dut

    return Dut(_stellwerk_script)


@pytest.fixture
def railway(_stellwerk_script: "Script") -> "Railway":
    """The simulated railway around `dut`."""
    from stellwerk_hil._plugin_objects import Railway

    return Railway(_stellwerk_script)


@pytest.fixture
def random_working(request: pytest.FixtureRequest) -> Callable[..., None]:
    """Call it to try the layout with random commands, trains and faults. It needs Hypothesis."""
    from hypothesis import strategies

    from stellwerk._simulating.soak.random_working import work_at_random

    tables, target = strategies.just(_tables_for(request)), _target_of(request.config)
    return lambda runs=20: work_at_random(tables, [target], runs)
