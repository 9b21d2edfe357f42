"""What the proof takes for granted, and where a layout itself says otherwise."""

from collections.abc import Iterator

from stellwerk._layout.model import Layout, Passage
from stellwerk._mistakes import BadInputError
from stellwerk._planning.siting import time_warnings
from stellwerk._trains.model import CLASSES
from stellwerk._trains.reader import classes_for


def assumptions_of(layout: Layout) -> list[str]:
    timing = layout.timing
    frozen = ["No train moves while the track has no power."] if layout.rules.power_input else []
    return [
        "The layout file describes the real track, and each wire goes where the wiring sheet says.",
        "Track circuits may read occupied falsely at any time, and clear falsely for less than "
        f"{timing.clear_s:g} s. A train counts as on a section once it has been detected there.",
        "An input that reads detected or at stop tells the truth, and outputs are obeyed. "
        "Nothing but its drive moves a set of points.",
        "The box may lose power at any scan.",
        "Trains of any number and length follow the blades. Each moves only as signals let it, "
        "one to an aspect, and enters at a boundary only onto track that is free and not locked.",
        f"A train may pass a signal that drops when it is within {layout.approach_m:g} m, or past "
        f"the distant; within {min(timing.release_s, timing.hold_s):g} s it has passed or stopped.",
        "An emergency release is used only on trains that are at rest, and stay so.",
        *frozen,
        "MicroPython runs the logic as written, and hands it the true time since the last scan.",
        "The drivers, the radio, the store and the onboard unit are tested, but not proved.",
    ]


def contradictions_of(layout: Layout) -> list[str]:
    """They stop no build, for the box is still as safe as its layout lets it be."""
    try:
        classes = classes_for(layout)
    except BadInputError:  # a box has never needed its trains' file; `check` reports on that
        classes = dict(CLASSES)
    found = [f"{each.key}: {each.cause}. {each.fix}" for each in time_warnings(layout, classes)]
    for joint, pieces in layout.joints.items():
        if len(pieces) == 1 and joint not in layout.stops:
            found += _at_boundary(layout, joint, pieces[0].passages_from(joint))
    return found


def _at_boundary(layout: Layout, joint: str, ways: tuple[Passage, ...]) -> Iterator[str]:
    length_m = 0.0
    while ways:
        way = ways[0]
        if way.lie:
            yield f"A train that enters at {joint} meets points {way.piece.name} before any signal."
            return
        length_m += way.piece.length_m
        if signal := layout.signal_after(way):
            if length_m < layout.supervision.stopping:
                yield (
                    f"A train that enters at {joint} is first seen {length_m:g} m from signal "
                    f"{signal.name}, and may need {layout.supervision.stopping:g} m to stop."
                )
            return
        ways = layout.onward(way)
