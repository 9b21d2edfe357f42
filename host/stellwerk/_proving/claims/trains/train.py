"""A train of the proof, before and after one scan.

It has *booked* the sections that it may yet run into without passing another signal. One train may
have several bookings at once, as when it sees a distant off. The proof follows any one of them.
"""

from dataclasses import dataclass, field

from stellwerk._proving.step import Step
from stellwerk._proving.symbolic.circuit import Truth
from stellwerk._proving.symbolic.words import Word, Words
from stellwerk._proving.walks.journeys import Journey

JOURNEY_BITS = 16


@dataclass
class Place:
    """`front` counts the sections of its journey that its head has entered.

    It `has_route` unless the box has lost power since, or it came in at a boundary. With its head
    on undetected track, it `is_astride` until the last track circuit behind has cleared. It
    `is_mistaken` once something else may have been taken for it there. It `is_arriving` until it
    has had the time to stop at the end. `body` has the detected sections that it stands on, which
    may be any number; they stay its own when it no longer `is_running`.
    """

    words: Words
    is_running: Truth
    front: Word
    has_route: Truth
    is_astride: Truth
    is_mistaken: Truth
    is_arriving: Truth
    body: dict[str, Truth] = field(default_factory=dict)

    @classmethod
    def anywhere(cls, words: Words, most_steps: int) -> "Place":
        free = words.free
        front = words.free_word(most_steps.bit_length())
        return cls(words, free(), front, free(), free(), free(), free())

    def is_on(self, section: str) -> Truth:
        if section not in self.body:
            self.body[section] = self.words.free()
        return self.body[section]

    def has_head_on(self, step: int) -> Truth:
        """At -1, it is short of its signal."""
        return self.words.equal(self.front, step + 1)

    def has_entered(self, step: int) -> Truth:
        return self.words.less(step, self.front)

    def reaches(self, journey: Journey, step: int) -> Truth:
        """It is known to be on that step, or has yet to come to it."""
        return self.words.either(-self.has_entered(step + 1), self.trails_over(journey, step))

    def trails_over(self, journey: Journey, step: int) -> Truth:
        """One that came in at a boundary is followed into the dark from the section before."""
        heads = (
            at
            for at in (() if journey.move else journey.dark_steps)
            if journey.start_of_stretch(at) - 1 <= step <= at
        )
        return self.words.both(self.is_astride, self.words.some(map(self.has_head_on, heads)))

    def needs(self, journey: Journey, step: int) -> Truth:
        """Only a lock can keep that section for it, as no track circuit shows it there."""
        return -self.has_entered(step + (step in journey.dark_steps))


class Train:
    """`journey` is the number of its own. It `is_new` if it books that in this scan."""

    def __init__(self, step: Step, most_steps: int) -> None:
        self._words = words = step.words
        self._is_restart = step.is_first
        self.journey, self.is_new = words.free_word(JOURNEY_BITS), words.free()
        self.before, self.after = (Place.anywhere(words, most_steps) for _ in range(2))

    @property
    def goes_on(self) -> Truth:
        return self._words.both(self.after.is_running, -self.is_new)

    def keeps_its_order(self) -> Truth:
        """On any journey: it runs forward only, and a power cut takes its route away."""
        words, before, after = self._words, self.before, self.after
        had_route = -after.has_route if self._is_restart else words.same(*self._routes())
        goes_on = (before.is_running, words.at_most(before.front, after.front), had_route)
        return words.both(
            words.implies(self.is_new, words.both(after.is_running, -before.is_running)),
            words.implies(self.goes_on, words.every(goes_on)),
        )

    def _routes(self) -> tuple[Truth, Truth]:
        return self.before.has_route, self.after.has_route
