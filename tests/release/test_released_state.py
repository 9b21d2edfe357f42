"""The state file of a release's `serve` opens whole, however that `serve` ended."""

import json
import lzma
import sqlite3
import struct
from contextlib import closing, contextmanager
from urllib.request import Request, urlopen

import pytest

from releases import json_of
from serving import PATIENCE_S, eventually, running
from stellwerk._buses.dcc_ex.model import Served, Station

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("release", ["ad7e772"])]
either_end = pytest.mark.parametrize("end", ["ended", "killed"])

LAYOUT = "served/halt.toml"
NORMAL_CONTACTS = (8, 10)


def unpack(folder, end, pattern="*.xz"):
    for packed in (folder / "served" / end).glob(pattern):
        (folder / "served" / packed.stem).write_bytes(lzma.decompress(packed.read_bytes()))


def stored_counters(folder):
    """Resets and emergency releases, from the file itself: no command prints the second."""
    with closing(sqlite3.connect(folder / "served/halt.box.state")) as database:
        [latches] = database.execute("SELECT data FROM latches").fetchone()
    return struct.unpack_from("<2I", latches, len(b"SWLT\x01"))


@contextmanager
def station_with(definitions):
    station = Station()
    station.receive(definitions)
    station.take()
    with closing(Served(station)) as served:
        yield served


@contextmanager
def serving(folder):
    """All the track is clear and all points lie normal, so only the file can tell of a fault."""
    sensors = b"".join(b"<S %d %d 1>" % (number, number) for number in range(1, 12))
    with station_with(sensors + b"<T 1 DCC 1><T 2 DCC 2><1><T 1 0><T 2 0>") as served:
        with served as station:
            for pin in NORMAL_CONTACTS:
                station.set_pin(pin, is_low=True)
        board = folder / "served/halt.box.toml"
        board.write_text(board.read_text().replace(":2560", f":{served.port}"))
        with running("serve", LAYOUT, "--port", 0, "--no-browser") as (_, line):
            yield line.split()[-1]


def picture_at_work(url):
    with urlopen(url + "pictures", timeout=PATIENCE_S) as lines:
        picture = json.loads(next(x for x in lines if x.startswith(b"data")).split(b" ", 2)[2])
    return picture["live"] and not (picture["standing"] or picture["starting_up"]) and picture


def answer_to(url, *words):
    request = Request(url + "do", json.dumps(words).encode(), {"Origin": url[:-1]})
    with urlopen(request, timeout=PATIENCE_S) as answer:
        return json.load(answer)


@either_end
def test_log_reads_every_entry(release, folder, printed, end):
    unpack(folder, end)
    then, now = json_of(release, f"served/{end}/log.json"), printed(f"log {LAYOUT}")
    assert {key: now.get(key) for key in then} == then


@either_end
def test_serve_keeps_the_latches_the_counters_and_the_log(release, folder, printed, end):
    unpack(folder, end)
    with serving(folder) as url:
        picture = eventually(lambda: picture_at_work(url))
        states = {name: points["state"] for name, points in picture["points"].items()}
        assert states == {"P1": "trailed", "P2": "unproved"}
        # B is automatic, and would have set its route again had it not been cancelled.
        assert (picture["routes"], picture["resets"]) == ([], 1)
        assert answer_to(url, "set", "A-x")["element"] == "P1"
        assert answer_to(url, "reset", "P1") == {}
    assert stored_counters(folder) == (2, 2)
    then = json_of(release, f"served/{end}/log.json")["entries"]
    now = printed(f"log {LAYOUT}")["entries"]
    assert now[: len(then)] == then
    assert {"started", "reset"} <= {entry["reason"] for entry in now[len(then) :]}


def test_after_the_kill_the_latches_are_only_in_the_wal_file(folder, printed):
    unpack(folder, "killed", "*.state.xz")
    assert [entry["reason"] for entry in printed(f"log {LAYOUT}")["entries"]] == ["started"]
    with serving(folder) as url:
        picture = eventually(lambda: picture_at_work(url))
    assert [points["state"] for points in picture["points"].values()] == ["normal", "normal"]
    assert (picture["routes"], picture["resets"]) == (["B-A"], 0)


def test_discover_prints_what_it_printed(release, printed):
    then = json_of(release, "served/discover.json")
    with station_with(b"<S 1 1 1><T 1 DCC 1><1>") as served:
        now = printed(f"discover 127.0.0.1:{served.port}")
    assert {key: now.get(key) for key in then} == then
