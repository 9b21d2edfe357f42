"""Places where no box could keep trains apart, and the signal or key that would cure each."""

import json
from collections import defaultdict
from collections.abc import Iterator

from stellwerk._common.mistakes import Mistake
from stellwerk._describing.control.conflicts import can_follow
from stellwerk._describing.control.entrances import ways_in
from stellwerk._describing.control.model import ControlTable, Route
from stellwerk._describing.layout.model import Layout, Passage

_MOST_NAMED = 4


def hazards_of(control: ControlTable) -> Iterator[Mistake]:
    yield from _at_boundaries(control)
    yield from _out_of_hand_yards(control)
    yield from _shunts_head_on(control)
    yield from _decks_moving_after_start_up(control.layout)
    yield from _routes_across_themselves(control)
    yield from _automatic_signals_onto_single_lines(control)


def _at_boundaries(control: ControlTable) -> Iterator[Mistake]:
    layout, entered = control.layout, ways_in(control.layout)
    reaches = {joint: {way.piece.section for way in ways} for joint, ways in entered.items()}
    for joint, ways in entered.items():
        if joint in layout.block_line_at:
            continue
        reach = reaches[joint]
        routes = [name for name, r in control.routes.items() if not reach.isdisjoint(r.sections)]
        others = [name for name in reaches if name != joint and reach & reaches[name]]
        if routes:
            named = ", ".join(routes[:_MOST_NAMED]) + (", ..." if routes[_MOST_NAMED:] else "")
            danger = f"run into one that is signalled by {named}"
        elif others:
            danger = f'run into one from "{others[0]}"'
        elif obstacle := _first_obstacle(layout, ways):
            danger = f"come to {obstacle} before any signal"
        else:
            continue
        piece = layout.joints[joint][0]
        cause = f'a train may come in at "{joint}" and {danger}'
        yield layout.mistake((piece.kind, piece.name), cause, _cure_at(layout, joint))


def _first_obstacle(layout: Layout, ways: list[Passage]) -> str | None:
    roads = {piece: name for name, road in layout.level_crossings.items() for piece in road.pieces}
    for way in ways:
        if way.piece in roads:
            return f"level crossing {roads[way.piece]}"
        if way.need:
            return f"points {way.piece.name}"
    return None


def _cure_at(layout: Layout, joint: str) -> str:
    piece = layout.joints[joint][0]
    cure = f'Add a signal with at = "{joint}", into = "{piece.name}".'
    if piece.kind == "track":
        inner = next(end for end in piece.joints if end != joint)
        ends = f' and ends = ["{inner}", "{joint}"]' if piece.joints[0] == joint else ""
        cure += f" If trains only leave there, give it one_way = true{ends}."
    cure += " If it leads to another box, name it in [block]."
    return f"{cure} If none runs there, list the joint in `closed`."


def _out_of_hand_yards(control: ControlTable) -> Iterator[Mistake]:
    """Its moves are on sight up to the next signal, which should come before the box's track."""
    layout, routes = control.layout, control.routes.values()
    guarded = {w.piece for r in routes for w in r.path if not r.is_shunt or w.piece.kind != "track"}
    yard = [way for way in layout.passages() if way.piece.is_in_hand_yard]
    seen = set(yard)
    for way in yard:
        for on in () if layout.signal_after(way) else layout.onward(way):
            is_kept_in = on.lie == "reverse" and on.piece.name in layout.ground_frame_of
            if on in seen or is_kept_in:
                continue
            seen.add(on)
            if on.piece not in guarded:
                yard.append(on)
            elif on is layout.onward(way)[0]:
                cause = "a move may come onto it out of a hand-worked yard, with no signal"
                fix = (
                    f'Add a signal with at = "{on.start}", into = "{on.piece.name}", kind = "shunt"'
                )
                yield layout.mistake((on.piece.kind, on.piece.name), cause, fix)


def _shunts_head_on(control: ControlTable) -> Iterator[Mistake]:
    """Signals that stand back to back on plain track have routes that share no section."""
    layout = control.layout
    starting: dict[str, list[Route]] = defaultdict(list)
    for route in control.routes.values():
        if route.is_shunt and route.sections[0] not in layout.junction_sections:
            starting[route.path[0].start].append(route)
    for routes in starting.values():
        for route in routes:
            others = [r for r in routes if r.entry > route.entry and can_follow(route, r)]
            if others:
                cause = f"can be off with {others[0].entry}, and send two shunts head-on"
                names = json.dumps([each.name for each in others], ensure_ascii=False)
                fix = f'Add [route."{route.name}"] with excludes = {names}'
                yield layout.mistake(("signal", route.entry), cause, fix)


def _decks_moving_after_start_up(layout: Layout) -> Iterator[Mistake]:
    """A controller that is still busy may ignore the box's first order, and nothing would tell."""
    for name, deck in layout.decks.items():
        if not (deck.detection or deck.is_by_hand) and deck.move_s > layout.startup_s:
            cause = "has no contacts, and may still be moving when the start-up hold ends"
            fix = f"Write startup_s = {deck.move_s:g} in [timing]."
            yield layout.mistake((layout.pieces[name].kind, name), cause, fix)


def _routes_across_themselves(control: ControlTable) -> Iterator[Mistake]:
    for route in control.routes.values():
        if found := route.own_crossing:
            piece, loop_m = found
            cause = (
                f"route {route.name} crosses itself, so trains must be shorter than {loop_m:g} m"
            )
            fix = "Put a signal on the loop, just before the crossing."
            yield control.layout.mistake((piece.kind, piece.name), cause, fix)


def _automatic_signals_onto_single_lines(control: ControlTable) -> Iterator[Mistake]:
    """One that follows a worked signal only passes on the trains which that has let in."""
    layout = control.layout
    shunted_to = {route.exit_signal for route in control.routes.values() if route.is_shunt}
    for route in (r for r in control.routes.values() if layout.signals[r.entry].automatic):
        guarded = {meeting.signal for meeting in control.meetings.get(route.entry, ())}
        guarded = set() if route.entry in shunted_to else guarded
        for meeting in control.meetings.get(route.exit_signal or "", ()):
            if meeting.signal not in guarded:
                cause = f"lets trains in towards one at {meeting.signal}, and they could not pass"
                yield layout.mistake(("signal", route.entry), cause, "Leave out `automatic`.")
                break
