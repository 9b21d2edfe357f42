"""Checks that pieces, buffer stops and signals fit together."""

from collections.abc import Callable

from stellwerk._common.mistakes import suggestion
from stellwerk._describing.layout.model import Layout, Signal

Blame = Callable[[tuple[str, ...], str, str], None]


def check_joining(layout: Layout, unreadable: set[str], blame: Blame) -> None:
    """Names in `unreadable` belong to entries that were already reported, and are let be."""
    for joint, pieces in layout.joints.items():
        if len(pieces) > 2:
            names = ", ".join(piece.name for piece in pieces[:8])
            cause = f'joint "{joint}" is named by {len(pieces)} pieces: {names}'
            fix = "A joint joins two pieces. Where the line divides, use [points]."
            blame((pieces[2].kind, pieces[2].name), cause, fix)
    for joint in sorted(layout.buffers - unreadable):
        listed, what = ("traps", "trap") if joint in layout.traps else ("buffers", "buffer stop")
        if joint not in layout.joints:
            blame((listed,), f'there is no joint "{joint}"', suggestion(joint, layout.joints))
        elif len(layout.joints[joint]) > 1:
            cause = f'joint "{joint}" joins two pieces, so it cannot be a {what}'
            blame((listed,), cause, "List only joints where the track ends.")
    for joint in sorted(layout.closed - unreadable):
        if len(layout.joints.get(joint, ())) != 1:
            ends = [name for name, pieces in layout.joints.items() if len(pieces) == 1]
            blame(("closed",), f'there is no boundary "{joint}"', suggestion(joint, ends))
    mains = [name for name, signal in layout.signals.items() if signal.is_main]
    taken: dict[tuple[str, str, bool], str] = {}
    for name, signal in layout.signals.items():
        key = ("signal", name)
        if name in layout.points:
            blame(key, "a set of points has this name too", "Give the signal its own name.")
        first = taken.setdefault((signal.joint, signal.into, not signal.repeats), name)
        if first != name:
            blame(key, f"signal {first} already stands here, facing this way", "Remove one.")
        if not (signal.is_by_hand or {signal.joint, signal.into} & unreadable):
            _check_place(layout, signal, blame)
        for main in (each for each in signal.repeats if each not in {*mains, *unreadable}):
            blame((*key, "repeats"), f'there is no main signal "{main}"', suggestion(main, mains))


def _check_place(layout: Layout, signal: Signal, blame: Blame) -> None:
    key, joint = ("signal", signal.name), signal.joint
    pieces = layout.joints.get(joint, [])
    names = [piece.name for piece in pieces]
    if not pieces:
        blame((*key, "at"), f'there is no joint "{joint}"', suggestion(joint, layout.joints))
    if signal.into not in layout.pieces:
        cause = f'there is no piece "{signal.into}"'
        blame((*key, "into"), cause, suggestion(signal.into, names or layout.pieces))
    elif pieces and signal.into not in names:
        cause = f'{signal.into} does not touch joint "{joint}"'
        blame((*key, "into"), cause, f"Name {' or '.join(names[:2])}, or move the signal.")
    elif (
        (into := layout.pieces.get(signal.into)) and into.is_in_hand_yard and signal.kind != "board"
    ):
        cause = f"the box knows nothing of hand points {into.name}, so no route could begin here"
        blame(
            (*key, "into"), cause, "Put a piece of plain track between the signal and the points."
        )
    elif len(pieces) == 1 and joint in layout.buffers:
        cause = f'joint "{joint}" is the end of the track, so no train can come to this signal'
        blame((*key, "at"), cause, "Add a piece in rear of the signal, where a train can wait.")
    elif len(pieces) == 2 and pieces[0].section == pieces[1].section and not signal.repeats:
        cause = f'joint "{joint}" lies inside section {pieces[0].section}'
        blame((*key, "at"), cause, f"Put {names[0]} and {names[1]} in different sections.")
