"""Arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

BROKER_PORT = 1883
DEFAULT_TARGET = "micropython"


class _Mark(StrEnum):
    POINT = "point"
    COMMA = "comma"


LayoutFile = Annotated[Path, typer.Argument(metavar="LAYOUT", help="A layout file (TOML).")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]
On = Annotated[
    str,
    typer.Option(
        "--on",
        metavar="TARGET",
        help="What runs the firmware: micropython, cpython, emulator or a port.",
    ),
]
FixturePort = Annotated[
    str | None,
    typer.Option("--fixture", metavar="PORT", help="The second Pico, wired to a service build."),
]
Lockstep = Annotated[
    bool, typer.Option("--lockstep", help="Run a bench build on a port without keeping real time.")
]
BoardFile = Annotated[
    Path | None,
    typer.Option(
        "--board", metavar="FILE", help="The board file, if not NAME.box.toml or NAME.onboard.toml."
    ),
]
Train = Annotated[
    str | None,
    typer.Option(metavar="CLASS", help="The board is an onboard unit of this class, not the box."),
]
PathId = Annotated[
    str | None, typer.Option("--path", metavar="ID", help="Which of a railtoolkit file's paths.")
]
Decimal = Annotated[_Mark | None, typer.Option(help="A spreadsheet's decimal mark, if unclear.")]
Junit = Annotated[Path | None, typer.Option(metavar="FILE", help="Write JUnit XML.")]
Html = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write a page with timing diagrams.")
]
Vcd = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the wires' traces as VCD.")]
Port = Annotated[
    str | None, typer.Option(help="The serial port. By default, the only board found.")
]
Neighbours = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[LAYOUT]...", help="The layouts of more boxes on the same railway."),
]
