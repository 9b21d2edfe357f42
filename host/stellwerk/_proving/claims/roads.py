"""Property 10, for one level crossing. Each route over it has claims about it too."""

from collections.abc import Iterator

from stellwerk._describing.layout.moves import Move
from stellwerk._proving.step import ROADS, Claim, State, Step
from stellwerk._proving.symbolic.circuit import TRUE, Truth
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


def invariant(step: Step, state: State, number: int) -> Iterator[Truth]:
    yield step.words.same(
        state.flag(number, e.LevelCrossing.told_to_close), -state.proceeds(number)
    )


def claims_of(step: Step, name: str, moves: dict[str, Move]) -> Iterator[Claim]:
    words, number, after = step.words, step.numbers.level_crossings[name], step.after
    road, opens = step.layout.level_crossings[name], after.proceeds(number)
    bars = [
        (after.flag(codes.BOX, e.SignalBox.in_startup_hold), "in the start-up hold"),
        (words.any_of(step.inputs[codes.BOX], codes.ALL_STOP), "though all is to stop"),
        (step.is_dead(), "though the track is dead"),
    ]
    for section in road.sections:
        is_locked = after.flag(step.numbers.sections[section], e.Section.locked_for_train)
        bars.append((step.is_occupied(section), f"though {section} is occupied"))
        bars.append((step.hides_train(after, section), f"though a train may be on {section}"))
        if section in step.layout.undetected:
            reason = (
                f"Level crossing {name} may open under a tail, or a vehicle that was left there."
            )
            step.waivers.add(f"section {section}", reason)
        bars.append((is_locked, f"though {section} is locked for a train"))
        is_barred = after.flag(step.numbers.sections[section], e.Section.has_open_road)
        fault = f"a train may be given authority over level crossing {name} while it is open"
        yield Claim(ROADS, words.either(step.is_road_closed(name), is_barred), fault)
    shown = (("expect", "barriers", name, "down", "within", "6s"),)
    for bar, when in bars:
        yield Claim(ROADS, -words.both(opens, bar), f"level crossing {name} opens {when}", shown)

    if road.call_on or not road.proving:
        yield _warning(step, name)
    if road.proving:
        yield _alarm(step, name)
        yield from _welded_contact(step, name, moves)


def calling_on(step: Step, route: str, move: Move) -> Iterator[Claim]:
    """Only the signaller calls a shunt on, and only then is a train given authority to pass."""
    words, number, roads = step.words, step.numbers.routes[route], step.layout.level_crossings
    if not any(road.call_on for road in roads.values()):
        return
    crossed = [
        (at, n) for at, way in move.path.steps for n in roads if way.piece in roads[n].pieces
    ]
    was, now = (state.flag(number, e.Route.called_on) for state in (step.before, step.after))
    has_failed = words.some(
        step.after.flag(step.numbers.level_crossings[name], e.LevelCrossing.failed)
        for _, name in crossed
        if move.is_shunt and roads[name].call_on
    )
    is_asked = words.both(step.asks(codes.CALL_ON, number), has_failed)
    is_kept = words.both(was, -step.takes(number))
    fault = f"route {route} is called on, though nobody asked that since it was set"
    shown = (("expect", "signal", move.entry.name, "stop"),)
    yield Claim(ROADS, words.implies(now, words.either(is_asked, is_kept)), fault, shown)
    is_let_over = step.after.flag(number, e.Route.may_pass_roads)
    for at, name in crossed:
        is_due = words.both(is_let_over, step.after.locks(number, at))
        may_pass = step.may_pass_road(name, number, is_shunt=move.is_shunt)
        fault = f"a train on {route} may be given authority over level crossing {name} too soon"
        yield Claim(ROADS, words.implies(is_due, may_pass), fault)


def _warning(step: Step, name: str) -> Claim:
    """Its time counts only while the road is told to close, and starts afresh with each order."""
    words, number = step.words, step.numbers.level_crossings[name]
    timer = e.LevelCrossing.warning_ms
    was_open = TRUE if step.is_first else step.before.proceeds(number)
    is_true = words.chosen(was_open, -step.after.has(number, timer), step.keeps_time(number, timer))
    return Claim(ROADS, is_true, f"the warning of level crossing {name} is cut short")


def _alarm(step: Step, name: str) -> Claim:
    words, number, after = step.words, step.numbers.level_crossings[name], step.after
    road, opens = step.layout.level_crossings[name], after.proceeds(number)
    timer = e.LevelCrossing.timer_ms
    is_told = words.both(step.before.flag(number, e.LevelCrossing.told_to_close), -opens)
    is_awaited = words.both(is_told, -words.any_of(step.inputs[number], codes.CLOSED_PROVED))
    is_ringing = words.any_of(after.outputs[codes.BOX], codes.BELL)
    is_late = step.has_run(number, timer, road.close_s)
    is_timed = words.chosen(is_late, is_ringing, step.gains_elapsed(number, timer))
    fault = f"level crossing {name} fails to close, with no alarm"
    return Claim(ROADS, words.implies(is_awaited, is_timed), fault, (("expect", "bell", "on"),))


def _welded_contact(step: Step, name: str, moves: dict[str, Move]) -> Iterator[Claim]:
    """One that stays closed for `close_s` after the road was opened is doubted until it opens."""
    words, number, timer = step.words, step.numbers.level_crossings[name], e.LevelCrossing.timer_ms
    was, now = (state.flag(number, e.LevelCrossing.doubted) for state in (step.before, step.after))
    is_shut = words.any_of(step.inputs[number], codes.CLOSED_PROVED)
    is_late = step.has_run(number, timer, step.layout.level_crossings[name].close_s)
    is_timed = words.either(step.gains_elapsed(number, timer), -step.after.proceeds(number))
    is_noticed = words.implies(step.before.proceeds(number), words.chosen(is_late, now, is_timed))
    is_right = words.implies(is_shut, words.both(is_noticed, words.implies(was, now)))
    fault = f"the contact of level crossing {name} may be welded, and is believed"
    pieces = step.layout.level_crossings[name].pieces
    over = (
        (("set", route), ("expect", "signal", move.entry.name, "stop", "for", "20s"))
        for route, move in moves.items()
        if any(way.piece in pieces for way in move.path.ways)
    )
    yield Claim(ROADS, is_right, fault, next(over, ()))
