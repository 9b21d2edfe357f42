"""`stellwerk soak`."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from itertools import count
from pathlib import Path

from rich.console import Console
from rich.progress import Progress

from stellwerk._common.mistakes import BadInputError, Mistake, printable
from stellwerk._simulating.rig.joined_boxes import JoinedBoxes, read_boxes
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.runner import Failure
from stellwerk._simulating.soak.loco_soak import LocoSoak
from stellwerk._simulating.soak.soak import Soak
from stellwerk_cli._common.errors import FAILED
from stellwerk_cli._common.output import counted, print_json, unchecked_note
from stellwerk_cli._common.target import open_target
from stellwerk_cli._plan.calc.inputs import bounded

_MOST_HOURS = 100


def run_soak(
    path: Path,
    trains: int,
    hours: float,
    seed: int,
    folder: Path,
    on: str,
    *,
    rail: str = "",
    as_json: bool,
) -> int:
    boxes = read_boxes([path])
    with soaking(boxes, hours, folder, on) as (rig, total_ms, progress):
        soak = Soak(rig, trains, seed, rail)
        failure = soak.run(total_ms, progress)
        tally, interpreter = soak.tally, rig.box.interpreter
    if not tally.trains and not failure:
        raise no_room(path)
    saved = save_soak(boxes, folder, seed, soak.script.lines) if failure else None
    weaknesses = list(tally.weaknesses(trains))
    weaknesses += ["the frame was switched out"] if rig.layout.frame else []

    if as_json:
        outcome = {
            "violations": int(bool(failure) and not soak.is_stuck),
            "stuck": int(soak.is_stuck),
            "warnings": weaknesses,
            "interpreter": interpreter,
        }
        details = {"scenario": saved and str(saved), "failure": failure and asdict(failure)}
        print_json(outcome | asdict(tally) | details | {"unchecked": rig.layout.unchecked})
    else:
        print(
            f"In {tally.hours:.3g} h, {tally.trains} trains ran {tally.km:.1f} km over "
            f"{tally.routes_set} routes; {tally.km_at_end:.1f} km of that in the last tenth.\n"
            f"Trains that came in at a boundary: {tally.came_in}.\n"
            f"Faults: {tally.faults}. Interventions: {tally.interventions}. "
            f"Trains lifted off, stuck or broken: {tally.lifted}. "
            f"Lost sections released: {tally.sections_released}.\n"
            f"Cold starts: {tally.cold_starts}, of which {tally.places_found} found their place. "
            f"Units latched: {', '.join(f'{n} {why}' for why, n in tally.latched.items()) or 0}.\n"
            + (
                f"Shunts: {tally.shunts}. Coupled or uncoupled: {tally.couplings}.\n"
                * bool(tally.shunts)
            )
            + f"Engines turned or traversed: {tally.carried}.\n" * bool(tally.carried)
            + (
                f"Miscounts: {tally.miscounts}. Dead sensors: {tally.dead_sensors}. "
                f"Counts released: {tally.counts_released}.\n" * bool(rig.layout.counted)
            )
            + f"The firmware ran on {interpreter}. {unchecked_note(rig.layout)}".rstrip()
        )
        if failure:
            if soak.has_needless_latch:
                print("A unit has latched a fault that nobody caused.")
            elif soak.is_stuck:
                print("The box is stuck.")
            print(f"{failure}\nTo replay it: stellwerk run {printable(str(saved))}")
        elif weaknesses:
            print(f"Nothing went wrong, but this shows little: {'; '.join(weaknesses)}.")
        else:
            print("No violation, and nothing stuck.")
    return FAILED if failure else 0


def run_loco_soak(
    path: Path,
    trains: int,
    hours: float,
    seed: int,
    folder: Path,
    on: str,
    *,
    rail: str = "",
    as_json: bool,
) -> int:
    boxes = read_boxes([path])
    with soaking(boxes, hours, folder, on) as (rig, total_ms, progress):
        soak = LocoSoak(rig, trains, seed)
        if rail:
            soak.script.do("rail", rail)
        failure = soak.run(total_ms, progress)
        tally, interpreter = soak.tally, rig.box.interpreter
    if not tally.trains and not failure:
        raise no_room(path)
    saved = save_soak(boxes, folder, seed, soak.script.lines) if failure else None
    if as_json:
        outcome = outcome_of(failure, interpreter, saved, is_stuck=soak.is_stuck)
        print_json(outcome | vars(tally))
        return FAILED if failure else 0
    print(
        f"In {tally.hours:.3g} h, {tally.trains} locomotives ran {tally.km:.1f} km over "
        f"{tally.routes_set} routes, and came to rest {tally.stops} times.\n"
        f"Faults: {tally.faults}. Signals dropped before a train: {tally.signals_dropped}. "
        f"Names in doubt: {tally.doubts}. Trains lifted off, stuck or in doubt: {tally.lifted}."
    )
    for why, times in tally.held.most_common():
        print(f"Held {counted(times, 'time')}: {why}.")
    print(f"The firmware ran on {interpreter}. {unchecked_note(rig.layout)}".rstrip())
    if failure:
        print(f"{failure}\nTo replay it: stellwerk run {printable(str(saved))}")
    elif not tally.km:
        print("Nothing went wrong, but this shows little: the traffic never moved.")
    else:
        print("No violation, and nothing stuck.")
    return FAILED if failure else 0


@contextmanager
def soaking(
    boxes: JoinedBoxes, hours: float, folder: Path, on: str
) -> Iterator[tuple[Rig, int, Callable[[int], None]]]:
    """The rig, the milliseconds to run, and what shows how many have passed."""
    total_ms = round(3_600_000 * bounded("--hours", hours, 0.001, _MOST_HOURS))
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise BadInputError(Mistake(str(folder), "is not a folder to write in", "Change --save."))
    screen = Console(stderr=True)
    with (
        open_target(on).open_railway(boxes) as rig,
        Progress(console=screen, transient=True, disable=not screen.is_terminal) as progress,
    ):
        bar = progress.add_task("Soaking", total=total_ms)
        yield rig, total_ms, lambda now_ms: progress.update(bar, completed=now_ms)


def outcome_of(
    failure: Failure | None, interpreter: str, saved: Path | None, *, is_stuck: bool
) -> dict[str, object]:
    return {
        "violations": int(bool(failure) and not is_stuck),
        "stuck": int(is_stuck),
        "interpreter": interpreter,
        "scenario": saved and str(saved),
        "failure": failure and asdict(failure),
    }


def no_room(path: Path) -> BadInputError:
    fix = "Run for longer, or give the layout shorter trains of its own."
    return BadInputError(Mistake(str(path), "no train found room, so nothing was shown", fix))


def save_soak(boxes: JoinedBoxes, folder: Path, seed: int, lines: list[str]) -> Path:
    names = (f"soak-{seed}{f'-{n}' if n > 1 else ''}.scn" for n in count(1))
    path = next(folder / name for name in names if not (folder / name).exists())
    path.write_text("\n".join([*boxes.heading(), *lines, ""]), encoding="utf-8")
    return path
