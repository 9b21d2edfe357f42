"""What a signaller must see for himself, since the box cannot: the places that are not proved.

Random workings ask here first, so that a wreck is always the box's fault.
"""

from collections.abc import Iterator
from itertools import islice

from stellwerk._describing.control.model import Route
from stellwerk._describing.layout.decks import Stand
from stellwerk._describing.layout.model import Lie, Passage, Piece
from stellwerk._simulating.railway.lineside import THROW_MS, longest_closing_ms
from stellwerk._simulating.railway.supervised import SupervisedTrain
from stellwerk._simulating.railway.trains import Train
from stellwerk._simulating.rig.rig import Rig

_MOST_WAYS = 60


def needs_of(route: Route) -> dict[str, Lie]:
    return route.overlap.needs | route.flank.points | route.points


class Lookout:
    def __init__(self, rig: Rig) -> None:
        self._rig, self._layout = rig, rig.layout

    def reach(self, train: Train) -> set[Piece]:
        """The pieces under it, and those before the next signal at stop."""
        pieces, heads = {way.piece for way in train.body.ways}, self._rig.railway.track.heads
        for way, _ in islice(train.body.ahead(), _MOST_WAYS if train.has_unit else 0):
            pieces.add(way.piece)
            if (signal := self._layout.signal_after(way)) and not heads[signal.name].lamps:
                break
        return pieces

    def behind(self, train: Train) -> set[Piece]:
        """What its reach would be, if it changed ends."""
        train.body.change_ends()
        pieces = self.reach(train)
        train.body.change_ends()
        return pieces

    def unguarded(self) -> set[Piece]:
        """The reach of each train that is on undetected track, or is coming to some."""
        trains = self._rig.railway.trains.values() if self._layout.undetected else ()
        reaches = map(self.reach, trains)
        return {p for reach in reaches if any(not p.track_circuit for p in reach) for p in reach}

    def may_throw(self, name: str) -> bool:
        return self.unguarded().isdisjoint(map(self._layout.points.get, self._layout.linked[name]))

    def may_set(self, route: Route) -> bool:
        trains = self._rig.railway.trains.values()
        pieces = {piece for name in route.sections for piece in self._layout.sections[name]}
        others = [train for train in trains if any(way.piece in pieces for way in train.body.ways)]
        if route.is_shunt and any(t.speed_mps or isinstance(t, SupervisedTrain) for t in others):
            return False
        if not self._is_yard_ready(route):
            return False
        if not self._layout.undetected:
            return True
        # A shunt may go on to those, but not past the side of one.
        standing = {
            way.piece for t in others for way in t.body.ways if route.is_shunt and not way.lie
        }
        lies = [needs_of(route), *(overlap.needs for overlap in route.overlaps)]
        moved = (name for each in lies for name, lie in each.items() if not self._stays(name, lie))
        return pieces.isdisjoint(self.unguarded() - standing) and all(map(self.may_throw, moved))

    def road_in_yard(self, way: Passage) -> list[Passage]:
        """Beyond this way and up to a signal, as the points lie, if that is through a hand yard."""
        layout, road = self._layout, [way]
        for on in islice(self._rig.railway.track.follow(layout.onward(way)), _MOST_WAYS):
            if layout.signal_before(on):
                break
            road.append(on)
        return road[1:] if any(on.piece.is_in_hand_yard for on in road[1:]) else []

    def is_road_clear(self, road: list[Passage], own: Train | None = None) -> bool:
        """No other train is on it or coming, and it leads onto nothing that the box works."""
        rig = self._rig
        others = (train for train in rig.railway.trains.values() if train is not own)
        taken = {piece for train in others for piece in self.reach(train)}
        return all(
            way.piece not in taken
            and (way.piece.is_in_hand_yard or way.piece.kind == "track")
            and rig.status.section(way.piece.section) != "locked"
            and way.end not in self._layout.traps
            for way in road
        )

    def _is_yard_ready(self, route: Route) -> bool:
        road, track = self.road_in_yard(route.path[-1]), self._rig.railway.track
        lies = (track.rests(way.piece.name, way.lie) for way in road if way.lie)
        return all(lies) and self.is_road_clear(road)

    def _stays(self, name: str, lie: Lie) -> bool:
        return self._rig.status.points(name) == lie

    def may_cancel(self, route: Route) -> bool:
        """A shunt that is past its signal must first have been stopped."""
        ahead = {
            way.piece for way in route.path if way.piece.section != route.sections[-1] or way.lie
        }
        return not route.is_shunt or not any(
            train.has_unit
            and any(way in route.path and way.piece in ahead for way in train.body.ways)
            for train in self._rig.railway.trains.values()
        )

    def may_move_lever(self, number: int) -> bool:
        lever = self._layout.frame[number]
        if lever.kind == "points":
            return self.may_throw(lever.names[0])
        is_safe = self.may_cancel if self._rig.status.is_pulled(str(number)) else self.may_set
        routes = self._rig.tables.control.routes.values()
        return all(is_safe(route) for route in routes if {route.name, route.entry} & {*lever.names})

    def may_pull(self, name: str) -> bool:
        """Hand points that no train is coming to, and no route holds."""
        rig, group = self._rig, self._layout.linked[name]
        for route in rig.tables.control.routes.values():
            lies = [needs_of(route), *(overlap.needs for overlap in route.overlaps)]
            if rig.status.route(route.name) == "held" and any(name in each for each in lies):
                return False
        if name in self._layout.ground_frame_of and name not in rig.railway.track.unlocked:
            return False
        near = {piece.name for train in rig.railway.trains.values() for piece in self.reach(train)}
        return near.isdisjoint(group)

    def hand_points_to_pull(self, route: Route) -> Iterator[tuple[str, Lie]]:
        for name, lie in needs_of(route).items():
            if self._layout.points[name].drive == "hand" and not self._rig.railway.track.rests(
                name, lie
            ):
                yield name, lie

    def decks_to_push(self, route: Route) -> Iterator[tuple[str, Stand]]:
        for name, use in route.decks.items():
            machine = self._rig.railway.track.decks[name]
            if machine.deck.is_by_hand and machine.target.line not in use.lines:
                yield name, next(each for each in machine.deck.stands if each.line in use.lines)

    def is_clear_of_ends(self, deck: str) -> bool:
        """No train stands across an end of it, or could come to."""
        piece = self._layout.pieces[deck]
        reaches = map(self.reach, self._rig.railway.trains.values())
        return all(piece not in reach or len(reach) == 1 for reach in reaches)

    def may_push(self, deck: str) -> bool:
        rig = self._rig
        routes = (name for name, route in rig.tables.control.routes.items() if deck in route.decks)
        is_free = all(rig.status.route(name) == "free" for name in routes)
        is_still = not (rig.railway.track.decks[deck].is_moving or rig.status.starting_up)
        return is_free and is_still and self.is_clear_of_ends(deck)

    @property
    def clearing_ms(self) -> int:
        """The longest that a signal may take to clear, once its route is set."""
        layout, timing = self._layout, self._layout.timing
        throw_ms = max(round(1000 * timing.throw_s), THROW_MS) * (
            1 + any(layout.three_ways.values())
        )
        road_ms = longest_closing_ms(layout)
        decks_ms = (round(1000 * deck.move_s) for deck in layout.decks.values())
        return max(throw_ms + timing.stagger_ms * len(layout.points), road_ms, *decks_ms)

    def needs_release(self, route: Route) -> bool:
        """No detector can show that a train has not passed its signal, so no cancel frees it."""
        is_rear_seen = self._layout.seen_in_rear(self._layout.signals[route.entry])
        starts_unseen = route.sections[0] in self._layout.undetected
        return starts_unseen and not is_rear_seen and route.last_seen >= 0

    def is_cancel_timed(self, route: Route) -> bool:
        """Even with no train to be seen."""
        entry = self._layout.signals[route.entry]
        if route.is_shunt:
            return route.sections[0] in self._layout.undetected
        unseen = self._layout.undetected.intersection(self._rig.tables.control.approach_of(route))
        return not self._layout.seen_in_rear(entry) or bool(
            unseen or self._layout.waits_for_train(entry, route.path)
        )
