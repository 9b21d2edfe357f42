"""How soon an offer shows at the next box, in a row of twenty `serve` processes on one broker.

It is timed from just before the command is sent until the next box's offer lamp is ordered on.
"""

import json
import os
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import Request, urlopen

sys.path.append(str(Path(__file__).parent.parent / "tests/support"))
from mosquitto import Mosquitto, Peer  # type: ignore[import-not-found]

_BOXES = 20
_ROUNDS = 5
_TARGET_MS = 100
# The usual one, and one at which twenty idle boxes leave a small computer some time.
_SCANS_MS = (20, 100)
_LAYOUT = """format = 2
timing = {{ startup_s = 1, scan_ms = {scan_ms} }}
[track]
W = {{ ends = ["west", "h"], length = 300, one_way = true }}
Plat = {{ ends = ["h", "s"], length = 300, one_way = true }}
E = {{ ends = ["s", "east"], length = 300, one_way = true }}
[signal]
H = {{ at = "h", into = "Plat", proving = false }}
S = {{ at = "s", into = "E", proving = false }}
[block]
L{box} = {{ at = "west" }}
L{next} = {{ at = "east" }}
"""
_BOARD = """board = "computer"
mqtt = {{ at = "127.0.0.1:{port}", prefix = "box{box}/" }}
block.L{box}.instrument = "needles"
[pins]
W.clear = "mqtt sensor 1"
Plat.clear = "mqtt sensor 2"
E.clear = "mqtt sensor 3"
H.aspect = "mqtt mast H"
S.aspect = "mqtt mast S"
L{box}.offered = "mqtt light offered"
"""


def _ask(url: str, *words: str) -> bool:
    with urlopen(Request(url + "do", json.dumps(words).encode(), {"Origin": url[:-1]})) as answer:
        return "refusal" not in json.load(answer)


def _wait(holds: Callable[[], object]) -> None:
    end = time.monotonic() + 60
    while not holds():
        if time.monotonic() > end:
            sys.exit("a box did not answer")
        time.sleep(0.05)


def _serve(
    held: ExitStack, folder: Path, box: int, port: int, scan_ms: int
) -> subprocess.Popen[bytes]:
    layout = folder / f"box{box}.toml"
    layout.write_text(_LAYOUT.format(box=box, next=box + 1, scan_ms=scan_ms))
    layout.with_suffix(".box.toml").write_text(_BOARD.format(box=box, port=port))
    command = [sys.executable, "-m", "stellwerk", "serve", str(layout), "--port=0", "--no-browser"]
    process = held.enter_context(
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    )
    held.callback(process.kill)
    return process


def _url_of(process: subprocess.Popen[bytes]) -> str:
    if not (words := process.stdout.readline().split() if process.stdout else []):
        sys.exit("a box did not start")
    return words[-1].decode()


def measure(folder: Path, scan_ms: int) -> None:
    with ExitStack() as held:
        broker = held.enter_context(Mosquitto())
        node = held.enter_context(Peer(broker.port))
        node.client.unsubscribe("#")
        node.client.subscribe("+/track/light/offered")
        for box in range(_BOXES):
            for sensor in (1, 2, 3):
                node.send(f"box{box}/track/sensor/{sensor}", "INACTIVE")
        processes = [_serve(held, folder, box, broker.port, scan_ms) for box in range(_BOXES)]
        urls = list(map(_url_of, processes))
        delays_ms = []
        for turn in range(_ROUNDS + 1):
            for box, url in enumerate(urls[:-1], 1):
                delay_ms = _offer(node, url, box, is_first=not turn)
                delays_ms += [delay_ms] * bool(turn)
        load = os.getloadavg()[0]
    median, late = statistics.median(delays_ms), sum(ms > _TARGET_MS for ms in delays_ms)
    most = statistics.quantiles(delays_ms, n=20)[-1]
    print(
        f"{_BOXES} boxes at scan_ms = {scan_ms}, {len(delays_ms)} offers: {median:.0f} ms median, "
        f"{most:.0f} ms for 95 %, {max(delays_ms):.0f} ms worst; "
        f"{late} over {_TARGET_MS} ms. Load {load:.1f} on {os.cpu_count()} cores."
    )


def _offer(node: Peer, url: str, to: int, *, is_first: bool) -> float:
    """The first on each line waits for the link and the start-up hold."""
    line, lamp = f"L{to}", f"box{to}/track/light/offered"
    asking = threading.Thread(target=_wait, args=[lambda: _ask(url, "offer", line)])
    time.sleep(0 if is_first else 0.15 + to / 1000)
    began = time.monotonic()
    asking.start()
    node.sees(lamp, "ON")
    delay_ms = 1000 * (time.monotonic() - began)
    asking.join()
    _wait(lambda: _ask(url, "withdraw", line))
    node.sees(lamp, "OFF")
    return delay_ms


if __name__ == "__main__":
    for each in map(int, sys.argv[1:] or map(str, _SCANS_MS)):
        with TemporaryDirectory() as path:
            measure(Path(path), each)
