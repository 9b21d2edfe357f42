"""Tells the wrecks that no box could prevent from those that are its fault.

It goes by the layout and the run alone, and not by what `check` or `prove` say of the place.
"""

from stellwerk._describing.layout.model import Layout, Piece
from stellwerk._simulating.exploring.undetected import unseen_ends
from stellwerk._simulating.exploring.witness import Notes
from stellwerk._simulating.railway.railway import Railway
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.railway.trains import Train

UNSEEN_ARRIVAL = "a train came in at a boundary, and could not yet be seen"
WAY_TAKEN = "a train came in at a boundary, onto a way that was occupied or locked"
LOOKS_SENT_OUT = "a train came in at a boundary, just as another seemed to go out there"
POINTS_UNREADY = "a train came in at a boundary, towards points that lay wrong or were moving"
ON_SIGHT = "a shunt on sight met a train that had stood on plain track"
DEAD_END = "a train was on undetected track that leads only to buffer stops"
OPEN_END = "a train was on undetected track that leads only out of the layout"
LEFT_UNSEEN = "a train was released while it stood on undetected track"
TAIL_UNSEEN = "a train had come out of undetected track, and stopped with its tail still on it"
MIMICKED = "a false occupation looked like a train coming out of undetected track"
HAND_YARD = "a train was in a hand-worked yard, where the box locks nothing"
TOO_LONG = "a train was longer than the loop by which it crossed its own way"


def why_given_up(railway: Railway, notes: dict[str, Notes], wreck: ViolationError) -> str:
    """Empty if the box is to blame."""
    trains = [railway.trains[name] for name in wreck.trains]
    if not (piece := wreck.piece):
        # In a stand-off each train has its own place. One that has only now come in has no notes.
        known = (train for train in trains if train.body.name in notes)
        places = ((t, notes[t.body.name], t.body.ways[-1].piece) for t in known)
        return next(filter(None, (_of_undetected(railway.layout, *each) for each in places)), "")
    if len(trains) == 2 and trains[0] is trains[1]:
        return TOO_LONG if _crosses_itself(railway.layout, trains[0], piece) else ""
    if piece.is_in_hand_yard or any(notes[train.body.name].is_in_hand_yard for train in trains):
        return HAND_YARD
    for train in trains:
        own, others = notes[train.body.name], [each for each in trains if each is not train]
        reason = _of_arrival(own, piece, wreck) or _of_undetected(railway.layout, train, own, piece)
        if reason:
            return reason
        is_plain = piece.section not in railway.layout.junction_sections
        if is_plain and own.has_halted and any(other.body.is_on_sight for other in others):
            return ON_SIGHT
    return ""


def _crosses_itself(layout: Layout, train: Train, piece: Piece) -> bool:
    """A signal on the loop could have held it."""
    ways = list(train.body.ways)
    first = next(at for at, way in enumerate(ways) if way.piece is piece)
    signals = filter(None, map(layout.signal_before, ways[first + 1 :]))
    return not any(signal.ends_main_routes or train.body.is_on_sight for signal in signals)


def _of_arrival(notes: Notes, piece: Piece, wreck: ViolationError) -> str:
    if notes.is_unseen:
        return UNSEEN_ARRIVAL
    if notes.looks_sent_out:
        return LOOKS_SENT_OUT
    if wreck.kind != "collision" and piece.name in notes.unready:
        return POINTS_UNREADY
    return WAY_TAKEN if wreck.kind == "collision" and piece.section in notes.contested else ""


def _of_undetected(layout: Layout, train: Train, notes: Notes, piece: Piece) -> str:
    if notes.is_mimicked:
        return MIMICKED
    if piece.track_circuit:
        return ""
    if notes.is_released:
        return LEFT_UNSEEN
    if notes.has_left_tail_unseen and any(way.piece is piece for way in train.body.ways):
        return TAIL_UNSEEN
    for way in (way for way in train.body.ways if way.piece is piece):
        # A train that is longer than its siding stands on the points before it too.
        onward = list(train.body.ways)[train.body.ways.index(way) :]
        leading = way if any(each.piece.track_circuit for each in onward) else onward[-1]
        if ends := unseen_ends(layout, leading) or unseen_ends(layout, way.back):
            return DEAD_END if ends <= layout.stops else OPEN_END
    return ""
