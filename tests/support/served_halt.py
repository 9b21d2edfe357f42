"""A small layout for `serve`, and ways to run it as a user would."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from urllib.request import Request, urlopen

import pytest

from serving import PATIENCE_S, eventually, running

LAYOUT = """
format = 2
buffers = ["x", "y", "z"]
timing = { startup_s = 0.1, clear_s = 0.1, throw_s = 0.2, signal_s = 0.1, release_s = 1 }
[track]
In = { ends = ["w", "a"], length = 200 }
T1 = { ends = ["b", "x"], length = 200 }
T2 = { ends = ["d", "y"], length = 200 }
T3 = { ends = ["e", "z"], length = 200 }
[points]
P1 = { toe = "a", normal = "b", reverse = "c", length = 30, detection = false }
P2 = { toe = "c", normal = "d", reverse = "e", length = 30, detection = false }
[signal]
A = { at = "a", into = "P1", proving = false }
"""
PINS = """
[pins]
In.clear = "mqtt sensor 1"
T1.clear = "mqtt sensor 2"
T2.clear = "mqtt sensor 3"
T3.clear = "mqtt sensor 4"
P1.clear = "mqtt sensor 5"
P2.clear = "mqtt sensor 6"
P1.drive = "mqtt turnout 1"
P2.drive = "mqtt turnout 2"
A.aspect = "mqtt mast A"
"""
SENSORS = [f"track/sensor/{number}" for number in range(1, 7)]
MAST, STOP, PROCEED = "track/signalmast/A", "Stop; Lit; Unheld", "Approach; Lit; Unheld"


def write_halt(folder, at="127.0.0.1:1", *, name="l", change=str, keys=""):
    """`change` is made to both files."""
    folder.mkdir(exist_ok=True)
    (folder / f"{name}.toml").write_text(change(LAYOUT))
    board = f'board = "computer"\n[mqtt]\nat = "{at}"\n{keys}\n{PINS}'
    (folder / f"{name}.box.toml").write_text(change(board))
    return folder / f"{name}.toml"


class Page:
    def __init__(self, url):
        self.url = url

    def do(self, *words):
        request = Request(self.url + "do", json.dumps(words).encode(), {"Origin": self.url[:-1]})
        with urlopen(request, timeout=PATIENCE_S) as answer:
            return json.load(answer).get("refusal")

    def picture(self):
        with urlopen(self.url + "pictures", timeout=PATIENCE_S) as lines:
            return json.loads(next(x for x in lines if x.startswith(b"data")).split(b" ", 2)[2])

    def points(self, name):
        return self.picture().get("points", {}).get(name, {}).get("state")

    def clear(self, node):
        eventually(lambda: not self.do("set", "A-x") and node.seen.get(MAST) == PROCEED)


@contextmanager
def serving(layout, *more):
    with running("serve", layout, "--port", 0, "--no-browser", *more) as (process, line):
        yield Page(line.split()[-1]), process


def bound_by_permissions(*arguments):
    """Starts `stellwerk`. Root is bound by them only without the right to override them."""
    command = [sys.executable, "-m", "stellwerk", *map(str, arguments)]
    if os.geteuid() == 0:
        if not shutil.which("setpriv"):
            pytest.skip("root is bound by no permission, and setpriv is not installed")
        rights = "-dac_override,-dac_read_search"
        command = ["setpriv", f"--bounding-set={rights}", f"--inh-caps={rights}", *command]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
