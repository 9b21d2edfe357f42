"""`stellwerk panel` and `stellwerk bridge`."""

import os
import secrets
import socket
import webbrowser
from contextlib import closing, suppress
from pathlib import Path
from types import FrameType

from stellwerk._box.tables import pack_tables
from stellwerk._control.derive import read_control_table
from stellwerk._examples import EXAMPLES
from stellwerk._extras import require
from stellwerk._mistakes import BadInputError, Mistake
from stellwerk_cli._operate.opening import live_view, past_view

_LOOP = EXAMPLES / "layouts" / "loop.toml"


def serve_panel(
    path: Path | None,
    on: str,
    past: tuple[Path | None, int],
    address: tuple[str, int],
    *,
    browse: bool,
) -> None:
    require("starlette", "panel", "the panel")
    require("uvicorn", "panel", "the panel")
    import uvicorn

    from stellwerk._panel.guard import Guard, is_loopback
    from stellwerk._panel.server import Panel

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            panel.is_closing = True  # or the pages' streams would keep it up
            super().handle_exit(sig, frame)

    tables, host = pack_tables(read_control_table(path or _LOOP)), address[0]
    token = "" if is_loopback(host) else secrets.token_urlsafe(16)
    with _listen(*address) as listener:
        view = past_view(past[0], tables, past[1]) if past[0] else live_view(tables, on)
        with closing(Panel(view)) as panel, suppress(KeyboardInterrupt):
            name = socket.gethostname() if host in ("0.0.0.0", "::") else host
            url = f"http://{f'[{name}]' if ':' in name else name}:{listener.getsockname()[1]}/"
            url += f"?token={token}" if token else ""
            print(f"The panel is at {url}\nCtrl-C ends it.", flush=True)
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


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        cause = f"cannot be listened on: {getattr(error, 'strerror', None) or error}"
        fix = "Choose another with --port; 0 takes any that is free."
        raise BadInputError(Mistake(f"{host}:{port}", cause, fix)) from None


def run_bridge(path: Path, on: str, broker: tuple[str, int], prefix: str) -> None:
    require("paho", "bridge", "the bridge")
    from stellwerk._bridge import Bridge

    if set(prefix) & set("#+\0") or prefix.startswith("$") or len(prefix) > 200:
        raise BadInputError(Mistake("--prefix", "is not the start of a topic", "Try: /trains/"))
    if not broker[0].strip():
        raise BadInputError(Mistake("--broker", "is empty", "Name the broker's host."))
    login = os.environ.get("STELLWERK_MQTT_USER"), os.environ.get("STELLWERK_MQTT_PASSWORD")
    with closing(live_view(pack_tables(read_control_table(path)), on)) as view:
        print(f"Bridging the {view.mode}. Ctrl-C ends it.", flush=True)
        with closing(Bridge(view, broker, prefix, login)) as bridge, suppress(KeyboardInterrupt):
            bridge.run()
