"""`stellwerk soak`, of several boxes."""

from dataclasses import asdict
from pathlib import Path

from stellwerk._common.mistakes import printable
from stellwerk._simulating.rig.joined_boxes import read_boxes
from stellwerk._simulating.soak.line_soak import LineSoak
from stellwerk_cli._common.errors import FAILED
from stellwerk_cli._common.output import print_json
from stellwerk_cli._test.soak import no_room, outcome_of, save_soak, soaking


def run_line_soak(
    paths: list[Path], trains: int, hours: float, seed: int, folder: Path, on: str, *, as_json: bool
) -> int:
    boxes = read_boxes(paths)
    with soaking(boxes, hours, folder, on) as (rig, total_ms, progress):
        soak = LineSoak(rig, boxes, trains, seed)
        failure = soak.run(total_ms, progress)
        tally, interpreter = soak.tally, rig.box.interpreter
    if not tally.trains and not failure:
        raise no_room(paths[0])
    saved = save_soak(boxes, folder, seed, soak.script.lines) if failure else None
    weaknesses = [] if tally.sent_at_end else ["no train ran between boxes in the last tenth"]
    if as_json:
        outcome = outcome_of(failure, interpreter, saved, is_stuck=soak.is_stuck)
        outcome["warnings"] = weaknesses
        print_json(outcome | asdict(tally))
        return FAILED if failure else 0
    print(
        f"In {tally.hours:.3g} h, {tally.trains} trains ran {tally.km:.1f} km, "
        f"and went from one box to the next {tally.sent} times.\n"
        f"Faults of a link: {tally.link_faults}. Power cuts: {tally.power_cuts}. "
        f"Trains lifted off at a full station: {tally.lifted}.\n"
        f"Releases by hand: {tally.lines_released} at an end of a line, "
        f"and {tally.sections_released} of a section.\n"
        f"The firmware ran on {interpreter}."
    )
    if failure:
        print(f"{failure}\nTo replay it: stellwerk run {printable(str(saved))}")
    elif weaknesses:
        print(f"Nothing went wrong, but this shows little: {weaknesses[0]}.")
    else:
        print("No violation, and no line stuck.")
    return FAILED if failure else 0
