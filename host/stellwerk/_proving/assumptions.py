"""What the proof takes for granted, and where a layout itself says otherwise."""

from collections.abc import Iterator

from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.layout.model import Layout, Passage
from stellwerk._describing.layout.single_lines import single_lines_of
from stellwerk._describing.planning.siting import time_warnings
from stellwerk._describing.trains.model import CLASSES
from stellwerk._describing.trains.reader import classes_for

_OF_BLOCK_LINES = (
    "The box at the other end of each block line is proved too, or keeps to the same steps. "
    "Its link hands on only what it has said, in that order, however late.",
    "A train is given out of section, or its token put back, only once all of it is off the line.",
    "A shunt onto a block line stops short of the next box's track, and comes back whole.",
)


def assumptions_of(layout: Layout) -> list[str]:
    timing = layout.timing
    frozen = ["No train moves while the track has no power."] if layout.rules.power_input else []
    drives = {piece.drive for piece in layout.points.values()}
    by_hand = ["Nobody pulls hand points over under a vehicle, or ahead of one that is signalled."]
    shunts = [
        "A shunt move is on sight, and stops short of its signal if that drops. Where it has no "
        "points, crossing or road ahead, it is at rest within "
        f"{timing.release_s:g} s of a cancel.",
        "`complete` is given only for a shunt that has finished: it is at rest, clear of all "
        "points, and has left nothing on undetected track along its route.",
        f"A train has stopped at its signal {timing.overlap_s:g} s after it could have crept there "
        "at 20 km/h.",
    ]
    on_a_line = [
        "A route that is set from a signal on a single line tells the box truly which way a "
        "train there is going, where it does not know that."
    ]
    counted = [
        "A section with axle counters or spot sensors reads clear only when it is empty. Their "
        "counting is tested, but not proved. Such a section is released only when it is empty, "
        "and the box is told of any stock that is placed on it."
    ]
    if "axles" in layout.counted.values():
        counted.append(
            "No train stops with just those axles inside a section that were missed on their way "
            "in. The box notices only one such axle, from a section whose count was known."
        )
    own_times = ", or their own `clear_s`" if layout.longest_clear_s != timing.clear_s else ""
    return [
        "The layout file describes the real track, and each wire goes where the wiring sheet says.",
        "Track circuits may read occupied falsely at any time, and clear falsely for less than "
        f"{timing.clear_s:g} s{own_times}. "
        "A train counts as on a section once it has been detected there.",
        "An input that reads detected or at stop tells the truth, and outputs are obeyed. "
        "Nothing but its drive moves a set of points.",
        "The box may lose power at any scan. What it noted in that scan has reached its store.",
        "Trains of any number and length follow the blades. Each moves only as signals let it, "
        "one to an aspect. It comes in at a boundary, or is put down, only where the track is "
        "clear and not locked. One that is put down stays on that section until a signal "
        "lets it go.",
        f"A train may pass a signal that drops when it is within {layout.approach_m:g} m, or past "
        f"the distant; within {min(timing.release_s, timing.hold_s):g} s it has passed or stopped.",
        "An emergency release is used only on trains that are at rest, and stay so.",
        *frozen,
        *_of_decks(layout),
        *(
            f"Level crossing {name} is unchecked. Its road is taken to be closed "
            f"{road.close_s:g} s after it is told to close."
            for name, road in layout.level_crossings.items()
            if not road.proving
        ),
        *(
            f"A shunt that is called on over level crossing {name} may find the road open. Its "
            "driver goes at walking pace, and looks out."
            for name, road in layout.level_crossings.items()
            if road.call_on
        ),
        *(_OF_BLOCK_LINES if layout.block_lines else ()),
        *(counted if layout.counted else ()),
        *(on_a_line if any(single_lines_of(layout)) else ()),
        *(by_hand if "hand" in drives else ()),
        *(shunts if any(signal.is_shunt for signal in layout.signals.values()) else ()),
        "MicroPython runs the logic as written, and hands it the true time since the last scan.",
        *([f"No scan takes more than {timing.release_s:g} s."] if timing.release_s < 1 else ()),
        "The drivers, the flash, the radio and the onboard unit are tested, but not proved.",
    ]


def _of_decks(layout: Layout) -> Iterator[str]:
    if layout.decks:
        yield (
            "Drivers obey the hand signals at the edges of a deck, which show only on the panel. "
            "You say wholly-on only when no vehicle stands across an end."
        )
    for name, deck in layout.decks.items():
        if deck.is_by_hand:
            yield f"Nobody pushes {name} while it is locked, or a vehicle stands across an end."
        elif not deck.detection:
            yield f"{name} is unchecked. Each move is taken to be over in {deck.move_s:g} s."


def contradictions_of(layout: Layout) -> list[str]:
    """They stop no build, for the box is still as safe as its layout lets it be."""
    try:
        classes = classes_for(layout)
    except BadInputError:  # a box has never needed its trains' file; `check` reports on that
        classes = dict(CLASSES)
    found = [f"{each.key}: {each.cause}. {each.fix}" for each in time_warnings(layout, classes)]
    for joint, pieces in layout.joints.items():
        ways = pieces[0].passages_from(joint)
        is_exit = pieces[0].one_way and not ways[0].forward
        if len(pieces) == 1 and joint not in layout.stops and not is_exit:
            found += _at_boundary(layout, joint, ways)
    return found


def _at_boundary(layout: Layout, joint: str, ways: tuple[Passage, ...]) -> Iterator[str]:
    """Outside the layout a train is in no approach, and nothing keeps a route locked for it."""
    stopping_m, first = layout.supervision.stopping, layout.signal_before(ways[0])
    if first and not first.is_main:  # a shunt is slow
        return
    pending, seen = [(way, way.piece.length_m, bool(first)) for way in ways], set(ways)
    for way, length_m, is_signalled in pending:
        # The proof names facing points before any signal as an exception.
        if length_m >= stopping_m or (way.facing and not is_signalled):
            continue
        signal = layout.signal_after(way)
        if signal and (signal.is_main or not is_signalled):
            yield (
                f"A train that enters at {joint} is first seen {length_m:g} m from signal "
                f"{signal.name}, and may need {stopping_m:g} m to stop."
            )
            return
        onward = [on for on in layout.onward(way) if on not in seen]
        seen.update(onward)
        pending += [(on, length_m + on.piece.length_m, is_signalled) for on in onward]
