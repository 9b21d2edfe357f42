"""The commissioning tests of axle counters and spot sensors."""

from collections.abc import Iterator

from stellwerk._describing.layout.model import Layout
from stellwerk._operating.commands.words import quoted
from stellwerk._simulating.commissioning.releasing import seconds
from stellwerk._simulating.commissioning.survey import Surveyed

RUN = "a train is counted through"
_RUN_KMH = 20
# The built-in shunter, with room to stand.
_BERTH_M = 12.0
_Test = tuple[str, list[str]]


def of_section(layout: Layout, name: str) -> Iterator[_Test]:
    """It finds the section's joints by itself, so a sensor that the tables lack is missed."""
    section, timing = quoted(name), layout.timing
    settling_s = layout.longest_clear_s + layout.detection.gap_s + 1
    stays = f"expect section {section} occupied for {seconds(settling_s)}"
    clears = f"expect count {section} zero within {seconds(settling_s)}"
    releasing = [f"lift {section}", f"release {section}"]
    releasing += [
        f"expect section {section} occupied for {seconds(timing.release_s - 0.5)}",
        clears,
    ]
    unknown = f"expect count {section} unknown for {seconds(layout.startup_s + settling_s)}"
    yield "is occupied after a power cut", ["power-cycle", unknown, *releasing]
    yield "holds stock that is placed", [f"place {section}", "wait 100ms", stays, *releasing]
    ways_out = {
        way.end: way
        for piece in layout.sections[name]
        for way in piece.passages
        if way.end not in layout.stops
        and all(on.piece.section != name for on in layout.onward(way))
    }
    for end, way in ways_out.items():
        joint = quoted(end)
        rolls_in, rolls_out = (f"roll {joint} {each} {section}" for each in ("into", "from"))
        dying = [f"sensor {joint} dead", stays, f"refused release {section}", f"sensor {joint} ok"]
        yield f"a dead sensor at {end} is found", [*dying, stays, *releasing]
        if layout.counted[name] == "axles":
            counting = [rolls_in, rolls_in, rolls_out, stays, rolls_out, clears]
            yield f"counts in and out at {end}", counting
            missing = [rolls_in, f"miscount {joint}", rolls_out, stays]
            yield f"a missed axle at {end} is kept", [*missing, *releasing]
        else:
            yield f"sees a train at {end}", [rolls_in, stays, *releasing]
            leaving = [f"place {section}", "wait 100ms", rolls_out]
            if layout.signal_after(way):
                yield f"keeps a train that noses past the signal at {end}", [*leaving, stays]
            else:
                yield f"lets a train out at {end}", [*leaving, clears]


def run_through(layout: Layout, move: Surveyed, clears: list[str]) -> list[str]:
    """A light engine takes the route. Nothing, if it has nowhere to start or nothing to count."""
    rear = [way.back for way in layout.in_rear(move.entry)]
    has_berth = rear and rear[0].piece.kind == "track" and rear[0].piece.length_m >= _BERTH_M
    counted = [name for name in move.sections if name in layout.counted]
    needed = {*move.sections, *move.overlap_sections, *move.flank_space}
    if not (has_berth and counted) or move.is_shunt or move.awaited or move.rear in needed:
        return []
    metres = sum(way.piece.length_m for way in move.path) + 2 * _BERTH_M
    limit = seconds(3.6 * metres / _RUN_KMH + layout.longest_clear_s + layout.detection.gap_s + 1)
    berth = f"{quoted(rear[0].piece.name)} towards {quoted(rear[0].end)}"
    lines = [*clears, f"train Light shunter on {berth} at 2", f"drive Light at {_RUN_KMH}"]
    for name in counted:
        lines.append(f"expect count {quoted(name)} above-zero within {limit}")
    left = [name for name in counted if name != move.sections[-1]]
    last_m = sum(way.piece.length_m for way in move.path if way.piece.section == move.sections[-1])
    for name in left if last_m >= _BERTH_M else left[:-1]:
        lines.append(f"expect count {quoted(name)} zero within {limit}")
    return [*lines, f"wait {limit}"]
