"""Judges each movement of points and barriers, and each train that comes to a road."""

from collections.abc import Iterator

from stellwerk._describing.layout.model import Lie, Passage
from stellwerk._simulating.railway.track import Track, ViolationError

# On pins, an output may be seen two scans and this much late.
_LATE_MS = 20


def against_throw(
    track: Track, name: str, lie: Lie, since_last_ms: int
) -> Iterator[ViolationError]:
    layout, timing = track.layout, track.layout.timing
    if any(track.is_seen_on(layout.points[each].section) for each in layout.linked[name]):
        yield ViolationError("points moved", f"points {name} start to move under a vehicle")
    for half in layout.three_ways[name] if lie == "reverse" else ():
        if track.machines[half].lie != "normal" or track.machines[half].is_moving:
            yield ViolationError("points moved", f"the blades of {name} run into those of {half}")
    if since_last_ms + 2 * timing.scan_ms + _LATE_MS < timing.stagger_ms:
        text = f"the motor of {name} starts {since_last_ms} ms after another"
        yield ViolationError("overload", text)


def against_opening(track: Track, name: str) -> Iterator[ViolationError]:
    if any(map(track.is_seen_on, track.layout.level_crossings[name].sections)):
        yield ViolationError("open road", f"level crossing {name} opens with a vehicle on it")


def check_roads(track: Track, train: str, entered: list[Passage]) -> None:
    """No box can stop a train that no signal has let go, or mend barriers in front of one."""
    for name, road in track.layout.level_crossings.items() if train in track.signalled else ():
        barriers = track.barriers[name]
        on_it = [way.piece for way in entered if way.piece in road.pieces]
        on_it = [piece for piece in on_it if piece.track_circuit]
        if on_it and barriers.state != "down" and not barriers.were_disturbed:
            text = f"{train} runs onto level crossing {name}, which is open"
            raise ViolationError("open road", text, (train,), on_it[0])
