"""The options of these commands. Each imports the rest late, so that help is quick."""

from pathlib import Path
from typing import Annotated

import typer

from stellwerk_cli._common.options import DEFAULT_TARGET, AsJson, LayoutFile, On, Port

commands = typer.Typer()


@commands.command()
def panel(
    layout: Annotated[
        Path | None, typer.Argument(metavar="[LAYOUT]", help="By default, the passing loop.")
    ] = None,
    on: On = DEFAULT_TARGET,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8908,
    host: Annotated[
        str, typer.Option(help="The address to listen on. Beyond loopback, it needs a token.")
    ] = "127.0.0.1",
    past: Annotated[
        Path | None,
        typer.Option("--open", metavar="FILE", help="A recording, or a log from `log --json`."),
    ] = None,
    run: Annotated[int, typer.Option(min=1, help="Which run of the recording.")] = 1,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Work the signal box, and drive its trains, in a browser."""
    from stellwerk_cli._operate.panel import serve_panel

    serve_panel(layout, on, (past, run), (host, port), browse=not no_browser)


@commands.command()
def bridge(
    layout: LayoutFile,
    on: On = DEFAULT_TARGET,
    broker: Annotated[str, typer.Option(metavar="HOST", help="The MQTT broker.")] = "localhost",
    port: Annotated[int, typer.Option(min=1, max=65535, help="The broker's port.")] = 1883,
    prefix: Annotated[str, typer.Option(help="Put before each topic, like /trains/.")] = "",
) -> None:
    """Publish the box over MQTT for JMRI, and take its requests."""
    from stellwerk_cli._operate.panel import run_bridge

    run_bridge(layout, on, (broker, port), prefix)


@commands.command()
def log(
    layout: LayoutFile,
    port: Port = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, for a spreadsheet.")] = False,
    as_json: AsJson = False,
) -> None:
    """Download a box's log or a train's recorder."""
    from stellwerk_cli._operate.log import print_log

    print_log(layout, port, "json" if as_json else "csv" if as_csv else "text")
