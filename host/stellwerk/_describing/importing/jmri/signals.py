"""Finds where a panel's masts and heads stand, and places signals where it lacks them."""

from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from stellwerk._describing.importing.jmri.file import JmriFile, value
from stellwerk._describing.importing.jmri.track import Joint, Piece, Track

# Track that is drawn shorter than this, between two sets of points, is no place to wait.
_SHORTEST_BERTH_PX = 100


class Post(NamedTuple):
    """With no piece to lead `into`, it only marks the end of the track. `heads` are all there."""

    name: str
    joint: Joint
    into: Piece | None
    is_mast: bool = False
    is_placed: bool = False
    heads: tuple[str, ...] = ()


def posts_of(file: JmriFile, track: Track) -> Iterator[Post]:
    at_joints = track.at_joints()
    for ident, element in track.nodes.items():
        if element.tag == "positionablepoint":
            joint = track.joined.get((ident, ""), (ident, ""))
            for way, into in zip(
                ("east", "west"), _east_and_west(element, joint, at_joints[joint]), strict=True
            ):
                mast, head = (value(element, f"{way}boundsignal{kind}") for kind in ("mast", ""))
                if (mast or head) and at_joints[joint]:
                    yield _post(file, mast, [head], joint, into)
            continue
        for leg in "ABCD":
            heads = [value(element, f"signal{leg.lower()}{n}name") for n in ("1", "2", "3", "")]
            mast = value(element, f"signal{leg}Mast")
            if (mast or any(heads)) and (pieces := at_joints[ident, leg]):
                yield _post(file, mast, heads, (ident, leg), pieces[0])


def _post(file: JmriFile, mast: str, heads: list[str], joint: Joint, into: Piece | None) -> Post:
    named = tuple(dict.fromkeys(file.name_of("head", head) for head in heads if head))
    name = file.name_of("mast", mast) if mast else named[0]
    return Post(name, joint, into, bool(mast), heads=named)


def _east_and_west(point: Element, joint: Joint, pieces: list[Piece]) -> list[Piece | None]:
    """The pieces that an eastbound and a westbound train enter there. Down counts as east."""
    if not pieces:
        return [None, None]
    ends = [piece.places[0 if piece.joints[0] == joint else -1] for piece in pieces]
    far = [piece.places[-1 if piece.joints[0] == joint else 0] for piece in pieces]
    sides: list[Piece | None] = [*pieces, None][:2]
    if len(pieces) == 2 and ends[0] != ends[1]:
        # Linked edge connectors: only the segment that is drawn to this one says which way it lies.
        own = int(pieces[1].ident == value(point, "connect1name"))
        apart = (far[own] - ends[own]) * (-1 if own else 1)
    else:
        apart = far[0] - (far[1] if pieces[1:] else ends[0])
    is_first_east = apart.imag > 0 if abs(apart.imag) > 2 * abs(apart.real) else apart.real > 0
    return sides if is_first_east else sides[::-1]


def placed_posts(track: Track, buffers: set[Joint], standing: list[Post]) -> Iterator[Post]:
    """One before each junction that has none: where its block begins, or else at a siding's end."""
    at_joints, count = track.at_joints(), 0
    taken = {(post.joint, post.into) for post in standing}
    for piece in (piece for piece in track.pieces if piece.kind in ("points", "crossing")):
        for leg in piece.joints:
            steps, length_px = [(leg, piece)], 0.0
            while (on := _beyond(at_joints, *steps[-1])) and on.kind == "track":
                length_px += abs(on.places[-1] - on.places[0])
                steps.append((on.joints[on.joints[0] == steps[-1][0]], on))
            is_siding = not on and steps[-1][0] in buffers
            is_short = len(steps) == 1 or (on and length_px < _SHORTEST_BERTH_PX)
            if is_short or taken.intersection(steps):
                continue
            edges = [
                (joint, inner)
                for joint, inner in steps[: None if not (on or is_siding) else -1]
                if not (outer := _beyond(at_joints, joint, inner))
                or outer.block != piece.block
                or not piece.block
            ]
            if edges or is_siding:
                count += 1
                yield Post(f"S{count}", *(edges or steps)[0], is_placed=True)


def _beyond(at_joints: dict[Joint, list[Piece]], joint: Joint, piece: Piece) -> Piece | None:
    return next((other for other in at_joints[joint] if other is not piece), None)
