"""Trains that come in from beyond the layout."""

from collections.abc import Collection

from stellwerk._describing.layout.model import Layout, Passage
from stellwerk._describing.trains.model import TrainClass
from stellwerk._simulating.railway.body import Body
from stellwerk._simulating.railway.railway import Railway
from stellwerk._simulating.railway.track import Track
from stellwerk._simulating.railway.trains import Train

_JUST_INSIDE_M = 0.05


def entrances(layout: Layout) -> dict[str, tuple[Passage, ...]]:
    """Each boundary at which a train may come in, with the ways that lead in from it."""
    found = {
        joint: pieces[0].passages_from(joint)
        for joint, pieces in layout.joints.items()
        if len(pieces) == 1 and joint not in layout.stops
    }
    return {
        joint: ways for joint, ways in found.items() if ways[0].forward or not ways[0].piece.one_way
    }


def up_to_signal(
    track: Track, ways: tuple[Passage, ...], unsettled: Collection[str] = ()
) -> list[Passage]:
    """From one of these to the first signal that faces it. `unsettled` points lead both ways."""
    layout, found, pending = track.layout, list[Passage](), [ways]
    while pending:
        if ways := pending.pop():
            for way in ways if ways[0].piece.name in unsettled else (track.choose(ways),):
                if way not in found:
                    found.append(way)
                    pending.append(() if layout.signal_after(way) else layout.onward(way))
    return found


def bring_in(railway: Railway, name: str, kind: TrainClass, joint: str) -> Train:
    """Its head is then just inside, and so past any signal that stands at the boundary."""
    track = railway.track
    way = track.choose(track.layout.joints[joint][0].passages_from(joint))
    short_m = max(way.piece.length_m - _JUST_INSIDE_M, 0.0)
    train = Train(Body(name, track, way, short_m, kind.length), track, kind)
    railway.add(train, ran_in_m=_JUST_INSIDE_M)
    # At a signal that is at stop, it can only have come in by overrunning.
    train.overruns = bool(track.layout.signal_before(way))
    train.arrive(0.0, [way], railway.now_ms)
    railway.judge_entry(train, [way])
    return train
