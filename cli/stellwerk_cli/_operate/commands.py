"""The options of these commands. Each imports the rest late, so that help is quick."""

from pathlib import Path
from typing import Annotated

import typer

from stellwerk_cli._common.options import (
    BROKER_PORT,
    DEFAULT_TARGET,
    AsJson,
    BoardFile,
    LayoutFile,
    Neighbours,
    On,
    Port,
)

commands = typer.Typer()
_PanelPort = Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")]
_Host = Annotated[
    str, typer.Option(help="The address to listen on. Beyond loopback, it needs a token.")
]
_NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Only print the address.")]
_Prefix = Annotated[
    str, typer.Option(help="Put before each of the bridge's topics, like /trains/.")
]
_Aspects = Annotated[
    str, typer.Option(metavar="SET", help="The words for the bridge's masts, like british.")
]


@commands.command()
def panel(
    layout: Annotated[
        Path | None, typer.Argument(metavar="[LAYOUT]", help="By default, the passing loop.")
    ] = None,
    neighbours: Neighbours = None,
    on: On = DEFAULT_TARGET,
    port: _PanelPort = 8908,
    host: _Host = "127.0.0.1",
    past: Annotated[
        Path | None,
        typer.Option("--open", metavar="FILE", help="A recording, or a log from `log --json`."),
    ] = None,
    run: Annotated[int, typer.Option(min=1, help="Which run of the recording.")] = 1,
    no_browser: _NoBrowser = False,
) -> None:
    """Work the signal box, and drive its trains, in a browser."""
    from stellwerk_cli._operate.panel import serve_panel, serve_railway

    if layout and neighbours and past:
        raise typer.BadParameter("--open shows one box, so name one layout")
    if layout and neighbours:
        serve_railway([layout, *neighbours], on, (host, port), browse=not no_browser)
    else:
        serve_panel(layout, on, (past, run), (host, port), browse=not no_browser)


@commands.command()
def serve(
    layout: LayoutFile,
    board: BoardFile = None,
    port: _PanelPort = 8908,
    host: _Host = "127.0.0.1",
    no_browser: _NoBrowser = False,
    bridge: Annotated[bool, typer.Option("--bridge", help="Publish the box for JMRI too.")] = False,
    broker: Annotated[
        str | None, typer.Option(metavar="HOST[:PORT]", help="The bridge's, if not localhost.")
    ] = None,
    prefix: _Prefix = "",
    aspects: _Aspects = "basic",
    throttles: Annotated[
        bool, typer.Option("--throttles", help="Let WiThrottle apps on any network drive.")
    ] = False,
    throttles_at: Annotated[
        str | None, typer.Option(metavar="HOST[:PORT]", help="Or only those that reach this.")
    ] = None,
) -> None:
    """Run the box on this computer, and work a DCC-EX, Z21, C/MRI or MQTT railway."""
    from stellwerk_cli._operate.serve import serve_box

    bridged = (broker or "localhost", prefix, aspects) if bridge or broker or prefix else None
    throttles_at = "" if throttles and throttles_at is None else throttles_at
    serve_box(layout, board, (host, port), bridged, throttles_at, browse=not no_browser)


@commands.command()
def discover(
    at: Annotated[str, typer.Argument(metavar="ADDRESS", help="HOST[:PORT], or a serial port.")],
    layout: Annotated[
        Path | None, typer.Argument(metavar="[LAYOUT]", help="Write its board file, wire by wire.")
    ] = None,
    baud: Annotated[int, typer.Option(min=1200, max=230_400, help="Of a serial port.")] = 115_200,
    once: Annotated[bool, typer.Option("--once", help="Only list; show no changes.")] = False,
    bus: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its name in a board file, if not dcc-ex.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List a DCC-EX or Z21 station's turnouts and sensors, and show them change."""
    from stellwerk_cli._operate.discover import discover_station

    discover_station(bus, at, baud, layout, once=once, as_json=as_json)


@commands.command()
def bridge(
    layout: LayoutFile,
    on: On = DEFAULT_TARGET,
    broker: Annotated[str, typer.Option(metavar="HOST", help="The MQTT broker.")] = "localhost",
    port: Annotated[int, typer.Option(min=1, max=65535, help="The broker's port.")] = BROKER_PORT,
    prefix: _Prefix = "",
    aspects: _Aspects = "basic",
) -> None:
    """Publish the box over MQTT for JMRI, and take its requests."""
    from stellwerk_cli._operate.panel import run_bridge

    run_bridge(layout, on, (broker, port), prefix, aspects)


@commands.command()
def log(
    layout: LayoutFile,
    port: Port = None,
    board: BoardFile = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, for a spreadsheet.")] = False,
    as_json: AsJson = False,
) -> None:
    """Download a box's log or a train's recorder."""
    from stellwerk_cli._operate.log import print_log

    print_log(layout, port, board, "json" if as_json else "csv" if as_csv else "text")
