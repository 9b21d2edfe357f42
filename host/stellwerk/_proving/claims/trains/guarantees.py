"""What is claimed of each journey at each of its sections, which `pair.py` takes as given."""

from stellwerk._proving.claims.trains.protection import is_at_signal
from stellwerk._proving.claims.trains.running import comes_off
from stellwerk._proving.claims.trains.train import Place, Train
from stellwerk._proving.step import Step
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk._proving.walks.journeys import Journey, Sight
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


def covered(step: Step, journey: Journey, train: Train, section: str) -> Truth:
    """While it needs the section, the box knows that some train does."""
    words, after, place = step.words, step.after, train.after
    at = last_step(journey, section)
    by_locks = words.either(
        after.flag(step.numbers.sections[section], e.Section.startup_locked),
        after.flag(codes.BOX, e.SignalBox.in_startup_hold),
    )
    by_route = FALSE
    if journey.move:
        # Its signal does not come off for a second train, unless this one would be in the way.
        is_alone = words.some(
            (-comes_off(step, journey.name), train.is_new, is_in_the_way(journey, place))
        )
        by_route = words.both(after.locks(step.numbers.routes[journey.name], at), is_alone)
    is_known = words.either(
        words.chosen(place.has_route, by_route, by_locks), step.hides_train(after, section)
    )
    return words.implies(place.needs(journey, at), is_known)


def awaited(step: Step, journey: Journey, train: Train) -> Truth:
    """While it arrives, a lock is on its last section, or the box is waiting for it to stop."""
    words, after, signal = step.words, step.after, journey.exit_signal
    is_known = words.some(
        (
            after.flag(
                step.numbers.signals[signal.name if signal else ""], e.Signal.awaits_arrival
            ),
            after.flag(step.numbers.sections[journey.sections[-1]], e.Section.startup_locked),
            after.flag(codes.BOX, e.SignalBox.in_startup_hold),
        )
    )
    return words.implies(train.after.is_arriving, is_known)


def let_go(step: Step, journey: Journey, section: str) -> Truth:
    """Its signal comes off only while the box knows of no other train there."""
    words, after, number = step.words, step.after, step.numbers.sections[section]
    is_empty = words.both(-step.is_occupied(section), -step.hides_train(after, section))
    needs = (
        after.locks(step.numbers.routes[journey.name], last_step(journey, section)),
        -after.flag(number, e.Section.locked_for_train),
        -after.flag(codes.BOX, e.SignalBox.in_startup_hold),
        TRUE if is_on_sight(journey, section) else is_empty,
    )
    return words.implies(comes_off(step, journey.name), words.every(needs))


def held_back(step: Step, shunt: Journey, arriving: Journey) -> Truth:
    signal = arriving.exit_signal
    number = step.numbers.signals[signal.name if signal else ""]
    is_awaited = step.after.flag(number, e.Signal.awaits_arrival)
    return step.words.implies(comes_off(step, shunt.name), -is_awaited)


def is_on_sight(journey: Journey, section: str) -> bool:
    """Here the box leaves it to the driver."""
    return journey.is_shunt and section not in journey.layout.junction_sections


def meets(shunt: Journey, other: Journey) -> bool:
    """It runs against a main train that is arriving at a signal."""
    is_arrival = other.exit_signal and not other.is_shunt
    return bool(shunt.is_shunt and is_arrival and other.path.ways[-1].back in shunt.path.ways)


def is_in_the_way(journey: Journey, place: Place) -> Truth:
    """It is at the signal; or as far as the box can tell, it is gone, or stock to be shunted to."""
    steps = (
        at
        for at, (name, sight) in enumerate(zip(journey.sections, journey.sights, strict=True))
        if sight is Sight.TIMED
        or is_on_sight(journey, name)
        or (journey.is_shunt and sight is not Sight.SEEN)
    )
    return place.words.some((is_at_signal(journey, place), *map(place.has_head_on, steps)))


def last_step(journey: Journey, section: str) -> int:
    return len(journey.sections) - 1 - journey.sections[::-1].index(section)
