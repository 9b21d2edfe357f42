"""The subcommands of `stellwerk calc` about speeds, brakes and times."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stellwerk_cli._common.options import AsJson, Decimal, PathId
from stellwerk_cli._plan.calc.options import (
    Adhesion,
    AsTable,
    Braked,
    Class,
    Distance,
    Gradient,
    Load,
    Plot,
    Radius,
    Rules,
    Speed,
    Trains,
)
from stellwerk_cli._plan.calc.train_command import Calculation, train_command

if TYPE_CHECKING:
    from stellwerk_cli._plan.calc.inputs import Case

commands = typer.Typer()


@train_command(commands)
def speed(case: "Case", radius: Radius = None) -> Calculation:
    """The highest safe speed: Schima's formulas II and III."""
    from stellwerk_cli._plan.calc import braking

    return Calculation(
        one=lambda: braking.speed(case, radius),
        table=lambda: braking.speed_tables(case),
        is_specific=bool(case.kind),
    )


@train_command(commands, without="braked")
def brakes(case: "Case", speed: Speed = None) -> Calculation:
    """The share of the train that needs brakes: Schima's formula XI."""
    from stellwerk_cli._plan.calc import braking

    return Calculation(
        one=lambda: braking.brakes(case, speed),
        table=lambda: braking.brakes_table(case, speed),
        is_specific=bool(case.kind) and speed is not None,
    )


@train_command(commands)
def stop(
    case: "Case",
    speed: Speed = None,
    sand: Annotated[bool, typer.Option("--sand", help="With sand.")] = False,
    counter: Annotated[
        bool, typer.Option("--counter-pressure", help="With the engine reversed.")
    ] = False,
) -> Calculation:
    """The distance to stop, from the moment the brakes bite: Schima's formula XV."""
    from stellwerk_cli._plan.calc import braking

    return Calculation(
        one=lambda: braking.stop(case, speed, sand=sand, counter=counter),
        table=lambda: braking.stop_table(case, speed, sand=sand, counter=counter),
        is_specific=bool(case.kind) and speed is not None,
    )


@commands.command()
def run(
    line: Annotated[
        Path,
        typer.Argument(metavar="LINE", help="A layout (.toml), or a line that `import` reads."),
    ],
    stock: Annotated[
        Path | None,
        typer.Argument(metavar="[TRAIN]", help="railtoolkit rolling stock; or --class."),
    ] = None,
    kind: Class = None,
    origin: Annotated[
        str | None, typer.Option("--from", help="A layout's signal or joint.")
    ] = None,
    goal: Annotated[str | None, typer.Option("--to", help="Likewise.")] = None,
    stops: Annotated[
        list[str] | None,
        typer.Option("--stop", help="Metres, a signal or a piece. Repeat for more."),
    ] = None,
    load: Load = None,
    braked: Braked = None,
    adhesion: Adhesion = "wet",
    trains: Trains = None,
    path: PathId = None,
    train: Annotated[
        str | None, typer.Option(metavar="ID", help="Which of TRAIN's trains.")
    ] = None,
    decimal: Decimal = None,
    table: AsTable = False,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """The shortest running time, with Schima's allowances for stations and points."""
    from stellwerk_cli._plan.calc import running
    from stellwerk_cli._plan.calc.inputs import Case

    layout = line if line.suffix.lower() == ".toml" else None
    case = Case(kind, "0", adhesion, load, braked, trains, layout)
    way = running.way_of(line, case, (origin, goal), (path, decimal))
    answer = running.run(way, running.train_of(stock, train, case), case, stops or [])
    answer.show(table=table, plot=plot, as_json=as_json)


@commands.command()
def siting(
    kind: Class = None,
    speed: Speed = None,
    shunting: Annotated[float, typer.Option(help="Metres that shunting takes up.")] = 0,
    load: Load = None,
    braked: Braked = None,
    gradient: Gradient = "0",
    adhesion: Adhesion = "wet",
    trains: Trains = None,
    layout: Rules = None,
    table: AsTable = False,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """How far out a signal must be seen: Schima's sections 21 and 22."""
    from stellwerk_cli._plan.calc import running
    from stellwerk_cli._plan.calc.inputs import Case

    case = Case(kind, gradient, adhesion, load, braked, trains, layout)
    running.siting(case, speed, shunting).show(table=table, plot=plot, as_json=as_json)


@commands.command()
def headway(
    distance: Distance = None,
    speed: Speed = None,
    table: AsTable = False,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """The time between following trains, for posts so far apart: Schima's section 23."""
    from stellwerk_cli._plan.calc import running

    running.headway(distance, speed).show(table=table, plot=plot, as_json=as_json)
