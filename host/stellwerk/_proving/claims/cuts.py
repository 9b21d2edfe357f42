"""Gates at which a slice may stop, with the lemmas that stand in for what lies behind them."""

from collections.abc import Callable
from functools import cached_property
from itertools import product

from stellwerk._building.tables.numbering import POSITIONS
from stellwerk._proving.claims.sections import SectionClaims, Summary
from stellwerk._proving.claims.trains.blades import rest
from stellwerk._proving.step import Step
from stellwerk._proving.symbolic.circuit import TRUE
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

# A subject, and the label of some of its lemmas.
Use = tuple[str, str, str]
_NO_LEMMAS = ("", "", "")
_CHECKED = (e.Points.indicated, e.Points.trailed, e.Points.unproved, e.Points.failed)


class Cuts:
    def __init__(self, step: Step) -> None:
        self._step, self._numbers = step, step.numbers

    def _summarised(
        self, label: str, summarise: Callable[[SectionClaims], Summary]
    ) -> dict[int, Use]:
        return {
            abs(truth): ("section", name, label)
            for name in self._numbers.sections
            for truth in summarise(SectionClaims(self._step, name)).truths
            if abs(truth) != TRUE
        }

    @cached_property
    def at_track_circuits(self) -> dict[int, Use]:
        return self._summarised("occupancy", SectionClaims.on_occupancy)

    @cached_property
    def at_lineside(self) -> dict[int, Use]:
        """At what the routes read of the sections and points."""
        cuts, found = dict(self.at_track_circuits), self._step.middle
        if found:
            flags = product(self._numbers.points.values(), _CHECKED)
            cuts |= {abs(found.flag(*each)): _NO_LEMMAS for each in flags}
        return cuts

    @cached_property
    def for_routes(self) -> dict[int, Use]:
        is_any_failed = self._step.after.flag(codes.BOX, e.SignalBox.any_signal_failed)
        return self.at_lineside | self._at_valves | {abs(is_any_failed): _NO_LEMMAS}

    @cached_property
    def _at_valves(self) -> dict[int, Use]:
        step = self._step
        rests = (rest(step, step.after, *each) for each in product(step.layout.points, POSITIONS))
        return {abs(truth): _NO_LEMMAS for truth in rests if abs(truth) != TRUE}

    @cached_property
    def for_strays(self) -> dict[int, Use]:
        strays = self._summarised("strays", SectionClaims.on_strays)
        return self.at_track_circuits | self.at_blades | strays

    @cached_property
    def at_blades(self) -> dict[int, Use]:
        """At what a stray's lock reads of the points, and at whether they stay."""
        step, cuts = self._step, dict(self._at_valves)
        for number in self._numbers.points.values():
            lever = (step.at_strays or step.after).lever(number)
            cuts |= {abs(step.words.bit(lever, at)): _NO_LEMMAS for at in (0, 1)}
        return cuts
