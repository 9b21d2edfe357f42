"""The options of these commands. Each imports the rest late, so that help is quick."""

from pathlib import Path
from typing import Annotated

import typer

from stellwerk_cli._common.options import DEFAULT_TARGET, AsJson, LayoutFile, Neighbours, On

commands = typer.Typer()


@commands.command()
def demo(
    on: On = DEFAULT_TARGET,
    fast: Annotated[bool, typer.Option("--fast", help="Do not pause for reading.")] = False,
) -> None:
    """Watch the signal box work a passing loop."""
    from stellwerk_cli._try.demo import tell_demo

    raise typer.Exit(tell_demo(on, fast=fast))


@commands.command()
def init(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path(),
    loop: Annotated[
        bool, typer.Option("--loop", help="Start from the demo's passing loop.")
    ] = False,
    yard: Annotated[bool, typer.Option("--yard", help="Start from a gravity yard.")] = False,
    as_json: AsJson = False,
    terminus: Annotated[
        bool, typer.Option("--terminus", help="Start from a model branch terminus.")
    ] = False,
    oval: Annotated[
        bool, typer.Option("--oval", help="Start from a model double-track oval.")
    ] = False,
    frame: Annotated[
        bool, typer.Option("--frame", help="Start from a junction with a lever frame.")
    ] = False,
    counted: Annotated[
        bool, typer.Option("--counted", help="Start from a garden line on axle counters.")
    ] = False,
    line: Annotated[
        bool, typer.Option("--line", help="Start from two stations and a block post.")
    ] = False,
) -> None:
    """Write a starter layout and scenario."""
    from stellwerk_cli._try.init import write_starter

    flags = {"loop": loop, "yard": yard, "terminus": terminus, "oval": oval, "frame": frame}
    flags |= {"counted": counted, "line": line}
    examples = [name for name, is_chosen in flags.items() if is_chosen]
    if examples[1:]:
        raise typer.BadParameter(f"choose one of --{' and --'.join(examples)}")
    write_starter(folder, examples[0] if examples else None, as_json=as_json)


@commands.command()
def check(layout: LayoutFile, neighbours: Neighbours = None, as_json: AsJson = False) -> None:
    """Find mistakes and weaknesses in a layout, and in the lines between several."""
    from stellwerk_cli._try.check import check_layout
    from stellwerk_cli._try.check_line import check_line

    if neighbours:
        check_line([layout, *neighbours], as_json=as_json)
    else:
        check_layout(layout, as_json=as_json)


@commands.command()
def routes(
    layout: LayoutFile,
    as_json: AsJson = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, for a spreadsheet.")] = False,
    as_svg: Annotated[bool, typer.Option("--svg", help="Print the track diagram.")] = False,
) -> None:
    """Print the control table that follows from the track."""
    from stellwerk_cli._try.routes import print_routes

    if as_json + as_csv + as_svg > 1:
        raise typer.BadParameter("choose one of --json, --csv and --svg")
    print_routes(layout, "json" if as_json else "csv" if as_csv else "svg" if as_svg else "text")


@commands.command()
def frame(
    layout: LayoutFile,
    as_json: AsJson = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, for a spreadsheet.")] = False,
    as_html: Annotated[bool, typer.Option("--html", help="Print a page, for printing.")] = False,
) -> None:
    """Print a lever frame's locking table and plates."""
    from stellwerk_cli._try.frame import print_frame

    if as_json + as_csv + as_html > 1:
        raise typer.BadParameter("choose one of --json, --csv and --html")
    print_frame(layout, "json" if as_json else "csv" if as_csv else "html" if as_html else "text")


@commands.command()
def console(layout: LayoutFile, on: On = DEFAULT_TARGET) -> None:
    """Work the box by typing scenario statements."""
    from stellwerk_cli._try.console import run_console

    raise typer.Exit(run_console(layout, on))


@commands.command()
def schema() -> None:
    """Print the JSON Schema of layout files, for editors."""
    from stellwerk._describing.layout.schema import LayoutKeys
    from stellwerk_cli._common.output import print_json

    print_json(LayoutKeys.model_json_schema())
