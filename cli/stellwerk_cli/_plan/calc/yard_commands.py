"""The subcommands of `stellwerk calc` about gravity yards."""

from typing import Annotated

import typer

from stellwerk_cli._common.options import AsJson
from stellwerk_cli._plan.calc.options import AsTable, Distance, Plot

commands = typer.Typer()

_Fall = Annotated[str, typer.Option(help="Where the cut starts. Like 1:88, or per mille.")]
_Minutes = Annotated[float | None, typer.Option(help="Minutes, if not Schmitz's.")]


@commands.command()
def rundown(
    distance: Distance = None,
    fall: _Fall = "11.4",
    braking_fall: Annotated[
        str | None, typer.Option(help="Where it stops, if that differs.")
    ] = None,
    mps: Annotated[
        float | None, typer.Option(help="Its speed; by default, by the distance.")
    ] = None,
    wagons: Annotated[int, typer.Option(min=1, max=200, help="In the cut.")] = 5,
    braked_wagons: Annotated[int, typer.Option(help="Those with a manned brake.")] = 1,
    table: AsTable = False,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """The time that a cut takes to roll down: Schmitz's equations 2 to 4."""
    from stellwerk_cli._plan.calc import yard

    answer = yard.rundown(distance, (fall, braking_fall), mps, wagons, braked_wagons)
    answer.show(table=table, plot=plot, as_json=as_json)


@commands.command()
def blocking(
    track: Annotated[float, typer.Option(help="Metres between the groups of sidings.")] = 465,
    lead: Annotated[float, typer.Option(help="Metres to 100 m before the retarder.")] = 112,
    loop: Annotated[
        float | None,
        typer.Option(
            metavar="METRES", help="With no crossing: the safety distance and the retarder."
        ),
    ] = None,
    fall: _Fall = "11.4",
    mps: Annotated[float, typer.Option(help="The cuts' speed.")] = 2.5,
    wagons: Annotated[int, typer.Option(min=1, max=200, help="In a train.")] = 50,
    cuts: Annotated[int, typer.Option(min=1, max=200, help="In a train.")] = 3,
    hours: Annotated[float, typer.Option(help="Of work in a day.")] = 18,
    table: AsTable = False,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """The blocking distance, and one track's output: Schmitz's equations 5 to 7 and 20."""
    from stellwerk_cli._plan.calc import yard

    answer = yard.blocking((track, lead, loop), fall, mps, (wagons, cuts), hours)
    answer.show(table=table, plot=plot, as_json=as_json)


@commands.command()
def capacity(
    kind: Annotated[str, typer.Option(help="Trains of a single group, multi, or local.")] = "multi",
    groups: Annotated[int, typer.Option(min=1, max=12, help="Tracks that form trains.")] = 4,
    counter: Annotated[str, typer.Option(help="The share of counter-departures, like 30%.")] = "0",
    need: Annotated[float | None, typer.Option(help="Wagons a day: find the groups.")] = None,
    wagons: Annotated[float | None, typer.Option(help="In a train, if not Schmitz's.")] = None,
    forming: _Minutes = None,
    departure: _Minutes = None,
    hours: Annotated[float, typer.Option(help="Of work in a day.")] = 18,
    table: AsTable = False,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """A day's wagons with counter-departures: Schmitz's equations 11 to 13, 19, 22 and 23."""
    from stellwerk_cli._plan.calc import yard

    changes = {"wagons": wagons, "forming": forming, "departure": departure, "hours": hours}
    answer = yard.capacity(yard.works_of(kind.lower(), changes), groups, counter, need)
    answer.show(table=table, plot=plot, as_json=as_json)
