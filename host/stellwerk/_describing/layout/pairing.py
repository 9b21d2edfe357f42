"""Checks the keys by which one piece depends on another."""

from collections.abc import Iterator

from stellwerk._common.mistakes import suggestion
from stellwerk._describing.layout.joining import Blame
from stellwerk._describing.layout.model import Layout, Piece
from stellwerk._describing.layout.schema import MAX_LINKED

# A key, the cause and a fix.
_Objection = tuple[str, str, str]


def check_pairing(layout: Layout, unreadable: set[str], blame: Blame) -> None:
    for name, piece in layout.pieces.items():
        for key, cause, fix in _objections(layout, piece, unreadable):
            blame((piece.kind, name, key), cause, fix)


def _objections(layout: Layout, piece: Piece, unreadable: set[str]) -> Iterator[_Objection]:
    if not piece.track_circuit:
        seen = next((each for each in layout.sections[piece.section] if each.track_circuit), None)
        if seen:
            cause = f"it shares section {piece.section} with {seen.name}, which has a detector"
            yield "track_circuit", cause, "Give it a section of its own, or remove this key."
        if piece.clear_s is not None:
            yield "clear_s", "it has no detector to read clear", "Remove this key."
        if piece.detector:
            cause = "this says that it has no detector of any kind, but it has a `detector`"
            yield "track_circuit", cause, "Remove one of the two keys."
    if piece.detector:
        first = next(each for each in layout.sections[piece.section] if each.detector)
        if first.detector != piece.detector:
            cause = f'{first.name} gives section {piece.section} the detector "{first.detector}"'
            yield "detector", cause, "Give both the same, or give it a section of its own."
    for key, name in (("with", piece.moves_with), ("three_way", piece.three_way)):
        if name is None or name in unreadable:
            continue
        if name not in layout.points:
            yield key, f'there are no points "{name}"', suggestion(name, layout.points)
        elif name == piece.name:
            yield key, "names these points themselves", "Name the other set of points."
        elif key == "with":
            yield from _of_link(layout, piece, layout.points[name])
        else:
            yield from _of_three_way(layout, piece, layout.points[name])


def _of_link(layout: Layout, piece: Piece, leader: Piece) -> Iterator[_Objection]:
    group = layout.linked[piece.name]
    if len(group) > MAX_LINKED:
        if piece.name == group[-1]:
            cause = f"{len(group)} sets of points on one lever are past the limit of {MAX_LINKED}"
            yield "with", cause, "Work some of them apart."
    elif piece.name == group[-1] and all(layout.points[name].moves_with in group for name in group):
        cause = f"points {', '.join(sorted(group))} are linked in a ring"
        yield "with", cause, "Leave `with` off one of them, and let the others name that one."
    if "spring" in (piece.drive, leader.drive):
        yield "with", "spring points have no lever to share", "Remove `with`, or the spring."
    elif piece.is_driven != leader.is_driven:
        cause = f"only one of these and {leader.name} is worked by hand"
        yield "with", cause, "Give both the same `drive`."
    elif piece.is_in_hand_yard != leader.is_in_hand_yard:
        cause = f"only one of these hand points and {leader.name} has contacts"
        yield "with", cause, "Give both the same `detection`."


def _of_three_way(layout: Layout, piece: Piece, other: Piece) -> Iterator[_Objection]:
    shared = set(piece.joints) & set(other.joints)
    if not shared and piece.section != other.section:
        fix = "Join the toe of one to the normal leg of the other."
        yield "three_way", f"these points share no track with {other.name}", fix
    elif other.name in layout.linked[piece.name]:
        cause = f"they move with {other.name}, so neither could ever be reversed"
        yield "three_way", cause, "Remove `with` or `three_way`."
    elif not (piece.is_driven and other.is_driven):
        cause = "the box can keep a three-way's blades apart only if it works both"
        yield "three_way", cause, 'Give both drive = "air" or "electric", or remove this key.'
