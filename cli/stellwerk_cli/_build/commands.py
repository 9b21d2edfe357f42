"""The options of these commands. Each imports the rest late, so that help is quick."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from stellwerk_cli._common.options import DEFAULT_TARGET, AsJson, BoardFile, Decimal, FixturePort, Html, Junit, LayoutFile, Lockstep, On, PathId, Port, Train, Vcd

commands = typer.Typer()

Number = Annotated[
    int | None, typer.Option(min=1, max=32, help="The train's own number on the radio.")
]
Through = Annotated[
    list[Path] | None,
    typer.Option(metavar="LAYOUT", help="Another box that the train runs into. Give one for each."),
]
Inspected = Annotated[
    bool, typer.Option("--inspected", help="On a new board, take all points as proved.")
]
NoProve = Annotated[
    bool, typer.Option("--no-prove", help="Skip the proof. The box will say that it is unproved.")
]


@commands.command()
def wiring(
    layout: LayoutFile,
    board: BoardFile = None,
    train: Train = None,
    harness: Annotated[
        bool, typer.Option("--harness", help="Print the wires to the fixture instead.")
    ] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, for a spreadsheet.")] = False,
    as_html: Annotated[bool, typer.Option("--html", help="Print a page, for printing.")] = False,
    as_json: AsJson = False,
    test: Annotated[
        bool, typer.Option("--test", help="Try each wire on a board that is flashed.")
    ] = False,
    port: Port = None,
) -> None:
    """Assign pins, and print the sheet to solder from."""
    from stellwerk_cli._build.wiring import print_harness, print_sheet
    from stellwerk._building.board_files.choosing import wiring_for

    if as_csv + as_html + as_json > 1:
        raise typer.BadParameter("choose one of --csv, --html and --json")
    if test and (train or harness or as_csv or as_html or as_json):
        raise typer.BadParameter("--test is for a box, and prints no sheet")
    if test:
        from stellwerk_cli._build.wire_test import try_wires

        return try_wires(wiring_for(layout, board, None), port)
    style = "csv" if as_csv else "html" if as_html else "json" if as_json else "text"
    wiring = wiring_for(layout, board, train, takes_buses=not harness)
    return (print_harness if harness else print_sheet)(wiring, style)


@commands.command()
def balises(layout: LayoutFile, as_json: AsJson = False) -> None:
    """List where the balises lie, and their tags."""
    from stellwerk_cli._build.balises import print_balises

    print_balises(layout, as_json=as_json)


@commands.command()
def calibrate(
    layout: LayoutFile,
    recorder: Annotated[
        Path | None, typer.Argument(help="What `log` printed of an onboard unit.")
    ] = None,
    train: Annotated[
        str | None, typer.Option(metavar="CLASS", help="That the unit was flashed as.")
    ] = None,
    as_json: AsJson = False,
    loco: Annotated[
        str | None, typer.Option(metavar="NAME", help="Instead, run this locomotive and time it.")
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="SECTION", help="Where it stands, if it has no name yet.")
    ] = None,
    towards: Annotated[
        str | None, typer.Option(metavar="JOINT", help="Where it would go if driven forwards.")
    ] = None,
    board: BoardFile = None,
    simulate: Annotated[
        float | None,
        typer.Option(
            metavar="PERCENT", help="With no hardware, on one so much faster than its table."
        ),
    ] = None,
) -> None:
    """Measure a locomotive on the track, or a unit's wheel and brakes."""
    from stellwerk._common.mistakes import BadInputError, Mistake

    if loco and not (recorder or train):
        from stellwerk_cli._build.calibrate_loco import calibrate_loco

        calibrate_loco(layout, board, loco, (at, towards), simulate, as_json=as_json)
    elif recorder and train and not (loco or at or towards or simulate is not None):
        from stellwerk_cli._build.calibrate import calibrate_train

        calibrate_train(layout, recorder, train, as_json=as_json)
    else:
        fix = "Give --loco NAME; or for an onboard unit, its recorder's file and --train CLASS."
        raise BadInputError(Mistake("calibrate", "needs to know what to measure", fix))


@commands.command()
def build(
    layout: LayoutFile,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="FOLDER")] = Path("build"),
    uf2: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="MicroPython's UF2, to make one with the build in it."),
    ] = None,
    board: BoardFile = None,
    train: Train = None,
    number: Number = None,
    through: Through = None,
    inspected: Inspected = False,
    no_prove: NoProve = False,
    as_json: AsJson = False,
) -> None:
    """Compile the firmware and the layout into a folder, or a Pico's UF2."""
    from stellwerk_cli._build.building import make_build, write_build

    built = make_build(
        layout, board, train, number, through=through or (), inspected=inspected, proves=not no_prove, as_json=as_json
    )
    write_build(built, out, uf2, as_json=as_json)


@commands.command()
def flash(
    layout: LayoutFile,
    port: Port = None,
    board: BoardFile = None,
    train: Train = None,
    number: Number = None,
    through: Through = None,
    inspected: Inspected = False,
    no_prove: NoProve = False,
    bench: Annotated[
        bool, typer.Option("--bench", help="The box's bench build, for `run --on PORT`.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Prove, build, install on a board, restart it and confirm what it runs."""
    from stellwerk_cli._build.building import flash_build, make_bench_build, make_build

    if bench and (train or through):
        raise typer.BadParameter("--bench is for the box, so it takes no --train or --through")
    if bench:
        built = make_bench_build(layout, board)
    else:
        built = make_build(
            layout, board, train, number, through=through or (), inspected=inspected, proves=not no_prove, as_json=as_json
        )
    flash_build(built, port, as_json=as_json)
