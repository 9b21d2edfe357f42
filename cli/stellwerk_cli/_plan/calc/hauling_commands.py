"""The subcommands of `stellwerk calc` about loads and gradients."""

from typing import Annotated

import typer

from stellwerk_cli._common.options import AsJson
from stellwerk_cli._plan.calc.options import (
    Adhesion,
    AsTable,
    Class,
    Gradient,
    Load,
    Plot,
    Radius,
    Speed,
    Trains,
)

commands = typer.Typer()

_Rise = Annotated[str, typer.Option(help="A rise, like 1:40, 2.5% or per mille.")]
_Wagon = Annotated[float, typer.Option(help="Tonnes of each wagon; an empty one by default.")]
_Wheelbase = Annotated[float, typer.Option(help="A wagon's, in metres.")]
_Heating = Annotated[float, typer.Option(help="The boiler's heating surface, in m².")]
_Tonnes = Annotated[float, typer.Option(help="In tonnes.")]
_Resistance = Annotated[float, typer.Option(help="In per mille.")]


@commands.command()
def load(
    kind: Class = "goods",
    load: Load = None,
    gradient: _Rise = "1:100",
    adhesion: Adhesion = "dry",
    to_gradient: Annotated[str | None, typer.Option(help="Another gradient.")] = None,
    to_adhesion: Annotated[str | None, typer.Option(help="Another adhesion.")] = None,
    sand: Annotated[
        bool, typer.Option("--sand", help="Add sand's drag. Give its grip with --to-adhesion.")
    ] = False,
    radius: Annotated[
        float | None, typer.Option(help="Metres of a curve, for lighter wagons.")
    ] = None,
    wagon: _Wagon = 5,
    full_wagon: _Tonnes = 16.2,
    wheelbase: _Wheelbase = 2.845,
    celsius: Annotated[float | None, typer.Option(help="The temperature.")] = None,
    reaumur: Annotated[float | None, typer.Option(help="The same, in Schima's degrees.")] = None,
    trains: Trains = None,
    table: AsTable = False,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """What a known load becomes in other conditions: Schima's sections 8 to 12."""
    from stellwerk_cli._plan.calc import hauling
    from stellwerk_cli._plan.calc.inputs import Case

    case = Case(kind, gradient, adhesion, load, None, trains)
    change = hauling.Change(
        to_gradient, to_adhesion, sand, radius, (full_wagon, wagon), wheelbase, celsius, reaumur
    )
    hauling.load(case, change).show(table=table, plot=plot, as_json=as_json)


@commands.command()
def curve(
    kind: Class = "goods",
    gradient: Gradient = "1:100",
    radius: Radius = None,
    to_radius: Radius = None,
    adhesion: Adhesion = "dry",
    wagon: _Wagon = 5,
    wheelbase: _Wheelbase = 2.845,
    trains: Trains = None,
    table: AsTable = False,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """The gradient that makes up for another curve: Schima's formula IX."""
    from stellwerk_cli._plan.calc import hauling
    from stellwerk_cli._plan.calc.inputs import Case

    case = Case(kind, gradient, adhesion, None, None, trains)
    answer = hauling.curve(case, (radius, to_radius), wagon, wheelbase)
    answer.show(table=table, plot=plot, as_json=as_json)


@commands.command()
def adhesion(
    kind: Class = None,
    engine: Annotated[
        float | None, typer.Option(help="Tonnes, all on drivers; or --class.")
    ] = None,
    tender: Annotated[float | None, typer.Option(help="In tonnes.")] = None,
    load: Load = None,
    gradient: _Rise = "0",
    adhesion: Adhesion = "wet",
    tender_resistance: _Resistance = 8,
    wagon_resistance: _Resistance = 5,
    trains: Trains = None,
    table: AsTable = False,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """The adhesion that a load needs, and the load that an adhesion allows, by Stocker."""
    from stellwerk_cli._plan.calc import hauling
    from stellwerk_cli._plan.calc.inputs import Case

    case, resistances = (
        Case(kind, gradient, adhesion, load, None, trains),
        (tender_resistance, wagon_resistance),
    )
    answer = hauling.adhesion(case, (engine, tender, load), resistances)
    answer.show(table=table, plot=plot, as_json=as_json)


@commands.command()
def cheapest(
    speed: Speed = None,
    engine: _Tonnes = 38.5,
    tender: _Tonnes = 25,
    heating: _Heating = 125,
    table: AsTable = False,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """The gradient on which a load is lifted most cheaply: Bräuler's equation 9."""
    from stellwerk_cli._plan.calc import hauling

    hauling.cheapest(speed, engine, tender, heating).show(table=table, plot=plot, as_json=as_json)


@commands.command()
def quickest(
    mass: Annotated[float | None, typer.Option(help="Tonnes of the whole train.")] = None,
    heating: _Heating = 125,
    table: AsTable = False,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """The speed and gradient that gain height soonest: Bräuler's equations 13 and 14."""
    from stellwerk_cli._plan.calc import hauling

    hauling.quickest(mass, heating).show(table=table, plot=plot, as_json=as_json)
