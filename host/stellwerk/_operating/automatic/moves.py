"""The railway as places where a train can wait, and the moves that the box allows between them.

A move is taken to be made whole, while all else stands. By then the box has freed its overlap and
all behind the tail, so only what a standing train keeps locked can deny it to another.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

from stellwerk._describing.control.conflicts import can_follow
from stellwerk._describing.control.model import ControlTable, Overlap, Route, lies_of, sections_of
from stellwerk._describing.layout.model import OTHER_LIE, Lie, Passage, Signal
from stellwerk._describing.layout.single_lines import BACKWARD, FORWARD
from stellwerk._operating.automatic.claims import Claim, Claims

Ways = tuple[Passage, ...]
# How far back from the end of these ways a train's tail may be, once it has stopped there.
Reach = Callable[[Ways], float]
_MOST_IN_A_CHAIN = 4


@dataclass(frozen=True)
class Stand:
    """`ways` may be under the train, from its tail to its head.

    Each of `guards` is a section, and the flank points that its route still locks for it.
    The box expects the train at the signals `awaited_at`.
    """

    ways: Ways
    guards: frozenset[tuple[str, str, Lie]] = frozenset()
    awaited_at: frozenset[str] = frozenset()
    is_stray: bool = False


@dataclass(frozen=True, eq=False)
class Move:
    """`routes` are in running order, and are set last first. With none, it draws up to a signal."""

    routes: tuple[Route, ...]
    path: Ways
    needs: int
    end: Stand
    reverses: bool = False

    @property
    def length_m(self) -> float:
        return sum(way.piece.length_m for way in self.path)


class Network:
    def __init__(self, control: ControlTable) -> None:
        self.control, self.layout, self.claims = control, control.layout, Claims()
        self.routes_from: dict[str, list[Route]] = defaultdict(list)
        standing = [control.routes[name] for name in sorted(control.standing)]
        for route in control.routes.values():
            # An automatic signal's route is held for good.
            is_free = all(held is route or can_follow(held, route) for held in standing)
            if is_free and not (route.is_shunt or route.decks):
                self.routes_from[route.entry].append(route)
        self._two_way = {
            way.back for routes in self.routes_from.values() for r in routes for way in r.path
        }
        self.takes = cache(self._takes)
        self._chains_from = cache(self._all_chains_from)

    def signal_at(self, stand: Stand) -> Signal | None:
        signal = self.layout.signal_after(stand.ways[-1])
        return signal if signal and signal.ends_main_routes else None

    def is_two_way(self, stand: Stand) -> bool:
        return not self._two_way.isdisjoint(stand.ways)

    def found_on(self, ways: Ways, *, is_stray: bool = False) -> Stand:
        """A train that no route of ours has brought. The box may expect it at either end."""
        ends = (self.layout.signal_after(each) for way in ways for each in (way, way.back))
        return Stand(ways, frozenset(), frozenset(end.name for end in ends if end), is_stray)

    def moves_from(
        self, stand: Stand, reach: Reach, lies: Mapping[str, str] | None = None
    ) -> Iterator[Move]:
        """A train between signals draws up only over points whose `lies` are given.

        With those it is a train that was found, which may back out of a dead end from anywhere.
        """
        if signal := self.signal_at(stand):
            for routes, needs in self._chains_from(signal.name):
                if not needs & self.takes(stand):
                    path = tuple(way for route in routes for way in route.path)
                    yield Move(routes, path, needs, self._after(stand, routes, path, reach))
        elif move := self._drawing_up(stand, reach, lies or {}):
            yield move
        if turned := self._turned(stand, anywhere=bool(lies) and self._is_at_the_end(stand)):
            if self.signal_at(turned):
                yield Move((), (), 0, turned, reverses=True)
            elif move := self._drawing_up(turned, reach, lies or {}):
                yield replace(move, reverses=True)

    def has_way_out(self, stand: Stand) -> bool:
        """By any route, forwards or backwards, or over a boundary."""
        entries = {route.entry for route in self.control.routes.values()}
        for start in (stand.ways[-1], stand.ways[-1].back):
            ways = [start]
            for way in ways:
                signal, onward = self.layout.signal_after(way), self.layout.onward(way)
                if signal.name in entries if signal else self._is_boundary(way):
                    return True
                ways += (w for w in onward if not (signal or w.lie or w in ways))
        return False

    def _is_boundary(self, way: Passage) -> bool:
        return not self.layout.onward(way) and way.end not in self.layout.stops

    def _is_at_the_end(self, stand: Stand) -> bool:
        return not self.layout.onward(stand.ways[-1])

    def _turned(self, stand: Stand, *, anywhere: bool) -> Stand | None:
        """Not on points, across a signal, or where the box holds a single line the other way."""
        ways = tuple(way.back for way in reversed(stand.ways))
        sections = set(sections_of(ways))
        is_astride = any(map(self.layout.signal_after, ways[:-1]))
        if (is_astride or sections & self.layout.junction_sections) and not anywhere:
            return None
        if any(sections.intersection(line.sections) for line in self.control.single_lines):
            return None
        return Stand(ways, awaited_at=stand.awaited_at)

    def _drawing_up(self, stand: Stand, reach: Reach, lies: Mapping[str, str]) -> Move | None:
        layout, path = self.layout, [stand.ways[-1]]
        while layout.onward(path[-1]) and not layout.signal_after(path[-1]):
            onward = layout.onward(path[-1])
            way = next((w for w in onward if not w.need or lies.get(w.piece.name) == w.need), None)
            if not way or way in path or (way.piece.one_way and not way.forward):
                return None
            path.append(way)
        ahead = tuple(path[1:])
        if not ahead:
            return None
        needs = self.claims.sections(set(sections_of(ahead)) - set(sections_of(stand.ways)))
        end = self.found_on(under(stand.ways + ahead, reach), is_stray=stand.is_stray)
        return Move((), ahead, needs, end)

    def _after(self, stand: Stand, routes: Sequence[Route], path: Ways, reach: Reach) -> Stand:
        ways = under(stand.ways + path, reach)
        sections = set(sections_of(ways))
        guards = set(stand.guards)
        for route in routes:
            for points, lie in route.flank.points.items():
                guards.add((route.sections[route.flank.steps[points]], points, lie))
        is_freed = len(sections) == 1 and not sections & self.layout.junction_sections
        kept = frozenset(guard for guard in guards if guard[0] in sections and not is_freed)
        return Stand(ways, kept, frozenset(filter(None, [routes[-1].exit_signal])))

    def halted_in(self, move: Move, ways: Ways) -> Stand:
        """A train that ends its journey on `ways`, short of the signal, keeps its route locked."""
        route = move.routes[-1] if move.routes else None
        ahead = move.path[move.path.index(ways[-1]) + 1 :] + (route.overlap.path if route else ())
        held = route.flank.points | route.overlap.flank.points if route else {}
        guards = frozenset((ways[-1].piece.section, *each) for each in held.items())
        return Stand(ways + ahead, guards, move.end.awaited_at)

    def _takes(self, stand: Stand) -> int:
        sections = sections_of(stand.ways)
        known = {points: lie for _, points, lie in stand.guards} | lies_of(stand.ways)
        claims = [Claim("points", name, OTHER_LIE[lie]) for name, lie in known.items()]
        claims += (claim for claim in self.pinned_in(sections) if claim.name not in known)
        claims += (Claim("meeting", signal) for signal in stand.awaited_at)
        signal = self.signal_at(stand)
        # An automatic signal that leads onto a line has its direction before the train is there.
        ahead = self.layout.beyond(signal)[:1] if signal and signal.automatic else ()
        for line in self.control.single_lines:
            on_it = [way for way in stand.ways if way.piece.section in line.sections]
            for way in (*on_it, *ahead):
                if direction := line.directions.get(way):
                    claims.append(Claim("line", line.signal, FORWARD + BACKWARD - direction))
            if on_it and stand.is_stray:
                claims.append(Claim("stray", line.signal))
        return self.claims.sections(sections) | self.claims.bits(claims)

    def pinned_in(self, sections: Sequence[str]) -> Iterator[Claim]:
        """No points move in a section that is occupied."""
        for section in sections:
            for piece in self.layout.sections[section]:
                if piece.kind == "points":
                    yield from (Claim("points", piece.name, lie) for lie in OTHER_LIE)

    def _all_chains_from(self, signal: str) -> list[tuple[tuple[Route, ...], int]]:
        """Each route alone; and with those beyond it, where setting them first asks for less.

        They choose its overlap, or take its train out of the way of one that it would meet.
        """
        found: list[tuple[tuple[Route, ...], int]] = []
        chains: list[tuple[Route, ...]] = [(route,) for route in self.routes_from[signal]]
        for chain in chains:
            needs = self._needs_of(chain)
            if needs is None:
                continue
            parts = (
                (self._needs_of(chain[:at]), self._needs_of(chain[at:]))
                for at in range(1, len(chain))
            )
            if all(a is None or b is None or (a | b) & ~needs for a, b in parts):
                found.append((chain, needs))
            if len(chain) < _MOST_IN_A_CHAIN and self._may_gain(chain):
                onward = self.routes_from[chain[-1].exit_signal or ""]
                chains += [(*chain, route) for route in onward if route not in chain]
        return found

    def _may_gain(self, chain: tuple[Route, ...]) -> bool:
        names = tuple(route.name for route in chain)
        for at, route in enumerate(chain):
            if any(chain[-1].exit_signal in overlap.signals for overlap in route.overlaps[1:]):
                return True
            for meeting in self.control.meetings_of(route):
                later = names[at + 1 :]
                for escape in meeting.escapes:
                    is_ours = self.control.routes[escape[0]].entry == route.exit_signal
                    if is_ours and len(escape) > len(later) and escape[: len(later)] == later:
                        return True
        return False

    def _needs_of(self, chain: tuple[Route, ...]) -> int | None:
        """None if its routes cannot be held together."""
        claims: list[Claim] = []
        lies: dict[str, Lie] = {}
        on_path: dict[str, Lie] = {}
        run_over: set[str] = set()
        for at, route in reversed(list(enumerate(chain))):
            overlap = _overlap_for(route, on_path)
            wanted = route.points | route.flank.points | overlap.needs
            if run_over.intersection(route.sections) or any(
                lies.setdefault(name, lie) != lie for name, lie in wanted.items()
            ):
                return None
            on_path |= route.points | overlap.points
            run_over.update(route.sections)
            clear = (*route.sections, *route.flank.space, *overlap.sections, *overlap.flank.space)
            claims += (Claim("section", name) for name in clear)
            claims.append(Claim("route", route.name))
            if route.line:
                claims.append(Claim("line", route.line.line.signal, route.line.direction))
                if not route.line.starts_on_it:
                    claims.append(Claim("stray", route.line.line.signal))
            later = tuple(each.name for each in chain[at + 1 :])
            for meeting in self.control.meetings_of(route):
                if not any(later[: len(escape)] == escape for escape in meeting.escapes):
                    claims.append(Claim("meeting", meeting.signal))
        claims += (Claim("points", name, lie) for name, lie in lies.items())
        return self.claims.bits(claims)


def _overlap_for(route: Route, on_path: dict[str, Lie]) -> Overlap:
    laid = (
        o for o in reversed(route.overlaps) if all(on_path.get(p) == "reverse" for p in o.turnouts)
    )
    return next(laid, route.overlap)


def under(ways: Ways, reach: Reach) -> Ways:
    left_m, first = reach(ways), len(ways)
    while first and left_m > 0:
        first -= 1
        left_m -= ways[first].piece.length_m
    return ways[first:]
