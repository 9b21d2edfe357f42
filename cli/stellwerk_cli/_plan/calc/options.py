"""Options that several subcommands of `stellwerk calc` share."""

from pathlib import Path
from typing import Annotated

import typer

Class = Annotated[
    str | None, typer.Option("--class", help="express, passenger, mixed, goods, or your own.")
]
Gradient = Annotated[
    str, typer.Option(help="Like 1:40, 2.5% or per mille. Falling: --gradient=-1:40")
]
Adhesion = Annotated[str, typer.Option(help="Like 1/8, or dry, wet or greasy.")]
Speed = Annotated[float | None, typer.Option(help="In km/h.")]
Radius = Annotated[float | None, typer.Option(help="Of a curve, in metres.")]
Distance = Annotated[float | None, typer.Option(help="In metres.")]
Load = Annotated[float | None, typer.Option(help="Tonnes behind the tender, if not the class's.")]
Braked = Annotated[str | None, typer.Option(help="The share with brakes, like 1/4.")]
Trains = Annotated[Path | None, typer.Option(metavar="FILE", help="A file of your own trains.")]
Rules = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Take scale, rules and trains from a layout.")
]
AsTable = Annotated[bool, typer.Option("--table", help="Print a whole table.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it, as .svg or .png.")]
