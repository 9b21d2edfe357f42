"""When the track circuits round undetected track show a train coming out of it, truly or not."""

from collections.abc import Iterator
from functools import cached_property

from stellwerk._proving.step import Step
from stellwerk._proving.survey import Survey
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk._proving.walks.journeys import Journey
from stellwerk_fw.rules import elements as e


class Darkness:
    def __init__(self, step: Step, survey: Survey) -> None:
        self._step, self._journeys, self._neighbours = step, survey.journeys, survey.neighbours

    def seems_left(self, journey: Journey, at: int, has_route: Truth) -> Truth:
        """Or the signaller has given his word that nothing is there."""
        name = journey.sections[at]
        region = self._region(name)
        signs = [
            *self._on_routes(region, journey, has_route),
            *self._of_strays(region, journey, at),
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
                yield words.both(step.before.locks(number, max(at, 0)), words.some(signs))

    def _of_strays(self, region: set[str], own: Journey, at: int) -> Iterator[Truth]:
        """Something with no route has gone from a section next to it, and on into another."""
        step, words = self._step, self._step.words
        for name in sorted({each for dark in region for each in self._neighbours[dark]} - region):
            is_further = words.some(map(step.is_occupied, sorted(self._neighbours[name])))
            was_locked = step.before.flag(step.numbers.sections[name], e.Section.startup_locked)
            firsts = (j.sections[0] for j in self._ways_in if name in j.sections)
            was_locked = words.some((was_locked, *map(step.is_occupied, firsts)))
            is_own_tail = not own.move and name in own.sections[:at]
            is_incomer = FALSE if is_own_tail else self._may_be_incomer(name)
            is_gone = words.either(words.both(was_locked, is_further), is_incomer)
            yield words.both(step.has_just_cleared(name), is_gone)

    def _may_be_incomer(self, section: str) -> Truth:
        """A train has come in, by a way that leads out of undetected track into this."""
        step, signs = self._step, []
        for journey in self._ways_in:
            if any(journey.sections[at + 1 : at + 2] == [section] for at in journey.dark_steps):
                first = journey.sections[0]
                signs.append(step.before.flag(step.numbers.sections[first], e.Section.has_let_in))
                signs.append(step.after.flag(step.numbers.sections[first], e.Section.has_let_in))
                signs.append(step.is_occupied(first))
        return step.words.some(signs)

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
