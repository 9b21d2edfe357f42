"""Judges a signal that reads from one box to the next by the trains between them alone."""

from collections.abc import Iterator

from stellwerk._describing.layout.model import Passage, Signal
from stellwerk._simulating.railway.track import Track, ViolationError
from stellwerk_fw.rules.codes import NEXT_CLEAR, PROCEED


def check_blocks(track: Track) -> None:
    layout = track.layout
    boundaries = {line.joint for line in layout.block_lines.values()}
    led_onto: dict[str, str] = {}
    for name, signal in layout.stop_signals.items() if boundaries else ():
        if not track.heads[name].lamps & PROCEED:
            continue
        path = list(_to_next_signal(track, signal))
        crossed = next((at for at, way in enumerate(path) if way.end in boundaries), None)
        for cause in (
            _objections(track, name, path, crossed, led_onto) if crossed is not None else ()
        ):
            raise ViolationError("block", f"signal {name} shows proceed, but {cause}")


def _objections(
    track: Track, name: str, path: list[Passage], crossed: int, led_onto: dict[str, str]
) -> Iterator[str]:
    if track.heads[name].lamps & NEXT_CLEAR:
        yield "it promises a clear run past a signal of the next box"
    if (other := led_onto.setdefault(path[crossed].end, name)) != name:
        yield f"signal {other} reads onto the same line"
    # Its own train may have passed it unseen. And a shunter may have left anything anywhere.
    pieces, own = {way.piece for way in path}, track.heads[name].taken_by
    for span in track.spans():
        if span.way.piece in pieces and span.train != own and span.train in track.signalled:
            yield f"train {span.train} is in the section, on {span.way.piece.name}"


def _to_next_signal(track: Track, signal: Signal) -> Iterator[Passage]:
    seen = set()
    for way in track.follow(track.layout.beyond(signal)):
        if way in seen:
            return
        seen.add(way)
        yield way
        if (ahead := track.layout.signal_after(way)) and ahead.ends_main_routes:
            return
