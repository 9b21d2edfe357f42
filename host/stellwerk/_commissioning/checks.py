"""Writes each commissioning test as scenario statements."""

from collections.abc import Iterator
from dataclasses import dataclass

from stellwerk._commissioning import releasing
from stellwerk._commissioning.releasing import seconds
from stellwerk._commissioning.survey import Surveyed, survey
from stellwerk._control.model import ControlTable
from stellwerk._layout.model import OTHER_LIE, Layout, Lie, Yard
from stellwerk._scenario.words import quoted
from stellwerk._sim.lineside import THROW_MS


@dataclass(frozen=True)
class Check:
    """`element` is the one that it puts to the test."""

    title: str
    element: str
    lines: tuple[str, ...]


def checks_for(control: ControlTable) -> Iterator[Check]:
    """The control table gives only the routes' names, and which of them stand from start-up."""
    layout = control.layout
    moves = survey(layout)
    for name, move in moves.items():
        others = [f"cancel {quoted(route)}" for route in sorted(control.standing - {name})]
        if others:
            others.append(f"wait {seconds(layout.timing.signal_s + 1)}")
        for title, element, lines in _route_checks(layout, name, move, moves):
            yield Check(f"route {name}: {title}", element, (*others, *lines))
    all_to_stop = tuple(f"cancel {quoted(route)}" for route in sorted(control.standing))
    limit = seconds(layout.timing.signal_s + 1)
    for name in (name for name, signal in layout.signals.items() if signal.proving):
        resting = (*all_to_stop, f"expect bell off for {limit}")
        yield Check(f"signal {name}: proves stop", name, resting)
        jamming = (*all_to_stop, f"jam {quoted(name)}", f"expect bell on within {limit}")
        yield Check(f"signal {name}: a jam is found", name, jamming)
    for name, piece in layout.points.items():
        for lie in ("normal", "reverse"):
            for title, lines in _points_checks(layout, quoted(name), lie, checked=piece.detection):
                yield Check(f"points {name} {lie}: {title}", name, tuple(lines))
    for name, yard in layout.yards.items():
        for title, lines in _yard_checks(layout, yard, moves):
            yield Check(f"yard {name}: {title}", name, (*all_to_stop, f"wait {limit}", *lines))


def _yard_checks(
    layout: Layout, yard: Yard, moves: dict[str, Surveyed]
) -> Iterator[tuple[str, list[str]]]:
    name = quoted(yard.name)

    def cut(share: float, caught: str) -> list[str]:
        timed = f"wait {seconds(share * yard.quickest_ms / 1000)}"
        lines = [f"occupy {quoted(each)}" for each in (yard.before_trap, *yard.near[:2])]
        lines.insert(2, timed)
        state = "released" if caught == "nothing" else "applied"
        return [*lines, f"expect caught {name} {caught}", f"expect retarder {name} {state}"]

    yield "a slow cut is let through", cut(1.2, "nothing")
    yield "a fast cut is caught", cut(0.5, "too-fast")
    for section in yard.ahead:
        yield (
            f"a cut is caught behind one on {section}",
            [f"occupy {quoted(section)}", *cut(1.2, "too-close")],
        )
    for route, move in moves.items():
        if move.entry.name != yard.signal and set(move.sections) & set(yard.ahead):
            drops = f"expect signal {quoted(move.entry.name)} stop"
            lines = [*_clearing(layout, route, move), *cut(1.2, "departure"), drops]
            yield f"a runaway drops {route}", lines


def _clearing(layout: Layout, route: str, move: Surveyed) -> list[str]:
    settling = seconds(max(layout.timing.throw_s, THROW_MS / 1000) + layout.timing.signal_s + 1)
    entry = quoted(move.entry.name)
    return [f"set {quoted(route)}", f"expect signal {entry} proceed within {settling}"]


def _route_checks(
    layout: Layout, name: str, move: Surveyed, moves: dict[str, Surveyed]
) -> Iterator[tuple[str, str, list[str]]]:
    timing, route, entry = layout.timing, quoted(name), quoted(move.entry.name)
    lies = move.lies(overlap=True)
    clears = _clearing(layout, name, move)
    drops = f"expect signal {entry} stop"
    held = [f"expect blades {quoted(points)} {lie}" for points, lie in lies.items()]
    held += [f"refused lever {quoted(points)} {OTHER_LIE[lie]}" for points, lie in lies.items()]
    yield "clears, with its points set and locked", move.entry.name, clears + held

    for section in dict.fromkeys(move.sections + move.overlap_sections):
        yield f"section {section} drops it", section, [*clears, f"occupy {quoted(section)}", drops]
    for section in sorted(set(move.flank_space) - {*move.sections, *move.overlap_sections}):
        lines = [*clears, f"occupy {quoted(section)}", drops]
        yield f"a vehicle foul on {section} drops it", section, lines
    for points in lies:
        if points not in layout.unchecked:
            yield f"points {points} drop it", points, [*clears, f"trail {quoted(points)}", drops]
    watched = sorted({*move.flank_signals, *([move.exit_signal.name] if move.exit_signal else [])})
    for signal in watched:
        # A signal that is itself off is not asked to prove stop.
        if signal not in layout.unchecked and signal != move.entry.name:
            limit = seconds(0 if signal in move.flank_signals else timing.signal_s + 1)
            lines = [*clears, f"jam {quoted(signal)}", f"{drops} within {limit}"]
            yield f"signal {signal} drops it", signal, lines
    if rivals := [
        other for other, each in moves.items() if other != name and move.must_exclude(each)
    ]:
        yield (
            "conflicting routes are refused",
            "",
            clears + [f"refused set {quoted(r)}" for r in rivals],
        )
    sections = move.sections + move.overlap_sections
    if not move.entry.automatic and len(set(sections)) == len(sections):
        yield "releases in order", "", clears + list(releasing.passage(layout, route, move))
    if opposing := [
        each.entry.name
        for each in moves.values()
        if each.entry.proving
        and each.entry is not move.entry
        and not {w.back for w in each.path}.isdisjoint(move.path)
    ]:
        lines = [
            *clears,
            f"jam {quoted(opposing[0])}",
            f"{drops} within {seconds(timing.signal_s + 1)}",
        ]
        lines += [f"wait {seconds(timing.signal_s + 1)}", f"refused set {route}"]
        yield "a failed signal against it drops it", opposing[0], lines
    if name == next(other for other, each in moves.items() if each.entry is move.entry):
        for title, lines in releasing.timed_checks(layout, route, move):
            yield title, "timing", clears + lines
    if len(set(sections)) == len(sections) and move.sections[1:]:
        yield (
            "is locked again after a power cut",
            "timing",
            clears + releasing.restart(layout, move),
        )


def _points_checks(
    layout: Layout, points: str, lie: Lie, *, checked: bool
) -> Iterator[tuple[str, list[str]]]:
    timing, other = layout.timing, OTHER_LIE[lie]
    limit = seconds(max(timing.throw_s, THROW_MS / 1000) + 1)

    def throw(to: Lie) -> list[str]:
        return [f"lever {points} {to}", f"wait {limit}", f"expect blades {points} {to}"]

    arrives = [f"expect points {points} {lie} within {limit}", "expect bell off"]
    moving = [f"lever {points} {lie}", f"expect points {points} moving", "expect bell on"]
    yield "return check", [*throw(other), *moving, *arrives, f"expect blades {points} {lie}"]
    if not checked:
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
