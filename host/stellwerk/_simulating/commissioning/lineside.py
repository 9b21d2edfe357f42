"""The commissioning tests of points and level crossings."""

from collections.abc import Iterator

from stellwerk._describing.layout.model import OTHER_LIE, Layout, LevelCrossing, Lie, Piece
from stellwerk._operating.commands.words import quoted
from stellwerk._simulating.commissioning.releasing import seconds
from stellwerk._simulating.commissioning.survey import Surveyed
from stellwerk._simulating.railway.lineside import THROW_MS, closing_ms

# A title and statements.
_Test = tuple[str, list[str]]


def throw_s(layout: Layout, motors: int) -> float:
    timing = layout.timing
    return max(timing.throw_s, THROW_MS / 1000) + motors * timing.stagger_ms / 1000


def of_points(layout: Layout, piece: Piece, lie: Lie) -> Iterator[_Test]:
    if piece.is_driven:
        yield from _of_driven_points(layout, piece, lie)
        yield from _of_ties(layout, piece, lie)
    elif piece.is_in_hand_yard:
        points = quoted(piece.name)
        lines = [f"refused lever {points} {lie}", f"hand {points} {lie}", "expect bell off for 3s"]
        yield "the box leaves them alone", [*lines, f"expect blades {points} {lie}"]
    elif frame := layout.ground_frame_of.get(piece.name):
        yield from _of_ground_frame(layout, quoted(frame), quoted(piece.name), lie)
    elif piece.drive == "hand":
        yield from _of_hand_points(quoted(piece.name), lie)
    elif piece.detection and lie == "normal":
        yield from _of_spring_points(layout, quoted(piece.name))


def _of_driven_points(layout: Layout, piece: Piece, lie: Lie) -> Iterator[_Test]:
    timing, other, points = layout.timing, OTHER_LIE[lie], quoted(piece.name)
    group = [layout.points[name] for name in layout.linked[piece.name]]
    limit = seconds(throw_s(layout, len(group)) + 1)

    def throw(to: Lie) -> list[str]:
        return [f"lever {points} {to}", f"wait {limit}", f"expect blades {points} {to}"]

    quiet = f"expect bell off within {limit}" if group[1:] else "expect bell off"
    arrives = [f"expect points {points} {lie} within {limit}", quiet]
    is_rung = layout.rules.bell == "throws" and any(each.detection for each in group)
    bell = "on" if is_rung else "off"
    moving = [f"lever {points} {lie}", f"expect points {points} moving", f"expect bell {bell}"]
    yield "return check", [*throw(other), *moving, *arrives, f"expect blades {points} {lie}"]
    if not piece.detection:
        return
    failing = [f"expect points {points} failed within {limit}", "expect bell on for 2s"]
    yield "a jam is found", [*throw(other), f"jam {points}", *moving, *failing]
    trailing = [
        f"trail {points} for {timing.trail_ms + 2 * timing.scan_ms}ms",
        "wait 5s",
        f"expect points {points} trailed",
        "expect bell on",
        f"refused lever {points} {other}",
        f"reset {points}",
    ]
    proving = [*throw(other), f"expect points {points} unproved", *throw(lie), *arrives]
    yield "cut-through latches until proved", [*throw(lie), *trailing, *proving]


def _of_ties(layout: Layout, piece: Piece, lie: Lie) -> Iterator[_Test]:
    points, group = quoted(piece.name), layout.linked[piece.name]
    wait = f"wait {seconds(throw_s(layout, len(group)) + 1)}"
    over = [f"lever {points} {lie}", wait]
    for mate in (layout.points[name] for name in group if name != piece.name):
        lines = [
            f"lever {points} {OTHER_LIE[lie]}",
            wait,
            *over,
            f"expect blades {quoted(mate.name)} {lie}",
        ]
        if mate.track_circuit:
            lines += [f"occupy {quoted(mate.section)}", f"refused lever {points} {OTHER_LIE[lie]}"]
        yield f"{mate.name} goes with them", lines
    for half in layout.three_ways[piece.name] if lie == "reverse" else ():
        yield f"{half} stays normal", [*over, f"refused lever {quoted(half)} reverse"]


def _of_hand_points(points: str, lie: Lie) -> Iterator[_Test]:
    lines = [f"refused lever {points} {lie}"]
    for each in (OTHER_LIE[lie], lie):
        lines += [
            f"hand {points} {each}",
            "expect bell off for 3s",
            f"expect points {points} {each}",
        ]
    yield "follows the blades", lines


def _of_ground_frame(layout: Layout, frame: str, points: str, lie: Lie) -> Iterator[_Test]:
    is_locked, is_free = (f"expect ground-frame {frame} {state}" for state in ("locked", "free"))
    give, take = [is_locked, f"give {frame}", is_free], [f"take {frame}", is_locked]
    over, back = (
        [f"hand {points} {to}", "expect bell off for 3s", f"expect points {points} {to}"]
        for to in ("reverse", "normal")
    )
    if lie == "normal":
        yield "are given and taken back", [*give, *over, f"refused take {frame}", *back, *take]
        forced = [f"hand {points} reverse", f"expect points {points} trailed within 3s"]
        yield "latch if they are forced", [is_locked, *forced, "expect bell on"]
    else:
        restart = ["power-cycle", f"{is_free} within {seconds(layout.startup_s + 3)}"]
        yield "stay given through a power cut", [*give, *over, *restart, *back, *take]


def _of_spring_points(layout: Layout, points: str) -> Iterator[_Test]:
    allowed_s = layout.timing.throw_s
    opening = [f"refused lever {points} reverse", f"trail {points} for {seconds(allowed_s / 2)}"]
    closing = [f"expect bell off for {seconds(allowed_s + 1)}", f"expect points {points} normal"]
    yield "latches nothing", opening + closing
    held_open = f"trail {points} for {seconds(allowed_s + 3)}"
    yield "a broken spring is found", [held_open, f"expect bell on within {seconds(allowed_s + 1)}"]


def of_level_crossing(layout: Layout, road: LevelCrossing) -> Iterator[_Test]:
    name, moving_s = quoted(road.name), closing_ms(road) / 1000 + 1
    is_up = f"expect barriers {name} up within {seconds(moving_s + layout.longest_clear_s)}"
    is_down = f"expect barriers {name} down within {seconds(moving_s)}"
    detected = [quoted(each) for each in road.sections if each not in layout.undetected]
    for section in detected:
        yield (
            f"closes for {section}",
            [is_up, f"occupy {section}", is_down, f"vacate {section}", is_up],
        )
    for section in detected[:1] if road.proving else ():
        alarm = f"expect bell on within {seconds(road.close_s + 1)}"
        yield "a jam is found", [is_up, f"jam {name}", f"occupy {section}", alarm]
    if layout.startup_s > moving_s:
        yield "closes in the start-up hold", [is_up, "power-cycle", is_down]


def of_route_over(
    layout: Layout, name: str, move: Surveyed, crossing: str, clears: list[str]
) -> Iterator[_Test]:
    """The last of `clears` waits for the signal."""
    road, route, entry = layout.level_crossings[crossing], quoted(name), quoted(move.entry.name)
    is_down, jam = f"expect barriers {quoted(crossing)} down", f"jam {quoted(crossing)}"
    at_stop = f"expect signal {entry} stop"
    if not road.proving:
        is_open = (
            f"expect barriers {quoted(crossing)} up within {seconds(layout.longest_clear_s + 1)}"
        )
        waits = f"{at_stop} for {seconds(0.8 * road.close_s)}"
        yield (
            f"waits for the warning of {crossing}",
            [is_open, *clears[:-1], waits, clears[-1], is_down],
        )
        return
    yield f"level crossing {crossing} drops it", [*clears, is_down, jam, at_stop]
    if road.call_on:
        call = f"call-on {route}"
        failing = [jam, *clears[:-1], f"{at_stop} for {seconds(road.close_s + 1)}"]
        if move.is_shunt:
            yield f"is not called on while {crossing} works", [*clears, f"refused {call}"]
            yield f"is called on over {crossing}", [*failing, call, clears[-1], "expect bell on"]
        else:
            yield f"is not called on over {crossing}", [*failing, f"refused {call}", at_stop]
