"""What each lever of a frame asks for, needs and locks."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product

from stellwerk._common.mistakes import Mistake, suggestion
from stellwerk._describing.control.model import NO_OVERLAP, Overlap, Route
from stellwerk._describing.layout.model import Layout, Lever, LeverKind, Lie

MAX_WAYS = 600


@dataclass(frozen=True, eq=False)
class Way:
    """A route of a lever, with one of its overlaps. Both numbers count from 1; 0 is none."""

    lever: int
    number: int
    route: Route
    overlap_number: int

    @property
    def overlap(self) -> Overlap:
        return self.route.overlaps[self.overlap_number - 1] if self.overlap_number else NO_OVERLAP

    @cached_property
    def lies(self) -> dict[str, Lie]:
        return self.route.points | self.route.flank.points | self.overlap.needs


class Frame:
    def __init__(self, layout: Layout, routes: dict[str, Route]) -> None:
        self.layout, self.levers, self._routes = layout, layout.frame, routes
        self._lever_for: dict[tuple[LeverKind, str], int] = {
            (lever.kind, each): number
            for number, lever in self.levers.items()
            for name in lever.names
            for each in (layout.linked[name] if lever.kind == "points" else [name])
        }

    def lever_for(self, kind: LeverKind, name: str) -> int | None:
        return self._lever_for.get((kind, name))

    @cached_property
    def ways(self) -> dict[int, list[Way]]:
        found: dict[int, list[Way]] = {}
        for number, lever in self.levers.items():
            choices = [
                (route, choice)
                for route in self._routes_of(lever)
                for choice in range(bool(route.overlaps), len(route.overlaps) + 1)
            ]
            found[number] = [Way(number, at, *each) for at, each in enumerate(choices, 1)]
        return found

    @cached_property
    def all_ways(self) -> list[Way]:
        return [way for ways in self.ways.values() for way in ways]

    @cached_property
    def route_levers(self) -> dict[str, int]:
        return {way.route.name: way.lever for way in self.all_ways}

    def _routes_of(self, lever: Lever) -> list[Route]:
        """A shunt is never given in place of a main route that lies the same way."""
        if lever.kind != "signal":
            return [self._routes[name] for name in lever.names if lever.kind == "route"]
        routes = self._routes.values()
        own = [r for r in routes if r.entry in lever.names and not self.lever_for("route", r.name)]
        mains = [route for route in own if not route.is_shunt]
        return [
            route
            for route in own
            if not (
                route.is_shunt
                and any(
                    main.entry == route.entry and agree(route.points, main.points) for main in mains
                )
            )
        ]

    def signal_of(self, lever: Lever) -> str | None:
        if lever.kind == "route":
            return self._routes[lever.names[0]].entry
        return lever.names[0] if lever.kind == "signal" else None

    def signals_of(self, lever: Lever) -> tuple[str, ...]:
        return (
            lever.names if lever.kind == "signal" else tuple(filter(None, [self.signal_of(lever)]))
        )

    def sole_lever(self, signal: str) -> int | None:
        """The one that has all its main routes."""
        mains = (r for r in self._routes.values() if r.entry == signal and not r.is_shunt)
        found = {self.route_levers.get(route.name) for route in mains}
        return found.pop() if len(found) == 1 else None

    def selected_by(self, way: Way) -> dict[str, Lie]:
        """The facing points that tell it from its lever's other ways."""
        others = [each for each in self.ways[way.lever] if each is not way]
        own = self._telling(way)
        differing = {
            name
            for other in others
            for name, lie in self._telling(other).items()
            if own.get(name, lie) != lie
        }
        return {name: lie for name, lie in own.items() if name in differing}

    def _telling(self, way: Way) -> dict[str, Lie]:
        """Between several signals, any points that a route holds may tell."""
        is_shared = len(self.levers[way.lever].names) > 1
        return way.lies if is_shared else way.route.points | way.overlap.points

    def must_lie(self, way: Way) -> dict[str, Lie]:
        """A route's lever throws the points that have no lever. A signal's throws none."""
        is_signals = self.levers[way.lever].kind == "signal"
        lies = way.lies.items()
        return {name: lie for name, lie in lies if is_signals or self.lever_for("points", name)}

    def released_by(self, route: Route) -> list[int]:
        """The locks of the points that it faces, and the level crossings that it goes over."""
        faced = (way.piece.name for way in route.path if way.lie and way.facing)
        pieces = {way.piece for way in route.path}
        roads = (n for n, road in self.layout.level_crossings.items() if pieces & {*road.pieces})
        found = {self.lever_for("locks", name) for name in faced}
        found |= {self.lever_for("crossing", name) for name in roads}
        return sorted(filter(None, found))

    def points_levers(self, lies: dict[str, Lie]) -> dict[int, Lie]:
        found = ((self.lever_for("points", name), lie) for name, lie in lies.items())
        return dict(sorted((number, lie) for number, lie in found if number))

    def bolted_levers(self, lever: Lever) -> list[int]:
        names = lever.names if lever.kind == "locks" else ()
        return list(self.points_levers(dict.fromkeys(names, "normal")))

    def held_over(self, way: Way) -> list[int]:
        """Those that cannot be put back while it is set, whether it needs them or not."""
        locks = {self.lever_for("locks", name) for name in way.lies}
        return sorted({*filter(None, locks), *self.released_by(way.route)})

    def rivals(self, way: Way) -> list[Way]:
        """The ways of other levers that clash with it, though the points lie right for both."""
        return [
            other
            for other in self.all_ways
            if other.lever != way.lever
            and agree(way.lies, other.lies)
            and (_stands_in_way(way, other) or _stands_in_way(other, way))
        ]

    def mistakes(self) -> Iterator[Mistake]:
        layout, names = self.layout, [*self.layout.signals, *self.layout.points]
        names += (*layout.level_crossings, *self._routes, "spare")
        unknown = [
            (str(number), lever.names[0])
            for number, lever in self.levers.items()
            if lever.kind == "route" and lever.names[0] not in self._routes
        ]
        for number, name in unknown:
            cause = f'there is no signal, set of points, route or level crossing "{name}"'
            yield layout.mistake(("frame", number), cause, suggestion(name, names))
        if not unknown:
            yield from self._unworkable()

    def _unworkable(self) -> Iterator[Mistake]:
        layout = self.layout
        for number, lever in self.levers.items():
            key, ways = ("frame", str(number)), self.ways[number]
            for signal in (layout.signals[name] for name in self.signals_of(lever)):
                if signal.automatic:
                    cause = f"signal {signal.name} is automatic, so no lever works it"
                    fix = 'Remove `automatic`, or make this lever "spare".'
                    yield layout.mistake(key, cause, fix)
                elif not (signal.repeats or any(way.route.entry == signal.name for way in ways)):
                    cause = f"signal {signal.name} has no route that is left for this lever"
                    yield layout.mistake(key, cause, 'Make this lever "spare".')
            pairs = combinations(ways[:MAX_WAYS], 2) if lever.names[1:] else ()
            for one, other in pairs:
                if one.route.entry != other.route.entry and agree(one.lies, other.lies):
                    cause = (
                        f"no points select between routes {one.route.name} and {other.route.name}"
                    )
                    fix = "Leave one out with `no_routes`, or give it a lever of its own."
                    yield layout.mistake(key, cause, fix)
                    break
            if deck := _chosen_by_deck(ways[:MAX_WAYS]):
                cause = f"only {deck} tells the routes of this lever apart"
                yield layout.mistake(key, cause, "Give each of those routes a lever of its own.")
        if len(self.all_ways) > MAX_WAYS:
            cause = f"its levers have {len(self.all_ways)} routes, and the limit is {MAX_WAYS}"
            yield layout.mistake(("frame",), cause, "Leave some out with `no_routes`.")


def agree(first: dict[str, Lie], second: dict[str, Lie]) -> bool:
    return all(second.get(name, lie) == lie for name, lie in first.items())


def _chosen_by_deck(ways: list[Way]) -> str | None:
    for one, other in combinations([way for way in ways if way.route.decks], 2):
        if one.route is not other.route and agree(one.lies, other.lies):
            for name in sorted(one.route.decks.keys() & other.route.decks.keys()):
                if one.route.decks[name].lines != other.route.decks[name].lines:
                    return name
    return None


def _stands_in_way(held: Way, asked: Way) -> bool:
    """Overlaps count as track, except between a route and its onward route."""
    if asked.route.name in held.route.excludes:
        return True
    ours, theirs = held.route.line, asked.route.line
    if ours and theirs and ours.line is theirs.line and ours.direction != theirs.direction:
        return True
    is_onward = held.route.entry in asked.overlap.signals
    pairs = [(held.route.sections, asked.route.sections)]
    if not is_onward:
        pairs.append((held.route.sections, asked.overlap.sections))
    if asked.route.entry not in held.overlap.signals:
        is_shared = is_onward or held.route.exit == asked.route.exit
        wanted = [asked.route.sections, *([] if is_shared else [asked.overlap.sections])]
        pairs += product([held.overlap.sections], wanted)
    return any(not set(first).isdisjoint(second) for first, second in pairs)
