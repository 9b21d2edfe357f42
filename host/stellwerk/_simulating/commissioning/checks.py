"""Writes each commissioning test as scenario statements."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from stellwerk._describing.control.frame import Frame
from stellwerk._describing.control.model import ControlTable
from stellwerk._describing.layout.model import OTHER_LIE, Layout, Yard
from stellwerk._operating.commands.words import quoted
from stellwerk._simulating.commissioning import (
    block_checks,
    by_hand,
    counting,
    decks,
    lineside,
    releasing,
)
from stellwerk._simulating.commissioning.lever_checks import LeverChecks
from stellwerk._simulating.commissioning.releasing import seconds
from stellwerk._simulating.commissioning.survey import Surveyed, first_seen_at_boundaries, survey
from stellwerk._simulating.railway.lineside import longest_closing_ms


@dataclass(frozen=True)
class Check:
    """`element` is the one that it puts to the test."""

    title: str
    element: str
    lines: tuple[str, ...]


def checks_for(control: ControlTable) -> Iterator[Check]:
    """The control table gives only the routes' names, and which of them stand from start-up."""
    layout, moves = control.layout, survey(control.layout)
    switched_out = ("frame out",) if layout.frame else ()
    for check in _checks_of_the_box(control, moves):
        yield replace(check, lines=switched_out + check.lines)
    levers = LeverChecks(Frame(layout, control.routes), moves)
    at_rest = [f"cancel {quoted(route)}" for route in sorted(control.standing)]
    at_rest += [f"wait {seconds(layout.timing.release_s + layout.timing.signal_s + 6)}"] * bool(
        at_rest
    )
    for number, lever in layout.frame.items():
        for title, lines in levers.of(lever):
            yield Check(f"lever {number}: {title}", f"lever {number}", (*at_rest, *lines))


def _checks_of_the_box(control: ControlTable, moves: dict[str, Surveyed]) -> Iterator[Check]:
    layout = control.layout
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
            for title, lines in lineside.of_points(layout, piece, lie):
                yield Check(f"points {name} {lie}: {title}", name, tuple(lines))
    for name, road in layout.level_crossings.items():
        for title, lines in lineside.of_level_crossing(layout, road):
            yield Check(f"level crossing {name}: {title}", name, tuple(lines))
    for name in layout.counted:
        for title, lines in counting.of_section(layout, name):
            yield Check(f"section {name}: {title}", f"count {name}", (*all_to_stop, *lines))
    for name, line in layout.block_lines.items():
        at_rest = (
            [*all_to_stop, f"wait {seconds(layout.timing.release_s + 3)}"] if all_to_stop else []
        )
        for title, lines in block_checks.of_line(layout, line, moves):
            yield Check(f"line {name}: {title}", name, (*at_rest, *lines))
    for name, deck in layout.decks.items():
        for title, lines in decks.of_deck(layout, deck):
            yield Check(f"{deck.noun} {name}: {title}", name, (*all_to_stop, *lines))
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
            lines = [*clearing(layout, route, move), *cut(1.2, "departure"), drops]
            yield f"a runaway drops {route}", lines


def clearing(layout: Layout, route: str, move: Surveyed) -> list[str]:
    moving_s = max(
        lineside.throw_s(layout, len(layout.points)),
        longest_closing_ms(layout) / 1000 * bool(move.roads),
    )
    moving_s = max([moving_s, *(need.deck.move_s for need in move.decks)])
    settling, aspect = (
        seconds(moving_s + layout.timing.signal_s + 1),
        "shunt" if move.is_shunt else "proceed",
    )
    lines = [
        line
        for name, lie in move.lies(overlap=True).items()
        if layout.points[name].drive == "hand" and lie == "reverse"
        for line in (f"hand {quoted(name)} {lie}", "wait 3s")
    ]
    lines += block_checks.getting_line_clear(layout, move)
    lines += decks.laid_for(move, worked=False)
    lines += [f"set {quoted(route)}", *([f"occupy {quoted(move.awaited)}"] if move.awaited else [])]
    return [*lines, f"expect signal {quoted(move.entry.name)} {aspect} within {settling}"]


def _must_be_clear(layout: Layout, move: Surveyed) -> list[str]:
    """A shunt takes what appears just beyond a signal with no detected rear for its own move."""
    sections = [s for s in move.sections + move.overlap_sections if s not in layout.undetected]
    if move.is_shunt:
        sections = [
            s for s in sections[not move.rear :] if s in layout.junction_sections - {move.rear}
        ]
    return list(dict.fromkeys(sections))


def _special_checks(
    layout: Layout, name: str, move: Surveyed, clears: list[str]
) -> Iterator[tuple[str, str, list[str]]]:
    # What is put down at a boundary is a train that has come in.
    plain = set(move.detected) - layout.junction_sections - first_seen_at_boundaries(layout)
    if move.is_shunt and plain:
        stock = (f"occupy {quoted(each)}" for each in sorted(plain))
        yield "clears on to stock", "", [*decks.laid_for(move, worked=True), *stock, *clears]
    for points, lie in move.lies(overlap=True).items():
        if layout.points[points].drive == "hand":
            for title, lines in by_hand.of_route(layout, name, move, (points, lie), clears):
                yield title, points, lines
    for title, lines in by_hand.of_completing(layout, name, move):
        yield title, "", clears + lines
    for points, harmful in move.spared_points.items():
        if layout.points[points].is_driven:
            laid = f"{quoted(points)} {OTHER_LIE[harmful]}"
            wait = f"wait {seconds(lineside.throw_s(layout, len(layout.points)) + 1)}"
            lines = [f"lever {laid}", wait, *clears, f"expect blades {laid}"]
            yield f"leaves {points} alone", points, lines
    for road in move.roads:
        for title, lines in lineside.of_route_over(layout, name, move, road, clears):
            yield title, road, lines
    for title, lines in block_checks.of_route_onto(layout, name, move, clears):
        yield title, "", lines
    yield from decks.of_route_over(name, move, clears)
    for signal in move.passed_signals:
        yield f"{signal} clears with it", signal, [*clears, f"expect signal {quoted(signal)} shunt"]


def _put_back(signal: str, move: Surveyed, moves: dict[str, Surveyed]) -> list[str]:
    """An automatic signal on a single line clears with the route that leads up to it."""
    follows = move.exit_signal and move.exit_signal.name == signal and move.exit_signal.automatic
    onward = [
        name for name, each in moves.items() if follows and each.line and each.entry.name == signal
    ]
    return [f"{verb} {quoted(name)}" for name in onward[:1] for verb in ("set", "cancel")]


def _route_checks(
    layout: Layout, name: str, move: Surveyed, moves: dict[str, Surveyed]
) -> Iterator[tuple[str, str, list[str]]]:
    timing, route, entry = layout.timing, quoted(name), quoted(move.entry.name)
    lies = move.lies(overlap=True)
    clears = clearing(layout, name, move)
    drops = f"expect signal {entry} stop"
    held = [f"expect blades {quoted(points)} {lie}" for points, lie in lies.items()]
    held += [f"refused lever {quoted(points)} {OTHER_LIE[lie]}" for points, lie in lies.items()]
    yield "clears, with its points set and locked", move.entry.name, clears + held

    yield from _special_checks(layout, name, move, clears)
    if run := counting.run_through(layout, move, clears):
        yield counting.RUN, "counting", run

    for section in _must_be_clear(layout, move):
        yield f"section {section} drops it", section, [*clears, f"occupy {quoted(section)}", drops]
    for section in sorted(
        set(move.flank_space) - {*move.sections, *move.overlap_sections, *layout.undetected}
    ):
        lines = [*clears, f"occupy {quoted(section)}", drops]
        yield f"a vehicle foul on {section} drops it", section, lines
    for points in lies:
        if layout.points[points].detection:
            yield f"points {points} drop it", points, [*clears, f"trail {quoted(points)}", drops]
    watched = sorted({*move.flank_signals, *([move.exit_signal.name] if move.exit_signal else [])})
    for signal in watched:
        # A signal that is itself off is not asked to prove stop.
        if layout.signals[signal].proving and signal != move.entry.name:
            limit = seconds(0 if signal in move.flank_signals else timing.signal_s + 1)
            lines = [*clears, *_put_back(signal, move, moves), f"jam {quoted(signal)}"]
            lines.append(f"{drops} within {limit}")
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
    is_in_plain_sight = move.rear and move.detected == move.sections and not move.is_shunt
    if not move.entry.automatic and len(set(sections)) == len(sections):
        if is_in_plain_sight:
            yield "releases in order", "", clears + list(releasing.passage(layout, route, move))
        elif move.rear not in {*sections, *(move.beside if move.is_shunt else ())} and (
            move.detected or move.rear
        ):
            yield (
                "goes after its train",
                "",
                clears + list(releasing.loose_passage(layout, route, move)),
            )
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
    alike = (
        n for n, each in moves.items() if (each.entry, each.is_shunt) == (move.entry, move.is_shunt)
    )
    if name == next(alike) and not move.awaited:
        for title, lines in releasing.timed_checks(layout, route, move):
            yield title, "timing", clears + lines
    if (
        len(set(sections)) == len(sections)
        and move.sections[1:]
        and move.sections[0] in move.detected
    ):
        yield (
            "is locked again after a power cut",
            "timing",
            clears + releasing.restart(layout, move),
        )
