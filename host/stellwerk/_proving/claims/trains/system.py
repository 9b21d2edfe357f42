"""The proof's two trains in one scan, and the claims about each journey and each section."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from stellwerk._proving.claims.trains import guarantees
from stellwerk._proving.claims.trains.darkness import Darkness
from stellwerk._proving.claims.trains.pair import Pair
from stellwerk._proving.claims.trains.protection import Protection
from stellwerk._proving.claims.trains.running import Running
from stellwerk._proving.claims.trains.train import Train
from stellwerk._proving.step import TRAINS, Claim, Step
from stellwerk._proving.survey import Survey
from stellwerk._proving.symbolic.circuit import Truth
from stellwerk._proving.walks.journeys import Journey


class TwoTrains:
    """They are alike, so what is claimed of the first alone holds of the second too.

    A real scan has neither, and no claims are made of it.
    """

    def __init__(self, step: Step, survey: Survey) -> None:
        self._step, self._survey = step, survey
        self._darkness = Darkness(step, survey)

    def with_route(self, name: str) -> Iterator[Claim]:
        step, journey = self._step, self._survey.journeys[name]
        if step.is_symbolic:
            yield from self._protection(journey).with_route(self._known_to_the_box(journey))
            yield from self._letting_go(journey)

    def without_route(self, name: str) -> Iterator[Claim]:
        journey = self._survey.journeys[name]
        if self._step.is_symbolic:
            yield from self._protection(journey).without_route(self._known_to_the_box(journey))

    def on_section(self, name: str) -> Iterator[Claim]:
        if self._step.is_symbolic and (journeys := self._journeys_over[name]):
            yield from Pair(self._step, name, journeys, self._trains).claims()

    def _protection(self, journey: Journey) -> Protection:
        step, train = self._step, self._trains[0]
        surveyed = self._survey.routes[journey.name] if journey.move else None
        running = Running(step, journey, train, self._darkness, surveyed)
        return Protection(step, journey, train, running, is_met=self.is_met(journey))

    def _known_to_the_box(self, journey: Journey) -> list[tuple[Truth, str]]:
        step, train = self._step, self._trains[0]
        found = [
            (
                guarantees.covered(step, journey, train, name),
                f"nothing keeps {name} for a train on {journey.name}, which may collide",
            )
            for name in dict.fromkeys(journey.sections)
        ]
        if self.is_met(journey):
            fault = f"a shunt could be sent against a train that arrives by {journey.name}"
            found.append((guarantees.awaited(step, journey, train), fault))
        return found

    def _letting_go(self, journey: Journey) -> Iterator[Claim]:
        step = self._step
        for name in dict.fromkeys(journey.sections):
            fault = f"a train is let go by {journey.name}, though another may be on {name}"
            yield Claim(TRAINS, guarantees.let_go(step, journey, name), fault)
            for other in self._journeys_over[name].values() if journey.is_shunt else ():
                if other.sections[-1] == name and guarantees.meets(journey, other):
                    fault = f"shunt {journey.name} is let go against a train that is arriving"
                    yield Claim(TRAINS, guarantees.held_back(step, journey, other), fault)

    def is_met(self, journey: Journey) -> bool:
        """A shunt may be sent against a train that is arriving by it."""
        others = self._journeys_over[journey.sections[-1]].values()
        return any(guarantees.meets(other, journey) for other in others)

    @cached_property
    def _trains(self) -> tuple[Train, Train]:
        most_steps = max(len(journey.sections) for journey in self._survey.journeys.values())
        return Train(self._step, most_steps), Train(self._step, most_steps)

    @cached_property
    def _journeys_over(self) -> dict[str, dict[int, Journey]]:
        found: dict[str, dict[int, Journey]] = defaultdict(dict)
        numbers = self._step.numbers
        for spare, journey in enumerate(self._survey.journeys.values(), numbers.elements):
            for name in journey.sections:
                found[name][numbers.routes.get(journey.name, spare)] = journey
        return found
