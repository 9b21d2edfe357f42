"""Gathers the claims about a layout, in an order in which they can be proved."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial

from stellwerk._box.tables import BoxTables
from stellwerk._layout.flanks import Flanks
from stellwerk._layout.moves import Move, Run, moves_of
from stellwerk._proof.claims import invariants, lineside, yards
from stellwerk._proof.claims.aspects import AspectClaims
from stellwerk._proof.claims.exclusion import Exclusion
from stellwerk._proof.claims.locks import LockClaims
from stellwerk._proof.free_scan import Widths
from stellwerk._proof.step import INVARIANT, Claim, State, Step
from stellwerk._proof.symbolic.circuit import TRUE, Origin, Truth
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

Key = tuple[str, str]
# A subject, and the label of some of its lemmas.
Use = tuple[str, str, str]


@dataclass
class Subject:
    """All but `claims` only gives the proof its invariants, or makes it quicker.

    What is `assumed` is passed on with its lemmas, and what is assumed `privately` is not. `keeps`
    slices the scan, `case` splits it, and `uses` names the lemmas that help. `locks` are the ORs
    over many routes in which `route` has its part.
    """

    claims: list[Claim]
    assumed: list[Truth] = field(default_factory=list)
    privately: list[Truth] = field(default_factory=list)
    keeps: Callable[[Origin], bool] = lambda _: False
    uses: list[Use] = field(default_factory=list)
    case: Truth = TRUE
    route: int = 0
    locks: list[Truth] = field(default_factory=list)


class Survey:
    """The moves come from the track. The control table only says where the box keeps each."""

    def __init__(self, tables: BoxTables) -> None:
        self.tables, self.layout, self.widths = tables, tables.control.layout, Widths(tables)
        moves = moves_of(self.layout)
        self.strangers = sorted(tables.control.routes.keys() - moves.keys())
        self.moves = {name: moves[name] for name in tables.control.routes if name in moves}
        self.flanks = {name: Flanks(self.layout, move) for name, move in self.moves.items()}
        self.overlaps = {name: self._numbered(name, move) for name, move in self.moves.items()}

    def _numbered(self, name: str, move: Move) -> list[Run]:
        by_lies = {frozenset(run.lies.items()): run for run in move.overlaps}
        listed = self.tables.control.routes[name].overlaps if move.overlaps else ()
        return [by_lies.get(frozenset(each.points.items()), move.overlaps[0]) for each in listed]


class Subjects:
    def __init__(self, survey: Survey, step: Step) -> None:
        self._survey, self._step, self._numbers = survey, step, step.numbers
        self._exclusion = Exclusion(step, survey.moves)
        layout, numbers = survey.layout, step.numbers
        kinds: dict[str, tuple[Iterable[str], Callable[[str], Subject]]] = {
            "box": ([""], self._box),
            "section": (layout.sections, self._section),
            "stretch": (map(str, range(numbers.first_stretch, numbers.first_route)), self._stretch),
            "points": (layout.points, self._points),
            "taking": (survey.moves, self._taking),
            "signal": (layout.signals, self._signal),
            "route": (survey.moves, self._route),
            "owner": (self._exclusion.users, self._owner),
            "yard": (layout.yards, self._yard),
        }
        self.makers: dict[Key, Callable[[], Subject]] = {
            (kind, name): partial(make, name)
            for kind, (names, make) in kinds.items()
            for name in names
        }

    def _with_invariant(
        self,
        claims: Iterable[Claim],
        number: int,
        of: Callable[[State], Iterator[Truth]],
        rows: int = 1,
    ) -> Subject:
        step = self._step
        fault = f"an invariant of {self._numbers.names.get(number, 'a start-up lock')} is not kept"
        kept = [Claim(INVARIANT, truth, fault) for truth in of(step.after)]
        claims = [*kept, *self._survey.widths.claims(step, number, rows), *claims]
        return Subject(claims, [] if step.is_first else list(of(step.before)))

    def _box(self, _: str) -> Subject:
        step = self._step
        of, rows = partial(invariants.of_box, step), e.SignalBox.row // codes.ROW
        return self._with_invariant(lineside.of_box(step), codes.BOX, of, rows)

    def _section(self, name: str) -> Subject:
        step, number = self._step, self._numbers.sections[name]
        claims = lineside.of_section(step, name)
        return self._with_invariant(
            claims, number, lambda s: invariants.of_section(step, s, number)
        )

    def _stretch(self, name: str) -> Subject:
        step, number = self._step, int(name)
        claims = lineside.of_stretch(step, number)
        subject = self._with_invariant(
            claims, number, lambda s: invariants.of_stretch(step, s, number)
        )
        subject.keeps, subject.uses = lambda origin: origin.route == number, [("box", "", "")]
        return subject

    def _points(self, name: str) -> Subject:
        step, number = self._step, self._numbers.points[name]
        claims = lineside.of_points(step, name)
        subject = self._with_invariant(
            claims, number, lambda s: invariants.of_points(step, s, name)
        )
        subject.keeps = lambda origin: origin.element == number
        return subject

    def _taking(self, name: str) -> Subject:
        claims = self._exclusion.on_taking(name, len(self._survey.overlaps[name]))
        takes = self._step.takes(self._numbers.routes[name])
        return Subject(list(claims), keeps=self._is_about_taking, case=takes)

    def _is_about_taking(self, origin: Origin) -> bool:
        numbers = self._numbers
        return (
            origin.is_command and not numbers.first_points <= origin.element < numbers.first_signal
        )

    def _signal(self, name: str) -> Subject:
        step, number = self._step, self._numbers.signals[name]
        main = step.layout.signals[name].repeats or name
        names = [route for route, move in self._survey.moves.items() if move.entry.name == main]
        routes = {self._numbers.routes[route] for route in names}
        claims = lineside.of_signal(step, name, sorted(routes))
        subject = self._with_invariant(
            claims, number, lambda s: invariants.of_signal(step, s, number)
        )
        for route in names if not step.is_first else ():
            subject.privately += self._route_invariant(route, step.before)
        subject.keeps = lambda origin: origin.route in routes
        return subject

    def _route_invariant(self, name: str, state: State) -> Iterator[Truth]:
        move, choices = self._survey.moves[name], len(self._survey.overlaps[name])
        return invariants.of_route(self._step, state, self._numbers.routes[name], move, choices)

    def _route(self, name: str) -> Subject:
        step, survey, number = self._step, self._survey, self._numbers.routes[name]
        about = survey.moves[name], survey.overlaps[name], survey.flanks[name]
        aspects = AspectClaims(step, number, *about)
        claims = [*aspects, *LockClaims(step, name, *about), *self._exclusion.on_keeping(name)]
        of, rows = partial(self._route_invariant, name), e.Route.row // codes.ROW
        subject = self._with_invariant(claims, number, of, rows)
        subject.keeps, subject.route = lambda origin: origin.route == number, number
        subject.uses = [("taking", name, ""), ("taking", name, "asked")]
        subject.uses += [("points", each, "") for each in sorted(aspects.points)]
        subject.uses += [("signal", s, "") for s in sorted({*aspects.signals, about[0].entry.name})]
        subject.locks = [-step.is_unopposed]
        for run in (about[0].path, *about[1]):
            for section in map(self._numbers.sections.__getitem__, run.sections):
                subject.locks += [
                    step.after.flag(section, m)
                    for m in (e.Section.route_locked, e.Section.overlap_locked)
                ]
        for points in map(self._numbers.points.__getitem__, sorted(aspects.points)):
            subject.locks += [
                s.has(points, e.Points.holder) for s in (step.middle, step.after) if s
            ]
        return subject

    def _yard(self, name: str) -> Subject:
        step, number = self._step, self._numbers.yards[name]
        claims = yards.YardClaims(
            step, step.layout.yards[name], self._survey.moves, self._survey.overlaps
        )
        rows = e.Yard.row // codes.ROW
        return self._with_invariant(
            claims, number, lambda s: yards.invariant(step, s, number), rows
        )

    def _owner(self, name: str) -> Subject:
        is_symbolic = self._step.middle and not self._step.is_first
        assumed = list(self._exclusion.assumed(name)) if is_symbolic else []
        lemmas = (("taking", "asked"), ("taking", f"of {name}"), ("route", f"of {name}"))
        users = self._exclusion.users[name]
        uses = [(kind, route, label) for route in users for kind, label in lemmas]
        return Subject(list(self._exclusion.claims(name)), assumed, uses=uses)
