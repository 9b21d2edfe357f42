"""Judges a move's flanks by the track as it truly lies."""

from collections.abc import Iterator

from stellwerk._describing.layout.model import OTHER_LIE, Passage
from stellwerk._describing.layout.moves import given_up_on
from stellwerk._describing.layout.running_lines import running_lines_of
from stellwerk._simulating.railway.track import Track


class Flanks:
    """Looks outwards from a path or its overlap, the way that a stray vehicle would come in."""

    def __init__(
        self, track: Track, path: list[Passage], protected: list[Passage], *, is_shunt: bool = False
    ) -> None:
        self._track, self._lines, self._is_shunt = track, running_lines_of(track.layout), is_shunt
        self._path, self._protected = path, protected
        self._used = {(p.piece, joint) for p in path + protected for joint in (p.start, p.end)}
        self._came_from: dict[Passage, Passage] = {}

    def threats(self) -> Iterator[str]:
        layout = self._track.layout
        for passage in self._outwards(stop_at_points=True):
            signal = layout.signal_before(passage.back)
            if signal and not self._track.heads[signal.name].at_stop:
                yield f"signal {signal.name} on its flank is not at stop"
            if signal and layout.rules.flank_space:
                yield from self._standing_foul(passage)
            heel = None if signal else self._heel_after(passage)
            if heel and not self._turns_away(heel) and not self._is_excused(heel):
                yield f"points {heel.piece.name} on its flank do not lead away"
            elif heel and heel.piece.name in self._track.unlocked and not self._is_excused(heel):
                yield f"the ground frame of points {heel.piece.name} on its flank is unlocked"

    def _standing_foul(self, last: Passage) -> Iterator[str]:
        passage: Passage | None = last
        while passage:
            is_own = any(way.piece.section == passage.piece.section for way in self._path)
            if self._track.is_seen_on(passage.piece.section) and not is_own:
                yield f"a vehicle stands foul on {passage.piece.section}"
            passage = self._came_from.get(passage)

    def _outwards(self, *, stop_at_points: bool) -> Iterator[Passage]:
        layout = self._track.layout
        pending = [
            leg
            for p in self._protected
            for leg in p.piece.passages
            if (p.piece, leg.end) not in self._used
        ]
        seen = set(pending)
        while pending:
            passage = pending.pop()
            yield passage
            heel = self._heel_after(passage)
            if layout.signal_before(passage.back) or (
                stop_at_points and heel and self._turns_away(heel)
            ):
                continue
            for way in self._beyond(passage):
                if way not in seen and (way.piece, way.start) not in self._used:
                    seen.add(way)
                    pending.append(way)
                    if stop_at_points:
                        self._came_from[way] = passage

    def _beyond(self, passage: Passage) -> tuple[Passage, ...]:
        is_barred = self._lines.is_never_taken(passage.back)
        return () if is_barred else self._track.layout.onward(passage)

    def _heel_after(self, passage: Passage) -> Passage | None:
        """The next way, if it enters points by a leg, so that they could turn a vehicle away."""
        ways = self._beyond(passage)
        if ways and ways[0].lie and not ways[0].facing:
            return None if (ways[0].piece, ways[0].start) in self._used else ways[0]
        return None

    def _turns_away(self, heel: Passage) -> bool:
        return heel.lie is not None and self._track.rests(heel.piece.name, OTHER_LIE[heel.lie])

    def _is_excused(self, heel: Passage) -> bool:
        """Points may be given up, sprung, harmful, wanted both ways, or wanted by the path or its
        overlap. So may any that are tied to them.
        """
        if heel.piece.name in given_up_on(self._track.layout, self._path, is_shunt=self._is_shunt):
            return True
        away = OTHER_LIE[heel.lie or "normal"]
        if self._lines.harm_by(heel.piece.name, away, is_shunt=self._is_shunt):
            return True
        if heel.piece.is_in_hand_yard:
            return True
        if heel.lie == "normal" and self._track.layout.is_kept_normal(heel.piece.name):
            return True
        layout, tied = self._track.layout, [heel.piece.name]
        for name in tied:
            tied += (n for n in layout.linked[name] + layout.three_ways[name] if n not in tied)
        ways = set(self._outwards(stop_at_points=False))
        sections = {passage.piece.section for passage in self._path} | self._overlap_sections()
        if self._protected is not self._path:
            route = Flanks(self._track, self._path, self._path)
            ways.update(route._outwards(stop_at_points=False))
        legs = [way for way in ways if way.piece.name in tied and not way.facing]
        return len(legs) > 1 or any(layout.points[name].section in sections for name in tied)

    def _overlap_sections(self) -> set[str]:
        layout = self._track.layout
        signal = layout.signal_after(self._path[-1])
        left_m: dict[Passage, float] = {}
        pending = [(way, signal.overlap_m) for way in layout.beyond(signal)] if signal else []
        while pending:
            way, wanted_m = pending.pop()
            if wanted_m > left_m.get(way, 0.0):
                left_m[way] = wanted_m
                pending += [(on, wanted_m - way.piece.length_m) for on in layout.onward(way)]
        return {way.piece.section for way in left_m}
