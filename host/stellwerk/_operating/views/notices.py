"""What is wrong just now and what to do about it, and what the box is waiting for."""

import math
from collections.abc import Iterable, Iterator

from stellwerk._building.tables.box import BoxTables
from stellwerk._operating.clients.timers import Timer
from stellwerk._operating.clients.wording import OF_DECKS, WORDS
from stellwerk._operating.driving.desk import HALTED
from stellwerk._operating.driving.named import Doubt
from stellwerk._operating.views.sight import Sight
from stellwerk_fw.link import messages
from stellwerk_fw.rules import codes

Notice = dict[str, str]
_MOST_NAMED = 4
# The kind of element, the alarm, and the way out.
_LASTING = {
    codes.POINTS_TRAILED: ("points", "Look at them, and then press Reset."),
    codes.POINTS_FAILED: ("points", "Free the blades, or throw them back."),
    codes.POINTS_UNPROVED: ("points", "Free any route over them. Then throw them over and back."),
    codes.SIGNAL_FAILED: ("signal", "It may still be off. Mend it, or release its route."),
    codes.CROSSING_FAILED: ("crossing", "Mend the barriers or their contact."),
    codes.SECTION_LOST: ("section", "Make sure that it is empty, then release it."),
    codes.COUNT_LOST: ("section", "Once it is empty, release it."),
    codes.LEVER_MISPLACED: ("lever", ""),
    codes.LINK_LOST: ("box", "Nothing is offered or accepted until it is back."),
    codes.LINE_IN_DOUBT: ("box", "First make sure that it is empty."),
    codes.AIR_LOW: ("box", "No air drive can be thrown until it is back."),
    codes.CHIP_LOST: ("box", "Check its wires and its supply."),
    codes.BUS_LOST: ("box", "Signals may still be off, so stop the trains by hand."),
}
_OF_DECKS = {
    "displaced": (codes.POINTS_TRAILED, "Look at it, and then press Reset."),
    "failed": (codes.POINTS_FAILED, "Free it or mend its contacts, and align it again."),
    "unproved": (codes.POINTS_UNPROVED, ""),
}
_CUTS = (codes.CUT_TOO_FAST, codes.CUT_TOO_CLOSE, codes.CUT_TOWARDS_DEPARTURE, codes.CUT_UNTIMED)
_WORDINGS = [max(WORDS[code][1].split("{element}"), key=len) for code in (*_LASTING, *_CUTS)]
_WORDINGS += (OF_DECKS[code].rpartition("}")[2] for code, _ in _OF_DECKS.values())
_ENDINGS = (HALTED, *(doubt.value for doubt in Doubt))


def is_lasting(alarm: str) -> bool:
    """Whether this alarm has a notice for as long as its cause is there."""
    return alarm.endswith(_ENDINGS) or any(words in alarm for words in _WORDINGS)


def notices_of(sight: Sight, tables: BoxTables) -> list[Notice]:
    """Each has a `level`, alarm or wait, a `text`, and the `kind` and `name` of an element."""
    return [*_alarms(sight, tables), *([] if sight.is_standing else _waits(sight, tables))]


def _alarms(sight: Sight, tables: BoxTables) -> Iterator[Notice]:
    status, numbers = sight.status, sight.status.numbering
    points = {name: status.points(name) for name in numbers.points}
    lines = {name: status.block(name) for name in numbers.lines if not sight.is_standing}
    causes = {
        codes.LINK_LOST: [name for name, line in lines.items() if not line.is_linked],
        codes.LINE_IN_DOUBT: [
            n for n, line in lines.items() if line.is_in_doubt and not line.is_released
        ],
        codes.BUS_LOST: [""] * sight.is_standing,
        codes.CHIP_LOST: [""] * status.has_lost_chip,
        codes.AIR_LOW: ["the air drives"] * status.air_is_low,
        codes.SIGNAL_FAILED: list(filter(status.has_failed, numbers.signals)),
        codes.SECTION_LOST: [n for n in numbers.sections if status.section(n) == "lost"],
        codes.COUNT_LOST: list(filter(status.is_count_unknown, tables.control.layout.counted)),
        codes.POINTS_TRAILED: [name for name in points if points[name] == "trailed"],
        codes.POINTS_FAILED: [name for name in points if points[name] == "failed"],
        codes.CROSSING_FAILED: [
            n for n in numbers.level_crossings if sight.crossing(n) == "failed"
        ],
        codes.LEVER_MISPLACED: [n for n in numbers.levers if status.lever(n) == "misplaced"],
        codes.POINTS_UNPROVED: list(filter(status.is_unproved, numbers.points)),
    }
    for code, names in causes.items():
        if names:
            (kind, advice), cause = _LASTING[code], WORDS[code][1].format(element=_listed(names))
            if code == codes.POINTS_UNPROVED:
                cause = cause.partition(" until")[0]
            if code == codes.CROSSING_FAILED and any(
                set(names) & set(roads) for roads in tables.control.calling_on.values()
            ):
                advice += " Meanwhile, set a shunt over it, and call that on."
            yield _notice("alarm", f"{cause}. {advice}".rstrip(), kind, names[0])
    for name, deck in tables.control.layout.decks.items():
        if fault := _OF_DECKS.get(sight.deck(name)):
            cause = OF_DECKS[fault[0]].format(deck=deck.noun, element=name)
            yield _notice("alarm", f"{cause}. {fault[1]}".rstrip(), "deck", name)
    for name, yard in tables.control.layout.yards.items():
        if status.caught(name) != "nothing":
            text = f"the retarder of {name} has caught a cut. Once it stands, let it go."
            yield _notice("alarm", text, "signal", yard.signal)
    if status.track_is_dead:
        yield _notice("alarm", "the track has no power, so its detectors see nothing.", "box", "")


def _waits(sight: Sight, tables: BoxTables) -> Iterator[Notice]:
    status, numbers, timers = sight.status, sight.status.numbering, sight.timers or {}
    if status.starting_up:
        end = "once the track has power" if status.track_is_dead else _when(timers.get(codes.BOX))
        text = f"the box is in its start-up hold. Routes can be set {end or 'when that ends'}."
        yield _notice("wait", text, "box", "")
    for name, route in tables.control.routes.items():
        if status.route(name) == "held" and (text := _of_route(sight, name)):
            yield _notice("wait", text, "signal", route.entry)
    for name, points in tables.control.layout.ground_frames.items():
        if status.ground_frame(name) == "given":
            text = f"ground frame {name} is given. Take it back once its points are normal."
            yield _notice("wait", text, "points", points[0])
    arriving = {}
    for number, timer in timers.items():
        name = numbers.names[number]
        if numbers.sections.get(name) == number:
            end = _when(timer) if timer.left_ms else "when the start-up hold ends"
            yield _notice("wait", f"section {name} is released {end}.", "section", name)
        elif timer.kind == messages.ARRIVAL_TIMER and timer.run_ms and not status.starting_up:
            arriving[name] = _when(timer)
    if arriving:
        yield _notice("wait", _of_arrivals(arriving), "signal", next(iter(arriving)))


def _of_arrivals(ends: dict[str, str]) -> str:
    """One line for them all: on a busy railway, a line for each would fill a phone."""
    if len(ends) > 1:
        each = _listed(f"at {name} {end}" for name, end in ends.items())
        return f"trains count as stopped {each}."
    [(name, end)] = ends.items()
    return f"the train at {name} may still be arriving. It counts as stopped {end}."


def _of_route(sight: Sight, name: str) -> str:
    status = sight.status
    timer = (sight.timers or {}).get(status.numbering.routes[name])
    is_running = bool(timer and timer.run_ms and timer.left_ms)
    if status.is_released(name):
        return f"route {name} is being released, and is free {_when(timer) or 'after a time'}."
    if status.is_cancelled(name):
        if timer and not is_running:
            cause = "its track is clear and its signal proves stop"
            return f"route {name} is cancelled. Its time starts when {cause}."
        return f"route {name} is cancelled, and is free {_when(timer) or 'after a time'}."
    if timer and is_running:
        what = "the overlap of route" if timer.kind == messages.OVERLAP_TIMER else "route"
        return f"{what} {name} is held for its train, which counts as stopped {_when(timer)}."
    return ""


def _when(timer: Timer | None) -> str:
    return f"in {math.ceil(timer.left_ms / 1000)} s" if timer else ""


def _listed(names: Iterable[str]) -> str:
    names = list(names)
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def _notice(level: str, text: str, kind: str, name: str) -> Notice:
    return {"level": level, "text": text[0].upper() + text[1:], "kind": kind, "name": name}
