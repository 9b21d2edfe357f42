"""When the track circuits round undetected track show a train coming out of it, truly or not."""

from collections.abc import Iterator
from functools import cached_property

from stellwerk._proving.claims.trains.train import Place
from stellwerk._proving.step import Step
from stellwerk._proving.survey import Survey
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk._proving.walks.journeys import Journey
from stellwerk_fw.rules import elements as e


class Darkness:
    def __init__(self, step: Step, survey: Survey) -> None:
        self._step, self._journeys, self._neighbours = step, survey.journeys, survey.neighbours

    def seems_left(self, journey: Journey, at: int, place: Place) -> Truth:
        """To a train that was at `place`. Or the signaller has released that track."""
        name = journey.sections[at]
        region = self._region(name)
        signs = [
            *self._on_routes(region, journey, place.has_route),
            *self._of_strays(region, journey, at, place),
        ]
        return self._step.words.some((self._step.is_release_due(name), *signs))

    def shows_anything(self, section: str) -> Truth:
        step = self._step
        return step.words.either(step.is_occupied(section), step.has_just_cleared(section))

    def _on_routes(self, region: set[str], own: Journey, has_route: Truth) -> Iterator[Truth]:
        """Something is on a route that leads out of it, and still holds the way out."""
        step, words = self._step, self._step.words
        for name, journey in self._journeys.items():
            if not journey.move:
                continue
            rear = {way.piece.section for way in step.layout.in_rear(journey.move.entry)}
            ends = [-1] * bool(rear & region)
            ends += (at for at in journey.dark_steps if journey.sections[at] in region)
            number = step.numbers.routes[name]
            for at in ends:
                signs = [self.shows_anything(each) for each in journey.sections[at + 1 :]]
                is_another = -has_route if journey is own else TRUE
                signs.append(words.both(is_another, step.before.flag(number, e.Route.in_sight)))
                if journey.is_shunt:
                    signs.append(step.before.flag(number, e.Route.completed))
                yield words.both(step.before.locks(number, max(at, 0)), words.some(signs))

    def _of_strays(self, region: set[str], own: Journey, at: int, place: Place) -> Iterator[Truth]:
        """Something with no route has gone from a section next to it, and on into another."""
        step, words = self._step, self._step.words
        for name in sorted({each for dark in region for each in self._neighbours[dark]} - region):
            is_further = words.some(map(step.is_occupied, sorted(self._neighbours[name])))
            was_locked = step.before.flag(step.numbers.sections[name], e.Section.startup_locked)
            firsts = (j.sections[0] for j in self._ways_in if name in j.sections)
            was_locked = words.some((was_locked, *map(step.is_occupied, firsts)))
            is_behind = not own.move and name == own.seen_before(at)
            is_own_tail = place.is_astride if is_behind else FALSE
            is_incomer = words.some(
                words.both(has_come_in, -is_own_tail if dark in own.sections[:at] else TRUE)
                for dark, has_come_in in self._incomers_onto(name)
            )
            is_gone = words.either(words.both(was_locked, is_further), is_incomer)
            yield words.both(step.has_just_cleared(name), is_gone)

    def _incomers_onto(self, section: str) -> Iterator[tuple[str, Truth]]:
        """Undetected track from which a way in leads into this, and that a train has come in."""
        step = self._step
        for journey in self._ways_in:
            first = journey.sections[0]
            number = step.numbers.sections[first]
            for at in journey.dark_steps:
                if journey.sections[at + 1 : at + 2] == [section]:
                    noted = (
                        s.flag(number, e.Section.has_let_in) for s in (step.before, step.after)
                    )
                    yield journey.sections[at], step.words.some((*noted, step.is_occupied(first)))

    def _region(self, section: str) -> set[str]:
        """The undetected track that joins it, or lies on one way in with it."""
        layout, found = self._step.layout, [section]
        for name in found:
            more = set(self._neighbours[name])
            for journey in self._ways_in:
                if name in journey.sections:
                    first = journey.sections[0]
                    more.update(*(j.sections for j in self._ways_in if j.sections[0] == first))
            found += sorted(more & layout.undetected - set(found))
        return set(found)

    @cached_property
    def _ways_in(self) -> list[Journey]:
        return [journey for journey in self._journeys.values() if not journey.move]
