"""The options of these commands. Each imports the rest late, so that help is quick."""

from contextlib import closing
from pathlib import Path
from typing import Annotated, Literal

import typer

from stellwerk_cli._common.options import (
    DEFAULT_TARGET,
    AsJson,
    BoardFile,
    FixturePort,
    Html,
    Junit,
    LayoutFile,
    Lockstep,
    Neighbours,
    On,
    Port,
    Train,
    Vcd,
)

commands = typer.Typer()


@commands.command()
def run(
    scenarios: Annotated[
        list[Path],
        typer.Argument(metavar="SCENARIO...", help="Scenario files, or folders of them."),
    ],
    on: On = DEFAULT_TARGET,
    fixture: FixturePort = None,
    board: BoardFile = None,
    train: Train = None,
    lockstep: Lockstep = False,
    as_json: AsJson = False,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Show every event.")] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw each train's run, as .svg or .png.")
    ] = None,
    junit: Junit = None,
    html: Html = None,
    vcd: Vcd = None,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep the runs, for `replay`.")
    ] = None,
) -> None:
    """Run scenarios against the firmware and the simulated railway."""
    from stellwerk_cli._common.target import open_target
    from stellwerk_cli._test.run import run_scenarios
    from stellwerk_cli._test.suite import Reports
    from stellwerk_hil._targets.choice import BenchOptions

    if record and fixture:
        raise typer.BadParameter("a run on the fixture is never the same twice; keep it with --vcd")
    reports = Reports(as_json, junit, html, vcd, record)
    with closing(open_target(on, BenchOptions(fixture, board, train, lockstep))) as target:
        raise typer.Exit(run_scenarios(scenarios, target, reports, verbose=verbose, plot=plot))


@commands.command()
def prove(
    layout: LayoutFile,
    timeout: Annotated[
        int, typer.Option(min=1, metavar="SECONDS", help="After this the result is unknown.")
    ] = 3600,
    save: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Where a failing scenario is saved.")
    ] = Path(),
    as_json: AsJson = False,
) -> None:
    """Prove the box's firmware safe for this layout, whatever happens in whatever order."""
    from stellwerk_cli._test.prove import prove_layout

    raise typer.Exit(prove_layout(layout, timeout, save, as_json=as_json))


@commands.command()
def commission(
    layout: LayoutFile,
    on: On = DEFAULT_TARGET,
    fixture: FixturePort = None,
    board: BoardFile = None,
    lockstep: Lockstep = False,
    as_json: AsJson = False,
    junit: Junit = None,
    html: Html = None,
    vcd: Vcd = None,
) -> None:
    """Test every route and every set of points, as a signal tester would."""
    from stellwerk_cli._common.target import open_target
    from stellwerk_cli._test.commission import commission
    from stellwerk_cli._test.suite import Reports
    from stellwerk_hil._targets.choice import BenchOptions

    with closing(open_target(on, BenchOptions(fixture, board, lockstep=lockstep))) as target:
        raise typer.Exit(commission(layout, target, Reports(as_json, junit, html, vcd)))


@commands.command()
def campaign(
    layout: LayoutFile,
    on: On = "cpython",
    as_json: AsJson = False,
    board: BoardFile = None,
    only_buses: Annotated[
        bool, typer.Option("--buses", help="Spoil only the wires between the board and its chips.")
    ] = False,
    fixture: FixturePort = None,
) -> None:
    """Spoil each wire in turn, and say which faults the box can see."""
    if fixture:
        from stellwerk_cli._test.accept import spoil_wires

        raise typer.Exit(
            spoil_wires(layout, on, fixture, board, only_buses=only_buses, as_json=as_json)
        )
    from stellwerk_cli._test.commission import run_campaign

    raise typer.Exit(run_campaign(layout, on, board, only_buses=only_buses, as_json=as_json))


@commands.command()
def soak(
    layout: LayoutFile,
    neighbours: Neighbours = None,
    trains: Annotated[int, typer.Option(min=1, max=32, help="Trains at a time.")] = 2,
    hours: Annotated[float, typer.Option(help="Simulated hours, up to 100.")] = 1,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same run.")] = 0,
    save: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Where a violation is saved.")
    ] = Path(),
    rail: Annotated[
        Literal["dry", "wet", "greasy"] | None, typer.Option(help="Keep the rail so, throughout.")
    ] = None,
    on: On = "cpython",
    as_json: AsJson = False,
    locos: Annotated[
        bool, typer.Option("--locos", help="The trains have only a decoder, and reckless drivers.")
    ] = False,
) -> None:
    """Work the railway at random, with faults, and let the monitors judge."""
    from stellwerk_cli._test.soak import run_loco_soak, run_soak

    if neighbours:
        from stellwerk_cli._test.line_soak import run_line_soak

        if locos or rail:
            raise typer.BadParameter("--locos and --rail are for a soak of one box")
        paths = [layout, *neighbours]
        raise typer.Exit(run_line_soak(paths, trains, hours, seed, save, on, as_json=as_json))
    if locos:
        raise typer.Exit(
            run_loco_soak(layout, trains, hours, seed, save, on, rail=rail or "", as_json=as_json)
        )
    raise typer.Exit(
        run_soak(layout, trains, hours, seed, save, on, rail=rail or "", as_json=as_json)
    )


@commands.command()
def explore(
    layout: Annotated[
        Path | None, typer.Argument(metavar="LAYOUT", help="A small layout file (TOML).")
    ] = None,
    random: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Make up so many tiny layouts instead.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same search.")] = 0,
    steps: Annotated[int, typer.Option(min=1, help="Steps to take on each layout.")] = 30_000,
    depth: Annotated[
        int | None,
        typer.Option(min=1, help="Try every run of so many moves, however many steps that takes."),
    ] = None,
    save: Annotated[Path, typer.Option(metavar="FOLDER", help="Where wrecks are saved.")] = Path(),
    as_json: AsJson = False,
) -> None:
    """Search for a wreck, with each command and fault at each moment."""
    from stellwerk._simulating.exploring.exploration import Effort
    from stellwerk_cli._test.explore import explore_layouts

    if bool(layout) == bool(random):
        raise typer.BadParameter("give either a layout or --random")
    effort = Effort(steps, depth)
    raise typer.Exit(explore_layouts(layout, random or 0, seed, effort, save, as_json=as_json))


@commands.command()
def replay(
    recording: Annotated[Path, typer.Argument(help="A file from `run --record`.")],
    on: On = DEFAULT_TARGET,
    as_json: AsJson = False,
    junit: Junit = None,
    html: Html = None,
    vcd: Vcd = None,
) -> None:
    """Run a recording again, and check that all happens exactly as before."""
    from stellwerk_cli._test.replay import replay_recording
    from stellwerk_cli._test.suite import Reports

    raise typer.Exit(replay_recording(recording, on, Reports(as_json, junit, html, vcd)))


@commands.command()
def bench(
    layout: LayoutFile,
    on: On = "emulator",
    board: BoardFile = None,
    bytecode: Annotated[
        bool, typer.Option("--bytecode", help="Run the same source without viper.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Measure the box's worst scan, its allocation and its free heap."""
    from stellwerk_cli._test.bench import run_bench

    run_bench(layout, on, board, native=not bytecode, as_json=as_json)


@commands.command()
def fixture(port: Port = None) -> None:
    """Make a Pico the fixture, which tests another board through its pins."""
    from stellwerk_cli._test.fixture import flash_fixture

    flash_fixture(port)


@commands.command()
def accept(
    layout: LayoutFile,
    on: Annotated[str, typer.Option(metavar="PORT", help="The board, with its service build.")],
    fixture: Annotated[str, typer.Option(metavar="PORT", help="The second Pico, wired to it.")],
    board: BoardFile = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The page to write, if not a dated one.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Test a board on the fixture in every way, and write a report to keep."""
    from stellwerk_cli._test.accept import accept_board

    raise typer.Exit(accept_board(layout, on, fixture, board, report, as_json=as_json))
