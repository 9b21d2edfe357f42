"""Property 6: what must outlive a power cut is there again as the first scan begins."""

from collections.abc import Iterator

from stellwerk._proving.step import Claim, Step
from stellwerk_fw.rules import elements as e
from stellwerk_fw.rules.fields import Element, Flag

# Each with its meaning, and the state in which a scenario would expect to find its element.
OUTLIVING: dict[type[Element], dict[Flag, tuple[str, str]]] = {
    e.Points: {
        e.Points.trailed: ("that points {} are trailed", "trailed"),
        e.Points.unproved: ("that points {} are unproved", "unproved"),
        e.Points.given: ("that the ground frame of points {} is given", ""),
    },
    e.Deck: {
        e.Deck.trailed: ("that {} was moved out of line", "displaced"),
        e.Deck.unproved: ("that {} is unproved", "unproved"),
    },
    e.Section: {
        e.Section.lost: ("the train that {} has lost", "lost"),
        e.Section.may_come_to_hide: ("that a train may be on {}, unseen", ""),
        e.Section.may_hide_more: ("that a second train may be on {}, unseen", ""),
        e.Section.has_let_in: ("the train that has come in onto {}", ""),
    },
    e.Route: {e.Route.cancelled: ("that automatic route {} was given up", "free")},
}
_WORDS = {e.Points: "points", e.Deck: "deck", e.Section: "section", e.Route: "route"}


def kept_in_store(step: Step, kind: type[Element], number: int) -> Iterator[Claim]:
    if not step.prior:
        return
    words, name = step.words, step.numbers.names[number]
    for flag, (meaning, state) in OUTLIVING[kind].items():
        if flag is e.Section.lost and not step.layout.rules.remember_trains:
            continue
        if flag is e.Points.given and name not in step.layout.ground_frame_of:
            continue
        was = step.prior.flag(number, flag)
        if kind is e.Route:
            is_free = -step.prior.has(number, e.Route.flags)
            was = words.some((was, is_free, step.prior.flag(number, e.Route.emergency)))
        is_kept = words.implies(words.both(step.is_store_true, was), step.before.flag(number, flag))
        shown = (("expect", _WORDS[kind], name, state, "within", "3s"),) if state else ()
        yield Claim(6, is_kept, f"a power cut forgets {meaning.format(name)}", shown)


def of_section(step: Step, name: str) -> Iterator[Claim]:
    """Whether its other notes are needed at all is for the trains to say."""
    if step.layout.rules.remember_trains:
        yield from list(kept_in_store(step, e.Section, step.numbers.sections[name]))[:1]


def of_automatic_route(step: Step, number: int) -> Iterator[Claim]:
    """A signal that the signaller has put to stop stays so."""
    if step.prior:
        yield from kept_in_store(step, e.Route, number)
        words, name = step.words, step.numbers.names[number]
        is_back = words.both(step.after.flag(number, e.Route.wanted), -step.takes(number))
        stays = -words.both(step.before.flag(number, e.Route.cancelled), is_back)
        yield Claim(6, stays, f"automatic route {name} sets itself again after a power cut")
