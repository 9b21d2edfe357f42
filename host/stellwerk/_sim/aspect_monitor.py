"""Judges each proceed aspect by the track as it truly lies. It never sees the control table."""

from collections.abc import Iterator

from stellwerk._layout.model import OTHER_LIE, Lie, Passage, Signal
from stellwerk._sim.track import Track, ViolationError
from stellwerk_fw.rules.codes import DIVERGING, NEXT_CLEAR


def check_aspects(track: Track) -> None:
    led_onto: dict[str, str] = {}
    for name, signal in track.layout.signals.items():
        if track.heads[name].lamps:
            for cause in _objections(track, signal, led_onto):
                raise ViolationError("wrong aspect", f"signal {name} shows proceed, but {cause}")


def _objections(track: Track, signal: Signal, led_onto: dict[str, str]) -> Iterator[str]:
    layout, lamps = track.layout, track.heads[signal.name].lamps
    if signal.repeats:
        if lamps != track.heads[signal.repeats].lamps:
            yield f"its main signal {signal.repeats} shows another aspect"
        return
    path: list[Passage] = []
    for passage in track.follow(layout.beyond(signal)):
        if passage in path:
            yield "the track ahead runs round for ever"
        yield from _obstacles(track, passage)
        section = passage.piece.section
        if led_onto.setdefault(section, signal.name) != signal.name:
            yield f"signal {led_onto[section]} also leads onto {section}"
        path.append(passage)
        if layout.signal_after(passage):
            break

    exit_signal = layout.signal_after(path[-1])
    stop_ahead = not track.heads[exit_signal.name].lamps if exit_signal else False
    if lamps & NEXT_CLEAR and (stop_ahead or path[-1].end in layout.stops):
        yield "it promises a clear run where the train must stop"
    if bool(lamps & DIVERGING) != any(passage.lie == "reverse" for passage in path):
        yield "it misleads about reversed points"
    overlap = list(_overlap(track, exit_signal, path)) if exit_signal else []
    for passage in overlap:
        yield from (f"{cause}, in its overlap" for cause in _obstacles(track, passage))
    if layout.rules.flank:
        yield from _Flanks(track, path, path).threats()
    if layout.rules.overlap_flanks:
        yield from _Flanks(track, path, overlap).threats()


def _obstacles(track: Track, passage: Passage) -> Iterator[str]:
    piece = passage.piece
    if track.is_seen_on(piece.section):
        yield f"section {piece.section} is occupied"
    if passage.lie and not _rests(track, piece.name, passage.lie):
        yield f"points {piece.name} do not lie for the train"


def _rests(track: Track, points: str, lie: Lie) -> bool:
    machine = track.machines[points]
    return machine.lie == lie and not machine.is_moving


def _overlap(track: Track, exit_signal: Signal, path: list[Passage]) -> Iterator[Passage]:
    length_m = 0.0
    taken = {passage.piece for passage in path}
    for passage in track.follow(track.layout.beyond(exit_signal)):
        # Round a loop, the overlap ends at points that the same move needs the other way.
        if length_m >= exit_signal.overlap_m or (
            passage.piece in taken and not track.is_set_for(passage)
        ):
            return
        yield passage
        taken.add(passage.piece)
        length_m += passage.piece.length_m


class _Flanks:
    """Looks outwards from a path or its overlap, the way that a stray vehicle would come in."""

    def __init__(self, track: Track, path: list[Passage], protected: list[Passage]) -> None:
        self._track = track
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

    def _standing_foul(self, last: Passage) -> Iterator[str]:
        passage: Passage | None = last
        while passage:
            if self._track.is_seen_on(passage.piece.section):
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
            for way in layout.onward(passage):
                if way not in seen and (way.piece, way.start) not in self._used:
                    seen.add(way)
                    pending.append(way)
                    if stop_at_points:
                        self._came_from[way] = passage

    def _heel_after(self, passage: Passage) -> Passage | None:
        """The next way, if it enters points by a leg, so that they could turn a vehicle away."""
        ways = self._track.layout.onward(passage)
        if ways and ways[0].lie and not ways[0].facing:
            return None if (ways[0].piece, ways[0].start) in self._used else ways[0]
        return None

    def _turns_away(self, heel: Passage) -> bool:
        return heel.lie is not None and _rests(self._track, heel.piece.name, OTHER_LIE[heel.lie])

    def _is_excused(self, heel: Passage) -> bool:
        """Points may be wanted both ways, or by the path or its overlap."""
        legs = {way.lie for way in self._outwards(stop_at_points=False) if _same_side(way, heel)}
        sections = {passage.piece.section for passage in self._path} | self._overlap_sections()
        if self._protected is not self._path:
            route = _Flanks(self._track, self._path, self._path)
            legs |= {w.lie for w in route._outwards(stop_at_points=False) if _same_side(w, heel)}
        return len(legs) == 2 or heel.piece.section in sections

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


def _same_side(way: Passage, heel: Passage) -> bool:
    return way.piece is heel.piece and not way.facing
