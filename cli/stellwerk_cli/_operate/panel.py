"""`stellwerk panel` and `stellwerk bridge`."""

import socket
import webbrowser
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from types import FrameType

from stellwerk._building.tables.box import pack_tables
from stellwerk._buses.places import host_and_port
from stellwerk._common.examples import EXAMPLES
from stellwerk._common.extras import require
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._describing.control.derive import read_control_table
from stellwerk._operating.views.view import View
from stellwerk._simulating.rig.joined_boxes import read_boxes
from stellwerk_cli._operate.ending import end_on_signals
from stellwerk_cli._operate.opening import live_view, past_view, simulation_of
from stellwerk_hil._targets.choice import is_port

_LOOP = EXAMPLES / "layouts" / "loop.toml"
# What a newcomer sees first: a throttle wide open, and a signal at stop.
_OVAL = EXAMPLES / "layouts" / "oval.toml"
_OPENING = ("loco V100 regional on OWest towards o1 at 12", "set OH-OS", "throttle V100 100")


def serve_panel(
    path: Path | None,
    on: str,
    past: tuple[Path | None, int],
    address: tuple[str, int],
    *,
    browse: bool,
) -> None:
    # A board or a log that comes with no layout is the demo's.
    opening = () if path or past[0] or is_port(on) else _OPENING
    tables = pack_tables(read_control_table(path or (_OVAL if opening else _LOOP)))
    with listen(*address) as listener, suppress(KeyboardInterrupt):
        view = past_view(past[0], tables, past[1]) if past[0] else live_view(tables, on, opening)
        show_panel(view, address[0], listener, browse=browse)


def serve_railway(paths: list[Path], on: str, address: tuple[str, int], *, browse: bool) -> None:
    boxes = read_boxes(paths)
    with listen(*address) as listener, suppress(KeyboardInterrupt):
        show_panel(simulation_of(boxes, on), address[0], listener, browse=browse)


def show_panel(
    view: View,
    host: str,
    listener: socket.socket,
    *,
    browse: bool,
    on_ending: Callable[[], None] = lambda: None,
) -> None:
    import uvicorn

    from stellwerk._operating.panel.guard import Guard, is_loopback
    from stellwerk._operating.panel.server import Panel
    from stellwerk._operating.panel.tokens import token_for

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            on_ending()
            panel.is_closing = True  # or the pages' streams would keep it up
            super().handle_exit(sig, frame)

    port = listener.getsockname()[1]
    token, kept_in = ("", None) if is_loopback(host) else token_for(view.mode, port)
    with closing(Panel(view)) as panel:
        name = socket.gethostname() if host in ("0.0.0.0", "::") else host
        url = f"http://{f'[{name}]' if ':' in name else name}:{port}/"
        url += f"?token={token}" if token else ""
        print(f"The panel is at {url}\nCtrl-C ends it.", flush=True)
        if kept_in:
            print(f"For a new address at the next start, delete {kept_in}", flush=True)
        if browse:
            webbrowser.open(url)
        config = uvicorn.Config(
            Guard(panel.app, host, token),
            log_level="error",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=1,
        )
        Server(config).run([listener])


def listen(host: str, port: int) -> socket.socket:
    require("starlette", "panel", "the panel")
    require("uvicorn", "panel", "the panel")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        cause = f"cannot be listened on: {getattr(error, 'strerror', None) or error}"
        fix = "Choose another with --port; 0 takes any that is free."
        raise BadInputError(Mistake(f"{host}:{port}", cause, fix)) from None
    # Its connections inherit this. Without it, each picture waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def check_bridge(host: str, prefix: str, aspects: str) -> None:
    require("paho", "bridge", "the bridge")
    from stellwerk._operating.bridge import check_aspects

    check_aspects(aspects)
    if set(prefix) & set("#+\0") or prefix.startswith("$") or len(prefix) > 200:
        raise BadInputError(Mistake("--prefix", "is not the start of a topic", "Try: /trains/"))
    if not host.strip():
        raise BadInputError(Mistake("--broker", "is empty", "Name the broker's host."))


def run_bridge(path: Path, on: str, broker: tuple[str, int], prefix: str, aspects: str) -> None:
    check_bridge(broker[0], prefix, aspects)
    with suppress(ValueError):  # a bare IPv6 address has no port
        broker = host_and_port(*broker)
    from stellwerk._operating.bridge import Bridge

    view = live_view(pack_tables(read_control_table(path)), on)
    with (
        closing(view),
        closing(Bridge(view, broker, prefix, aspects)) as bridge,
        suppress(KeyboardInterrupt),
    ):
        end_on_signals()
        print(f"Bridging the {view.mode}. Ctrl-C ends it.", flush=True)
        bridge.run()
