"""Reads turntables, traversers and sector plates, and checks how they fit the rest."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from stellwerk._describing.layout.decks import Deck, Line
from stellwerk._describing.layout.joining import Blame
from stellwerk._describing.layout.model import Kind, Layout, Piece, Signal
from stellwerk._describing.layout.schema import MAX_ROADS, DeckKeys, SectorPlateKeys, TurntableKeys

# A key, the cause and a fix.
_Objection = tuple[str, str, str]


def read_deck(name: str, kind: Kind, keys: DeckKeys, blame: Blame) -> Deck | None:
    pivot = keys.pivot if isinstance(keys, SectorPlateKeys) else None
    for key, cause, fix in _of_keys(kind, keys, pivot):
        blame((kind, name, key), cause, fix)
        return None
    lines: list[Line] = []
    dead_ends = set()
    for entry in keys.roads:
        # The first road of a turntable is drawn on its left, and others on its right.
        alone = [pivot or "", entry] if pivot or lines else [entry, ""]
        first, second = entry if isinstance(entry, list) else map(str, alone)
        lines.append((first or f"{second}.end", second or f"{first}.end"))
        dead_ends |= set(lines[-1]) - {first, second}
    return Deck(
        name=name,
        noun=kind.replace("_", " "),
        lines=tuple(lines),
        dead_ends=frozenset(dead_ends),
        pivot=pivot,
        turns_round=kind == "turntable",
        has_tails=_has_tails(keys) or keys.drive == "hand",
        is_by_hand=keys.drive == "hand",
        detection=keys.detection,
        move_s=keys.move_s,
    )


def _has_tails(keys: DeckKeys) -> bool:
    return isinstance(keys, TurntableKeys) and keys.tails


def _of_keys(kind: Kind, keys: DeckKeys, pivot: str | None) -> Iterator[_Objection]:
    pairs = [entry for entry in keys.roads if isinstance(entry, list)]
    roads = [entry for entry in keys.roads if isinstance(entry, str)]
    roads += (joint for pair in pairs for joint in pair if joint)
    if len(roads) > MAX_ROADS:
        cause = f"{len(roads)} roads are more than the limit of {MAX_ROADS}"
        yield "roads", cause, "Leave out those that the box need not know of."
    if pivot and pairs:
        yield "roads", "each road of a sector plate is in line with its pivot", "List each alone."
    if kind == "traverser" and len(pairs) < len(keys.roads):
        fix = 'Give each place its two sides, with "" for no road: roads = [["a", "b"], ["", "c"]]'
        yield "roads", "does not say on which side of the traverser each road lies", fix
    if not all(map(any, pairs)):
        yield "roads", "has a place with no road on either side", "Leave it out."
    joints = [each.lower() for each in filter(None, (*roads, pivot))]
    if len({*joints, *(f"{each}.end" for each in joints)}) < 2 * len(joints):
        yield "roads", "names a joint twice, perhaps in another letter case", "Give each its own."
    can_turn = kind == "turntable" and keys.drive != "hand" and (_has_tails(keys) or roads[1:])
    if len(keys.roads) < 2 and not can_turn:
        cause = "has only one position that the box could tell"
        yield "roads", cause, "Add its other roads, or describe it as plain track."
    if keys.drive == "hand" and not keys.detection:
        yield (
            "detection",
            "the box could never know where it stands",
            "Fit a contact for each road.",
        )
    if not keys.track_circuit:
        cause = "the box could not tell whether an engine is on the deck"
        yield "track_circuit", cause, "Fit a detector."
    if keys.detector in {"axles", "spots"}:
        yield "detector", "a deck cannot be a counted section", "Give it a track circuit."


def with_hand_signals(
    pieces: Iterable[Piece], signals: dict[str, Signal], blame: Blame
) -> dict[str, Signal]:
    """Each edge of a deck has a signal each way. No overlap lies on a deck."""
    pieces, found = list(pieces), dict(signals)
    decks = {piece.name: piece.deck for piece in pieces if piece.deck}
    built = {(each.joint, each.into) for each in signals.values() if not each.repeats}
    edges = {j for deck in decks.values() for j in deck.joints if j not in deck.dead_ends}
    for piece in pieces:
        for joint in (j for j in piece.joints if j in edges and (j, piece.name) not in built):
            name = f"{joint}.{'on' if piece.deck else 'off'}"
            if name in signals:
                cause = f'the hand signal at joint "{joint}" has this name too'
                blame(("signal", name), cause, "Rename it.")
            found[name] = Signal(
                name, joint, piece.name, proving=False, kind="shunt", is_by_hand=True
            )
    return {n: replace(s, overlap_m=0) if s.into in decks else s for n, s in found.items()}


def check_decks(layout: Layout, unreadable: set[str], blame: Blame) -> None:
    for name, deck in layout.decks.items():
        piece = layout.pieces[name]
        for key, cause, fix in _of_place(layout, piece, deck, unreadable):
            blame((piece.kind, name, key), cause, fix)
        if name in layout.signals or name in layout.level_crossings or name == "box":
            blame((piece.kind, name), "something else has this name too", "Rename it.")


def _of_place(
    layout: Layout, piece: Piece, deck: Deck, unreadable: set[str]
) -> Iterator[_Objection]:
    for other in (each for each in layout.sections[piece.section] if each is not piece):
        yield "section", f"its deck shares a detector with {other.name}", "Give it one of its own."
    for joint in (each for each in deck.joints if each not in unreadable):
        road, key = layout.neighbour(piece, joint), "pivot" if joint == deck.pivot else "roads"
        if joint not in deck.dead_ends and not (road and road.kind == "track"):
            yield (
                key,
                f'no plain track leads away from joint "{joint}"',
                "Begin that road with a piece of [track].",
            )
