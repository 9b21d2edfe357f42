"""Gathers the claims about a layout, in an order in which they can be proved."""

from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial

from stellwerk._describing.layout.moves import shunt_signals_in
from stellwerk._proving.claims import (
    box,
    decks,
    ground_frames,
    invariants,
    meetings,
    overlaps,
    points,
    roads,
    signals,
    store,
    ties,
    yards,
)
from stellwerk._proving.claims.aspects import AspectClaims
from stellwerk._proving.claims.block.steps import block_claims
from stellwerk._proving.claims.cuts import Cuts, Use
from stellwerk._proving.claims.exclusion import Exclusion
from stellwerk._proving.claims.frame import FrameClaims
from stellwerk._proving.claims.lines import LineClaims
from stellwerk._proving.claims.locks import LockClaims
from stellwerk._proving.claims.own_locking import of_route as of_own_locking
from stellwerk._proving.claims.sections import (
    SectionClaims,
    releases_are_asked_for,
    start_up_lock_bites,
)
from stellwerk._proving.claims.trains import blades
from stellwerk._proving.claims.trains.system import TwoTrains
from stellwerk._proving.free_scan import LOST, STRAYS
from stellwerk._proving.step import INVARIANT, LEMMA, Claim, State, Step
from stellwerk._proving.survey import Survey
from stellwerk._proving.symbolic.circuit import Origin, Truth
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

Key = tuple[str, str]


@dataclass
class Subject:
    """All but `claims` only gives the proof its invariants, or makes it quicker.

    What is `assumed` is passed on with its lemmas, and what is assumed `privately` is not. `keeps`
    slices the scan, and `uses` names the lemmas that help. `locks` are the ORs
    over many routes in which `route` has its part. `cuts` are gates for which lemmas stand in.
    With `cuts`, it keeps of the search for lost trains only the elements that it `remembers`.
    `more` are claims that are slow to make, and are made only where they are proved.
    """

    claims: list[Claim]
    assumed: list[Truth] = field(default_factory=list)
    privately: list[Truth] = field(default_factory=list)
    keeps: Callable[[Origin], bool] = lambda _: False
    uses: list[Use] = field(default_factory=list)
    route: int = 0
    locks: list[Truth] = field(default_factory=list)
    cuts: dict[int, Use] = field(default_factory=dict)
    remembers: Container[int] = ()
    more: Callable[[], Iterable[Claim]] = tuple

    def is_kept(self, origin: Origin) -> bool:
        if origin.route != LOST:
            return self.keeps(origin)
        return origin.element in self.remembers or not (self.cuts or self.remembers)

    def all_claims(self) -> list[Claim]:
        # The invariants come first, since each claim that holds helps the next.
        return [*self.claims, *self.more()]


class Subjects:
    def __init__(self, survey: Survey, step: Step) -> None:
        self._survey, self._step, self._numbers = survey, step, step.numbers
        self._cuts = Cuts(step)
        self._exclusion = Exclusion(step, survey.moves)
        self._trains = TwoTrains(step, survey)
        layout = survey.layout
        standing = sorted(survey.tables.control.standing)
        facing = [signal.name for signal in survey.facing]
        to_facing = [n for n, move in survey.moves.items() if move.exit_signal in survey.facing]
        kinds: dict[str, tuple[Iterable[str], Callable[[str], Subject]]] = {
            "box": ([""], self._box),
            "levers": ([""] if layout.frame and not step.is_first else [], self._levers),
            "section": (layout.sections, self._section),
            "releases": ([""], self._releases),
            "store": ([*layout.sections, *layout.points, *layout.decks, *standing], self._store),
            "taking": (survey.moves, self._taking),
            "holding": ([""], self._holding),
            "points": (layout.points, self._points),
            "ground frame": (layout.ground_frames, self._ground_frame),
            "deck": (layout.decks, self._deck),
            "road": (layout.level_crossings, self._road),
            "signal": (layout.signals, self._signal),
            "route": (survey.moves, self._route),
            "stray": (survey.journeys, self._stray),
            "owner": (self._exclusion.users, self._owner),
            "pair": (layout.sections, self._pair),
            "overlap": ([n for n, each in survey.routes.items() if each.overlaps], self._overlap),
            "yard": (layout.yards, self._yard),
            "ties": ([""], self._ties),
            "line": (survey.single_lines, self._line),
            "waiting": (facing, self._waiting),
            "meeting": (to_facing, self._meeting),
            "block": (layout.block_lines, self._block),
            "frame": ([""] if layout.frame else [], self._frame),
            "own": (layout.own_locking, self._own_locking),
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
        fault = f"an invariant of {self._numbers.names[number]} is not kept"
        kept = [Claim(INVARIANT, truth, fault) for truth in of(step.after)]
        claims = [*kept, *self._survey.widths.claims(step, number, rows), *claims]
        return Subject(claims, [] if step.is_first else list(of(step.before)))

    def _box(self, _: str) -> Subject:
        step = self._step
        of, rows = partial(invariants.of_box, step), e.SignalBox.row // codes.ROW
        return self._with_invariant(box.of_box(step), codes.BOX, of, rows)

    def _section(self, name: str) -> Subject:
        step, number = self._step, self._numbers.sections[name]
        claims, tables = SectionClaims(step, name), self._survey.tables
        subject = self._with_invariant(
            claims, number, lambda s: invariants.of_section(step, s, name, tables)
        )
        subject.keeps, subject.uses = self._about_strays_on([name]), [("box", "", "")]
        near = (name, *self._survey.neighbours[name])
        subject.remembers = {codes.BOX, *(self._numbers.sections[each] for each in near)}
        for label, summary in (
            ("occupancy", claims.on_occupancy()),
            ("strays", claims.on_strays()),
        ):
            subject.claims += (Claim(LEMMA, truth, label) for truth in summary.lemmas)
        subject.claims.append(Claim(LEMMA, start_up_lock_bites(step, name), "bites"))
        return subject

    def _releases(self, _: str) -> Subject:
        claims = releases_are_asked_for(self._step)
        cuts = self._cuts.at_track_circuits
        return Subject(list(claims), keeps=lambda origin: origin.route == STRAYS, cuts=cuts)

    def _about_strays_on(self, names: Iterable[str]) -> Callable[[Origin], bool]:
        sections = self._numbers.sections
        others = set(sections.values()) - {sections[name] for name in names}
        return lambda origin: origin.route == STRAYS and origin.element not in others

    def _store(self, name: str) -> Subject:
        """Points may have the name of their section."""
        step, numbers, claims = self._step, self._numbers, list[Claim]()
        if name in numbers.sections:
            claims += store.of_section(step, name)
        if name in numbers.points:
            claims += store.kept_in_store(step, e.Points, numbers.points[name])
        if name in numbers.decks:
            claims += store.kept_in_store(step, e.Deck, numbers.decks[name])
        if name in self._survey.tables.control.standing:
            claims += store.of_automatic_route(step, numbers.routes[name])
        return Subject(claims, keeps=lambda origin: origin.route == numbers.routes.get(name))

    def _own_locking(self, name: str) -> Subject:
        claims = of_own_locking(self._step, self._survey.moves[name])
        return Subject(list(claims), keeps=lambda _: True)

    def _holding(self, _: str) -> Subject:
        step = self._step
        is_holding = step.after.flag(codes.BOX, e.SignalBox.in_startup_hold)
        lemma = -step.words.both(is_holding, step.words.some(step.taken.values()))
        uses = [("taking", name, "hold") for name in self._survey.moves]
        return Subject([Claim(LEMMA, lemma, "")], uses=uses)

    def _stray(self, name: str) -> Subject:
        journey = self._survey.journeys[name]
        names = sorted({each for _, each, _ in blades.along(self._step.layout, journey)})
        subject = Subject([], more=partial(self._trains.without_route, name))
        subject.keeps, subject.cuts = self._about_strays_on(journey.sections), self._cuts.for_strays
        subject.uses = [("points", each, "strays") for each in names]
        subject.uses += [("section", self._step.layout.points[n].section, "bites") for n in names]
        if not journey.move or journey.dark_steps or self._trains.is_met(journey):
            near = {n for each in journey.sections for n in (each, *self._survey.neighbours[each])}
            subject.remembers = {codes.BOX, *map(self._numbers.sections.__getitem__, near)}
            subject.cuts = self._cuts.at_blades
            subject.uses += [("box", "", ""), *(("section", each, "") for each in journey.sections)]
        return subject

    def _waiting(self, name: str) -> Subject:
        moves, signal = self._survey.moves, self._step.layout.signals[name]
        routes = {self._numbers.routes[n] for n, m in moves.items() if m.exit_signal is signal}
        claims = meetings.kept_waiting(self._step, self._survey, name)
        uses = [
            ("box", "", ""),
            *(
                ("taking", route, "asked")
                for route in moves
                if self._numbers.routes[route] in routes
            ),
        ]
        return Subject(list(claims), keeps=lambda origin: origin.route in routes, uses=uses)

    def _meeting(self, name: str) -> Subject:
        claims = meetings.none_let_in_against(self._step, self._survey, name)
        return Subject(list(claims), keeps=self._is_about_taking)

    def _overlap(self, name: str) -> Subject:
        claims = overlaps.kept_apart(self._step, name, self._survey.routes)
        return Subject(list(claims), keeps=self._is_about_taking)

    def _points(self, name: str) -> Subject:
        step, number = self._step, self._numbers.points[name]
        claims = [*points.of_points(step, name), *blades.claims_of(step, name)]
        subject = self._with_invariant(
            claims, number, lambda s: invariants.of_points(step, s, name)
        )
        subject.keeps, subject.uses = lambda origin: origin.element == number, [("holding", "", "")]
        subject.cuts = self._cuts.at_track_circuits
        return subject

    def _ground_frame(self, name: str) -> Subject:
        step, of = self._step, partial(ground_frames.invariant, self._step, frame=name)
        claims = ground_frames.claims_of(step, name)
        return self._with_invariant(claims, self._numbers.ground_frames[name], of, rows=0)

    def _taking(self, name: str) -> Subject:
        claims = self._exclusion.on_taking(name, len(self._survey.routes[name].overlaps))
        return Subject(list(claims), keeps=self._is_about_taking)

    def _is_about_taking(self, origin: Origin) -> bool:
        numbers = self._numbers
        return (
            origin.is_command and not numbers.first_points <= origin.element < numbers.first_signal
        )

    def _signal(self, name: str) -> Subject:
        step, number = self._step, self._numbers.signals[name]
        names = self._routes_for(name)
        routes = {self._numbers.routes[route]: self._survey.moves[route] for route in names}
        claims = signals.of_signal(step, name, routes)
        subject = self._with_invariant(
            claims, number, lambda s: invariants.of_signal(step, s, number)
        )
        for route in names if not step.is_first else ():
            subject.privately += self._route_invariant(route, step.before)
        subject.keeps = lambda origin: origin.route in routes
        subject.cuts = self._cuts.at_lineside
        return subject

    def _routes_for(self, name: str) -> list[str]:
        """Those that a signal's aspect depends on."""
        layout, moves = self._survey.layout, self._survey.moves
        signal = layout.signals[name]
        post = layout.junction_post(signal) if signal.repeats else None
        entries = {*(signal.repeats or [name]), *([post.name] if post else [])}
        return [
            route
            for route, move in moves.items()
            if move.entry.name in entries
            or (signal.is_shunt and any(s is signal for _, s in shunt_signals_in(layout, move)))
        ]

    def _road(self, name: str) -> Subject:
        step, number = self._step, self._numbers.level_crossings[name]
        claims = roads.claims_of(step, name, self._survey.moves)
        return self._with_invariant(claims, number, lambda s: roads.invariant(step, s, number))

    def _deck(self, name: str) -> Subject:
        claims = decks.DeckClaims(self._step, name, self._survey.moves)
        subject = self._with_invariant(claims, self._numbers.decks[name], claims.invariant)
        subject.keeps = lambda _: True
        return subject

    def _ties(self, _: str) -> Subject:
        step = self._step
        assumed = (
            [] if step.is_first else [each for each, _ in ties.levers_agree(step, step.before)]
        )
        return Subject(list(ties.claims_of(step)), assumed)

    def _line(self, name: str) -> Subject:
        claims = LineClaims(self._step, self._survey.single_lines[name], self._survey.moves)
        return self._with_invariant(claims, self._numbers.signals[name], claims.invariant, rows=0)

    def _block(self, name: str) -> Subject:
        step, moves, rows = self._step, self._survey.moves, e.BlockLine.row // codes.ROW
        subject = self._with_invariant([], self._numbers.lines[name], lambda _: iter(()), rows)
        for route in moves if not step.is_first else ():
            subject.privately += self._route_invariant(route, step.before)
        subject.keeps, subject.uses = lambda _: True, [("box", "", "")]
        subject.more = partial(block_claims, step, name, moves)
        return subject

    def _levers(self, _: str) -> Subject:
        """The routes may need the frame's invariant, which is proved last."""
        claims = FrameClaims(self._step, self._survey.tables.control)
        return Subject([], list(claims.invariant(self._step.before)))

    def _frame(self, _: str) -> Subject:
        claims = FrameClaims(self._step, self._survey.tables.control)
        first, rows = self._numbers.first_lever, len(self._numbers.levers)
        subject = self._with_invariant([], first, claims.invariant, rows)
        subject.keeps, subject.more = lambda _: True, claims.claims
        return subject

    def _route_invariant(self, name: str, state: State) -> Iterator[Truth]:
        move, choices = self._survey.moves[name], len(self._survey.routes[name].overlaps)
        return invariants.of_route(self._step, state, self._numbers.routes[name], move, choices)

    def _route(self, name: str) -> Subject:
        number = self._numbers.routes[name]
        of, rows = partial(self._route_invariant, name), e.Route.row // codes.ROW
        subject = self._with_invariant(self._exclusion.on_keeping(name), number, of, rows)
        step, about = self._step, self._survey.routes[name]
        # These are claims of the next state, so they may be assumed of the last.
        kept = (
            () if step.is_first else ground_frames.kept_from_shunter(step, step.before, name, about)
        )
        subject.assumed += (truth for truth, _ in kept)
        subject.claims += ground_frames.of_route(step, name, about)
        subject.keeps, subject.route = lambda origin: origin.route == number, number
        subject.more, subject.cuts = (
            partial(self._rest_of_route, name, subject),
            self._cuts.for_routes,
        )
        return subject

    def _rest_of_route(self, name: str, subject: Subject) -> list[Claim]:
        """It also gives the subject the lemmas and locks that these claims need."""
        step, about = self._step, self._survey.routes[name]
        aspects = AspectClaims(step, subject.route, about)
        claims = [*aspects, *LockClaims(step, name, about, self._survey.approaches)]
        claims += self._trains.with_route(name)
        subject.uses = [("taking", name, ""), ("taking", name, "asked")]
        subject.uses += [("points", each, "") for each in sorted(aspects.points)]
        subject.uses += [
            ("signal", s, "") for s in sorted({*aspects.signals, about.move.entry.name})
        ]
        subject.uses += [("road", each, "") for each in step.layout.level_crossings]
        subject.uses += [("deck", each, "") for each in step.layout.decks]
        subject.locks = [-step.is_unopposed]
        for run in (about.move.path, *about.overlaps):
            for section in map(self._numbers.sections.__getitem__, run.sections):
                subject.locks += [
                    step.after.flag(section, m)
                    for m in (e.Section.route_locked, e.Section.overlap_locked)
                ]
        for number in map(self._numbers.points.__getitem__, sorted(aspects.points)):
            for holder in (e.Points.holder, e.Points.overlap_holder):
                subject.locks += [s.has(number, holder) for s in (step.middle, step.after) if s]
        return claims

    def _yard(self, name: str) -> Subject:
        step, number = self._step, self._numbers.yards[name]
        claims = yards.YardClaims(
            step,
            step.layout.yards[name],
            self._survey.moves,
            {n: each.overlaps for n, each in self._survey.routes.items()},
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
        return Subject([], assumed, uses=uses, more=partial(self._exclusion.claims, name))

    def _pair(self, name: str) -> Subject:
        claims = partial(self._trains.on_section, name)
        return Subject([], cuts=self._cuts.at_track_circuits, more=claims)
