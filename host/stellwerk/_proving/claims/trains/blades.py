"""Blades that lie for a train stay so, unless a valve drives them the other way."""

from collections.abc import Iterator

from stellwerk._building.tables.numbering import POSITIONS
from stellwerk._describing.layout.model import OTHER_LIE, Layout, Lie
from stellwerk._proving.claims.points import stay
from stellwerk._proving.step import LEMMA, TRAINS, Claim, State, Step
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk._proving.walks.journeys import Journey
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


def along(layout: Layout, journey: Journey) -> Iterator[tuple[int, str, Lie]]:
    """The points that it runs over, with their steps. Those on their levers may share a drive."""
    for at, way in journey.path.steps:
        if way.need:
            yield from ((at, name, way.need) for name in layout.linked[way.piece.name])


def read_true(step: Step, name: str, lie: Lie) -> Truth:
    """While they lie so, their contacts may fail, but do not say that they lie the other way."""
    return -step.words.equal(step.contacts(name), POSITIONS[OTHER_LIE[lie]])


def rest(step: Step, state: State, name: str, lie: Lie) -> Truth:
    """Nothing drives them the other way, or is waiting to."""
    words, number = step.words, step.numbers.points[name]
    orders = [state.lever(number), state.valves(number)]
    if step.delays_throws and step.layout.points[name].is_driven:
        orders.append(state.bits(number, e.Points.driven))
    return -words.some(words.any_of(order, POSITIONS[OTHER_LIE[lie]]) for order in orders)


def claims_of(step: Step, name: str) -> Iterator[Claim]:
    """That they stay under a train; and for the journeys, what else keeps them still."""
    words, number, after = step.words, step.numbers.points[name], step.after
    sections = sorted({step.layout.points[each].section for each in step.layout.linked[name]})
    is_locked = words.some(
        after.flag(step.numbers.sections[each], e.Section.locked_for_train) for each in sections
    )
    is_held = words.either(is_locked, after.flag(codes.BOX, e.SignalBox.in_startup_hold))
    is_hidden = words.some(step.hides_train(after, each) for each in sections)
    is_under = words.some(map(step.is_occupied, sections))
    is_in_use = words.either(is_under, is_hidden)
    if step.layout.points[name].is_in_hand_yard:
        reason = "A hand-worked yard begins here. The box locks nothing, and moves are on sight."
        step.waivers.add(f"points {name}", reason)
    elif (own := step.layout.points[name].section) in step.layout.undetected:
        reason = f"Points {name} may move under a tail, or a vehicle that was left there."
        step.waivers.add(f"section {own}", reason)
    if frame := step.layout.ground_frame_of.get(name):
        reason = "While it is given, its moves are on sight, and must keep off the track of routes."
        step.waivers.add(f"ground frame {frame}", reason)
    for lie, position in POSITIONS.items():
        if lie == "reverse" and step.layout.is_kept_normal(name):
            continue  # no train needs them so
        lay, lies = (rest(step, state, name, lie) for state in (step.before, after))
        lay_true = words.both(lay, read_true(step, name, lie))
        fault = f"points {name} move under a train, which may derail"
        shown = (("expect", "blades", name, lie, "for", "1s"),)
        yield Claim(TRAINS, words.implies(words.both(lay_true, is_under), lies), fault, shown)
        is_detected = words.both(
            after.flag(number, e.Points.indicated), words.equal(after.lever(number), position)
        )
        is_unmoved = words.both(lay, FALSE if step.is_first else stay(step, name))
        for label, cause in (
            ("", words.some((is_detected, is_unmoved, words.both(lay_true, is_in_use)))),
            ("strays", words.both(lay_true, words.either(is_held, is_in_use))),
        ):
            yield Claim(LEMMA, words.implies(cause, lies), label)
        is_known = TRUE
        if step.at_strays:
            is_known = -words.any_of(step.at_strays.lever(number), POSITIONS[OTHER_LIE[lie]])
        yield Claim(LEMMA, words.implies(lay_true, is_known), "strays")
