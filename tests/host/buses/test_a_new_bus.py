"""A bus is one folder and one line. This adds a made-up one to a copy of the package."""

import ast
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from urllib.request import Request, urlopen

import pytest

from places import ROOT
from serving import eventually, running
from stellwerk._buses.registry import BUSES

pytestmark = pytest.mark.slow
MADE_UP = Path(__file__).with_name("made_up")
LAYOUT = """
format = 2
buffers = ["west", "east"]
track.T1 = { ends = ["west", "a"], length = 500 }
track.T2 = { ends = ["a", "east"], length = 500 }
signal.A = { at = "a", into = "T2", proving = false }
timing = { startup_s = 0.5, clear_s = 0.1, signal_s = 0.1 }
"""
PINS = """
[pins]
T1.clear = "relay-box contact 1"
T2.clear = "Relay_Box contact 2"
A.proceed = "relay-box coil 5"
"""


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    buses = shutil.copytree(ROOT / "host/stellwerk", folder / "stellwerk") / "_buses"
    shutil.copytree(MADE_UP, buses / "made_up")
    registry = (buses / "registry.py").read_text()
    (buses / "registry.py").write_text(registry.replace('"mqtt",\n', '"mqtt",\n    "made_up",\n'))
    return folder


@pytest.fixture
def stellwerk(package, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(package), prepend=os.pathsep)
    (tmp_path / "layout.toml").write_text(LAYOUT)

    def run(board_file, command, *options):
        (tmp_path / "layout.box.toml").write_text(board_file)
        words = [sys.executable, "-m", "stellwerk", command, "layout.toml", *options]
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, encoding="utf-8")
        return done.stdout + done.stderr

    return run


def test_check_gives_its_warnings_and_its_mistakes(stellwerk):
    assert "the relay box has no fuse" in stellwerk(PINS, "check")
    said = stellwerk("relay-box.fused = true" + PINS.replace("coil 5", "coil 9"), "check")
    assert "relays are numbered from 0 to 7" in said
    assert "fuse" not in said


def test_wiring_has_its_lines_and_a_pico_gets_its_driver(stellwerk, tmp_path):
    sheet = json.dumps(json.loads(stellwerk("relay-box.fused = true" + PINS, "wiring", "--json")))
    for words in ("relay-box contact 2", "to the relay box's ear", "GP5", "relay box lead"):
        assert words in sheet
    said = stellwerk("relay-box.fused = true" + PINS, "build", "--out", "built")
    assert (tmp_path / "built/files/stellwerk_fw/buses/made_up/driver.mpy").is_file(), said


def test_serve_works_a_railway_through_it(stellwerk, tmp_path):
    with closing(runpy.run_path(MADE_UP / "model.py")["Relays"]()) as relays:
        board_file = f'board = "computer"\nrelay-box.at = "127.0.0.1:{relays.port}"{PINS}'
        (tmp_path / "layout.box.toml").write_text(board_file)
        with running("serve", tmp_path / "layout.toml", "--port", 0, "--no-browser") as (_, line):

            def is_set():
                url = line.split()[-1]
                request = Request(url + "do", b'["set", "A-east"]', {"Origin": url[:-1]})
                with urlopen(request) as answer:
                    return not json.load(answer)

            eventually(lambda: relays.coils == {5: 0})
            eventually(is_set)
            eventually(lambda: relays.coils == {5: 1})
            relays.contacts[2] = 1
            eventually(lambda: relays.coils == {5: 0})


def source_outside_buses():
    for folder in ("firmware", "host", "hil", "cli"):
        for path in (ROOT / folder).rglob("*.py"):
            if "_buses" not in path.parts:
                yield path, ast.parse(path.read_bytes())


def test_nothing_outside_asks_which_bus_it_is():
    folders = "|".join(bus.__module__.split(".")[-2] for bus in BUSES.values())
    for path, tree in source_outside_buses():
        for node in ast.walk(tree):
            assert not (isinstance(node, ast.Constant) and node.value in BUSES), path
            # The bridge to JMRI speaks MQTT itself.
            if isinstance(node, ast.ImportFrom) and path.name != "bridge.py":
                assert not re.search(rf"_buses\.({folders})", node.module), path


def test_only_a_board_imports_its_machine_and_no_host_code_replaces_imports():
    for path, tree in source_outside_buses():
        imports = [n for n in ast.walk(tree) if isinstance(n, ast.Import | ast.ImportFrom)]
        if path.parent.name == "drivers":
            assert not any(re.search(r"\bmachine\b", ast.unparse(n)) for n in imports), path
        if not {"stellwerk_fw", "stellwerk_fixture"} & set(path.parts):
            assert not re.search(
                r"__builtins__|builtins\.|sys\.(modules|meta_path)", ast.unparse(tree)
            ), path
