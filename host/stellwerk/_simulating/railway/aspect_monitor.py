"""Judges each proceed aspect by the track as it truly lies. It never sees the control table."""

from collections.abc import Iterator
from itertools import takewhile

from stellwerk._describing.layout.model import Passage, Signal
from stellwerk._simulating.railway.flank_monitor import Flanks
from stellwerk._simulating.railway.track import Track, ViolationError
from stellwerk_fw.rules.codes import DIVERGING, NEXT_CLEAR, PROCEED


def check_aspects(track: Track) -> None:
    off = [signal for name, signal in track.layout.signals.items() if track.heads[name].lamps]
    judge = _Judge(track)
    # Main aspects come first, since they answer for the shunt signals that they pass.
    for signal in sorted(off, key=lambda signal: not track.heads[signal.name].lamps & PROCEED):
        for cause in judge.objections(signal):
            raise ViolationError("wrong aspect", f"signal {signal.name} shows proceed, but {cause}")


class _Judge:
    def __init__(self, track: Track) -> None:
        self._track, self._layout = track, track.layout
        self._led_onto: dict[str, str] = {}
        self._heading_along: dict[Passage, str] = {}
        self._passed: set[Signal] = set()

    def objections(self, signal: Signal) -> Iterator[str]:
        if signal.repeats:
            yield from self._of_distant(signal)
        elif signal not in self._passed:
            is_main = bool(self._lamps(signal) & PROCEED)
            if not (signal.is_main if is_main else signal.is_shunt):
                yield "it has no such aspect"
            if not (path := self._path(signal, is_main=is_main)):
                yield "the track ahead runs round for ever"
            yield from self._of_path(signal, path)
            yield from self._of_main(signal, path) if is_main else self._of_shunt(signal, path)
            yield from self._of_single_line(signal, path)

    def _lamps(self, signal: Signal) -> int:
        return self._track.heads[signal.name].lamps

    def _path(self, signal: Signal, *, is_main: bool) -> list[Passage]:
        path: list[Passage] = []
        for passage in self._track.follow(self._layout.beyond(signal)):
            if passage in path:
                return []
            path.append(passage)
            if (ahead := self._layout.signal_after(passage)) and (
                ahead.ends_main_routes or not is_main
            ):
                break
            if not is_main and any(on.piece.is_in_hand_yard for on in self._layout.onward(passage)):
                break
        return path

    def _of_distant(self, distant: Signal) -> Iterator[str]:
        layout, path = self._layout, self._path(distant, is_main=True)
        ahead = layout.signal_after(path[-1]) if path else None
        if not ahead or ahead.name not in distant.repeats:
            yield "the track leads to no signal that it repeats"
        elif self._lamps(distant) != self._lamps(ahead):
            yield f"its main signal {ahead.name} shows another aspect"
        post = layout.junction_post(distant)
        for name in [post.name] if post else distant.repeats:
            if not self._track.heads[name].lamps & PROCEED:
                yield f"signal {name} does not"
        listed = {layout.signals[name] for name in distant.repeats}
        for main in () if post else listed:
            path = self._path(main, is_main=True)
            leads_on = not path or layout.signal_after(path[-1]) in listed
            if not (leads_on or listed.isdisjoint(layout.ends_ahead(main))):
                yield f"signal {main.name} leads away from the next that it repeats"

    def _of_path(self, signal: Signal, path: list[Passage]) -> Iterator[str]:
        for piece in self._layout.joints[signal.joint]:
            if piece.deck and not self._track.decks[piece.name].joins(signal.joint):
                yield f"{piece.name} does not stand at its road"
        for passage in path:
            if passage.piece.deck and not self._track.is_set_for(passage):
                yield f"{passage.piece.name} does not stand at the road ahead"
            yield from self._wrong_points(passage)
            section = passage.piece.section
            if self._led_onto.setdefault(section, signal.name) != signal.name:
                yield f"signal {self._led_onto[section]} also leads onto {section}"
        if path[-1].end in self._layout.traps:
            yield "the track ahead ends in a trap"
        for name, road in self._layout.level_crossings.items():
            is_crossed = any(passage.piece in road.pieces for passage in path)
            barriers = self._track.barriers[name]
            is_called_on = name in self._track.called_on.get(signal.name, ()) and not (
                barriers.has_current or self._lamps(signal) & PROCEED
            )
            if is_crossed and barriers.state != "down" and not is_called_on:
                yield f"level crossing {name} is not closed"

    def _wrong_points(self, passage: Passage) -> Iterator[str]:
        if passage.need:
            for name in self._layout.linked[passage.piece.name]:
                if not self._track.rests(name, passage.need):
                    yield f"points {name} do not lie for the train"
                if name in self._track.unlocked:
                    yield f"the ground frame of points {name} is unlocked"

    def _vehicles(self, ways: list[Passage]) -> Iterator[str]:
        for section in (way.piece.section for way in ways):
            if self._track.is_seen_on(section):
                yield f"section {section} is occupied"

    def _of_main(self, signal: Signal, path: list[Passage]) -> Iterator[str]:
        track, layout, lamps = self._track, self._layout, self._lamps(signal)
        yield from self._vehicles(path)
        if any(way.piece.is_in_hand_yard for way in path):
            yield "it leads into a hand-worked yard"
        if any(way.piece.one_way and not way.forward for way in path):
            yield "it leads the wrong way along a one-way line"
        for passed in filter(None, map(layout.signal_before, path[1:])):
            self._passed.add(passed)
            if not self._lamps(passed):
                yield f"shunt signal {passed.name} in its route is at stop"
        exit_signal = layout.signal_after(path[-1])
        stop_ahead = not self._lamps(exit_signal) & PROCEED if exit_signal else False
        if lamps & NEXT_CLEAR and (stop_ahead or path[-1].end in layout.stops):
            yield "it promises a clear run where the train must stop"
        if bool(lamps & DIVERGING) != any(passage.lie == "reverse" for passage in path):
            yield "it misleads about reversed points"
        overlap = list(_overlap(track, exit_signal, path)) if exit_signal else []
        obstacles = [
            *self._vehicles(overlap),
            *(c for way in overlap for c in self._wrong_points(way)),
        ]
        yield from (f"{cause}, in its overlap" for cause in obstacles)
        if layout.rules.flank:
            yield from Flanks(track, path, path).threats()
        if layout.rules.overlap_flanks:
            yield from Flanks(track, path, overlap).threats()

    def _of_shunt(self, signal: Signal, path: list[Passage]) -> Iterator[str]:
        track, layout = self._track, self._layout
        detected = [way.piece.section for way in path if way.piece.track_circuit]
        if detected and detected[0] in track.occupied:
            track.being_passed.add(signal.name)
        if signal.name not in track.being_passed:
            yield from self._vehicles(
                [w for w in path if w.piece.section in layout.junction_sections]
            )
        # One that main routes pass stays off for a train which can no longer be stopped.
        if layout.rules.flank and signal.ends_main_routes:
            yield from Flanks(track, path, path, is_shunt=True).threats()

    def _of_single_line(self, signal: Signal, path: list[Passage]) -> Iterator[str]:
        """Trains must not be sent to meet at a block signal."""
        track, layout = self._track, self._layout
        if path[-1].lie or not any(way.lie for way in path):
            return
        beyond = list(takewhile(lambda way: not way.lie, track.follow(layout.onward(path[-1]))))
        ours = [at for at, way in enumerate(beyond) if _is_main(layout.signal_before(way))]
        if not (ours and layout.onward(beyond[-1])):
            return
        if any(_is_main(layout.signal_after(way.back)) for way in beyond[ours[0] :]):
            self._heading_along |= dict.fromkeys((path[-1], *beyond), f"signal {signal.name}")
            trains = (s for s in track.spans() if s.train in track.signalled & track.remembered)
            coming = {
                s.way: f"train {s.train}" for s in trains if track.is_seen_on(s.way.piece.section)
            }
            for way in beyond:
                if other := self._heading_along.get(way.back) or coming.get(way.back):
                    yield f"{other} is against it on the single line"


def _is_main(signal: Signal | None) -> bool:
    return bool(signal and signal.is_main)


def _overlap(track: Track, exit_signal: Signal, path: list[Passage]) -> Iterator[Passage]:
    length_m = 0.0
    taken = {passage.piece for passage in path}
    for passage in track.follow(track.layout.beyond(exit_signal)):
        # Round a loop, the overlap ends at points that the same move needs the other way.
        if passage.piece.is_in_hand_yard or passage.piece.deck:
            return
        if length_m >= exit_signal.overlap_m or (
            passage.piece in taken and not track.is_set_for(passage)
        ):
            return
        yield passage
        taken.add(passage.piece)
        length_m += passage.piece.length_m
