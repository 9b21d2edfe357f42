"""How long the commands take on this machine: the best of three runs of each, start-up included."""

import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import long_railway

from stellwerk._common.examples import EXAMPLES

LIVERPOOL_STREET = Path(__file__).parent.parent.parent / "shared/layouts/liverpool-street.toml"
_RUNS = 3


def best_seconds(*arguments: object, runs: int = _RUNS) -> float:
    command = [sys.executable, "-m", "stellwerk", *map(str, arguments)]
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        times.append(time.perf_counter() - start)
    return min(times)


def in_format_2(layout: Path, folder: Path) -> Path:
    copy = folder / layout.name
    copy.write_text(layout.read_text("utf-8").replace("format = 1", "format = 2", 1), "utf-8")
    return copy


def long_railways(folder: Path) -> None:
    for stations, statements, options in (
        (10, 60, ()),
        (100, 60, ()),
        (100, 60, ("--on", "cpython")),
        (100, 600, ("--record", folder / "run.json")),
    ):
        (folder / "layout.toml").write_text(long_railway.layout_of(stations))
        (folder / "run.scn").write_text(long_railway.scenario_of(stations, statements))
        seconds = best_seconds("run", folder / "run.scn", *options)
        points = stations * long_railway.POINTS_A_STATION
        name = f"run, {points} points, {statements} lines {' '.join(map(str, options[:1]))}"
        print(f"{name:<40} {seconds:6.2f} s", flush=True)


def main() -> None:
    box_scenarios = EXAMPLES / "scenarios" / "box"
    cases: dict[str, tuple[object, ...]] = {
        "--help": ("--help",),
        "demo, without its pauses": ("demo",),
        "run, box scenarios, MicroPython": ("run", box_scenarios),
        "run, box scenarios, CPython": ("run", box_scenarios, "--on", "cpython"),
    }
    for name in ("loop", "scissors"):
        cases[f"commission, the {name}"] = ("commission", EXAMPLES / "layouts" / f"{name}.toml")
        cases[f"prove, the {name}"] = ("prove", EXAMPLES / "layouts" / f"{name}.toml")
    cases["prove, the yard"] = ("prove", EXAMPLES / "layouts" / "yard.toml")
    if LIVERPOOL_STREET.exists():
        cases["prove, swtbahn-lite"] = ("prove", LIVERPOOL_STREET.with_stem("swtbahn-lite"))
        cases["commission, swtbahn-lite"] = (
            "commission",
            LIVERPOOL_STREET.with_stem("swtbahn-lite"),
        )
        cases["routes --json, Liverpool Street"] = ("routes", LIVERPOOL_STREET, "--json")
    else:
        print(f"Liverpool Street is left out: there is no {LIVERPOOL_STREET}")
    for name, arguments in cases.items():
        print(f"{name:<40} {best_seconds(*arguments):6.2f} s", flush=True)
    with TemporaryDirectory() as folder:
        long_railways(Path(folder))
    loop = EXAMPLES / "layouts" / "loop.toml"
    seconds = best_seconds("soak", loop, "--trains", 2, "--hours", 1, runs=3)
    print(f"{'soak, the loop with two trains':<40} {3600 / seconds:6.0f} times real time")
    if LIVERPOOL_STREET.exists():
        with TemporaryDirectory() as folder:
            seconds = best_seconds("prove", in_format_2(LIVERPOOL_STREET, Path(folder)), runs=1)
        peak_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
        print(f"{'prove, Liverpool Street, format 2':<40} {seconds:6.0f} s, {peak_mb:.0f} MB")


if __name__ == "__main__":
    main()
