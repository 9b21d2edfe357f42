"""Turns a panel's segments, turnouts, crossovers, crossings and slips into pieces and joints."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple
from xml.etree.ElementTree import Element

from stellwerk._describing.importing.jmri.decks import End, leg_of, lines_of
from stellwerk._describing.importing.jmri.file import JmriFile, value
from stellwerk._describing.importing.jmri.geometry import bends_of, legs_of, place_of
from stellwerk._describing.layout.model import Kind
from stellwerk._describing.layout.schema import MAX_ROADS

# An ident of the panel, and a leg of it or nothing.
Joint = tuple[str, str]
_CROSSOVERS = {
    "4": "ABCD",
    "DOUBLE_XOVER": "ABCD",
    "5": "AC",
    "RH_XOVER": "AC",
    "6": "BD",
    "LH_XOVER": "BD",
}
_LEG_NUMBERS = {str(first + at): leg for first in (2, 6, 21) for at, leg in enumerate("ABCD")}
_THROWN = ("4", "THROWN")
_MOST_RAYS = 200


class Drive(NamedTuple):
    turnout: str
    is_inverted: bool = False


@dataclass(eq=False)
class Piece:
    """`places` are as in a layout's `positions`. Points with the same `lever` move together.

    A crossing's second line may lie in a block of its own.
    """

    ident: str
    kind: Kind
    joints: list[Joint]
    places: list[complex]
    block: str
    drive: Drive | None = None
    lever: str = ""
    block_across: str = ""
    # Only of a turntable or a traverser.
    lines: list[tuple[End, End]] = field(default_factory=list)

    @cached_property
    def length_px(self) -> float:
        line = self.places if self.kind == "track" else self.places[:2]
        return max(sum(abs(b - a) for a, b in pairwise(line)), 1)

    def swap_legs(self) -> None:
        self.joints[1:3], self.places[1:3] = self.joints[2:0:-1], self.places[2:0:-1]

    def exits_from(self, joint: Joint) -> list[Joint]:
        at = self.joints.index(joint)
        if self.lines:
            line = next(
                [end.leg for end in each]
                for each in self.lines
                if joint[1] in (each[0].leg, each[1].leg)
            )
            return [(self.ident, leg) for leg in line if leg and leg != joint[1]]
        if self.kind == "points":
            return self.joints[:1] if at else self.joints[1:]
        return [self.joints[at ^ 1]]


@dataclass
class Track:
    """`barred` has the legs between which a single slip has no way.

    `seconds` has each turnout that JMRI throws with another, after that other's name.
    """

    pieces: list[Piece] = field(default_factory=list)
    nodes: dict[str, Element] = field(default_factory=dict)
    barred: list[set[Joint]] = field(default_factory=list)
    seconds: list[tuple[str, Drive]] = field(default_factory=list)
    joined: dict[Joint, Joint] = field(default_factory=dict)
    doubts: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def at_joints(self) -> dict[Joint, list[Piece]]:
        found = defaultdict(list)
        for piece in self.pieces:
            for joint in piece.joints:
                found[joint].append(piece)
        return found


class TrackReader:
    def __init__(self, file: JmriFile, panel: Element) -> None:
        self._file, self.track = file, Track()
        self._places: dict[Joint, complex] = {}
        self._room: dict[Joint, int] = {}
        readers = {
            "positionablepoint": self._point,
            "layoutturnout": self._turnout,
            "levelxing": self._crossing,
            "layoutSlip": self._slip,
            "layoutturntable": self._deck,
            "layouttraverser": self._deck,
        }
        self._deck_legs: dict[str, set[str]] = defaultdict(set)
        for segment, side in product(panel.findall("tracksegment"), "12"):
            leg = leg_of(value(segment, f"type{side}"))
            self._deck_legs[value(segment, f"connect{side}name")] |= {leg} - {""}
        for element in panel:
            ident = value(element, "ident")
            if element.tag in readers and (not ident or ident in self.track.nodes):
                self.track.doubts["Left out, with no name of their own"].append(
                    ident or element.tag
                )
            elif element.tag in readers:
                self.track.nodes[ident] = element
                readers[element.tag](ident, element)
        self._link_edges(value(panel, "name"))
        for element in panel.findall("tracksegment"):
            self._segment(value(element, "ident"), element)

    def _add(self, piece: Piece) -> None:
        piece.block = self._file.name_of("layout block", piece.block)
        piece.block_across = self._file.name_of("layout block", piece.block_across)
        self.track.pieces.append(piece)

    def _offer(self, ident: str, legs: dict[str, complex], names: str) -> None:
        for leg in names:
            self._places[ident, leg], self._room[ident, leg] = legs[leg], 1

    def _point(self, ident: str, element: Element) -> None:
        self._places[ident, ""], self._room[ident, ""] = place_of(element) or 0j, 2

    def _link_edges(self, panel: str) -> None:
        """Two edge connectors of one panel may be each other's other end."""
        linked: set[Joint] = set()
        for ident, element in self.track.nodes.items():
            own, other = (ident, ""), (value(element, "linkpointid"), "")
            is_free = own != other and linked.isdisjoint((own, other))
            if value(element, "linkedpanel") == panel and other in self._places and is_free:
                self.track.joined[other] = own
                linked |= {own, other}

    def _segment(self, ident: str, element: Element) -> None:
        joints, places = [], []
        for side in "12":
            kind = value(element, f"type{side}")
            leg = _LEG_NUMBERS.get(kind) or (
                kind[-1] if kind[-2:] in ("_A", "_B", "_C", "_D") else ""
            )
            end = value(element, f"connect{side}name"), leg or leg_of(kind)
            joint = self.track.joined.get(end, end)
            places.append(self._places.get(end))
            if self._room.get(joint) and joint not in joints:
                self._room[joint] -= 1
                joints.append(joint)
            else:
                joints.append((f"{ident or 'track'}-{len(self.track.pieces)}", side))
        known = [place for place in places if place is not None]
        if not known:
            self.track.doubts["Left out, being joined to nothing"].append(ident)
            return
        start, end_place = (known[0] + 30 if place is None else place for place in places)
        line = [start, *bends_of(element, start, end_place), end_place]
        self._add(Piece(ident, "track", joints, line, value(element, "blockname")))

    def _drive(self, name: str, *, is_inverted: bool = False) -> Drive | None:
        return Drive(self._file.name_of("turnout", name), is_inverted) if name else None

    def _drives(self, element: Element) -> tuple[Drive | None, Drive | None]:
        """With no first turnout, JMRI does not throw the second."""
        first = self._drive(value(element, "turnoutname"))
        is_inverted = value(element, "secondturnoutinverted") in ("true", "yes")
        second = self._drive(value(element, "secondturnoutname"), is_inverted=is_inverted)
        if first and second:
            self.track.seconds.append((first.turnout, second))
        elif second:
            self.track.doubts["Second turnouts left out, having no first"].append(second.turnout)
        return first, second if first else None

    def _points(self, piece: Piece, *, is_swapped: bool) -> None:
        """Its legs come as toe, straight and curved. Normal is whichever is closed."""
        if is_swapped:
            piece.swap_legs()
        self._add(piece)

    def _turnout(self, ident: str, element: Element) -> None:
        if pointed := _CROSSOVERS.get(value(element, "type")):
            self._crossover(ident, element, pointed)
            return
        legs = legs_of(element, is_turnout=True)
        self._offer(ident, legs, "ABC")
        joints, places = [(ident, leg) for leg in "ABC"], [legs[leg] for leg in (*"ABC", "")]
        drive, _ = self._drives(element)
        piece = Piece(ident, "points", joints, places, value(element, "blockname"), drive)
        self._points(piece, is_swapped=value(element, "continuing") in _THROWN)

    def _crossover(self, ident: str, element: Element, pointed: str) -> None:
        """A to B and D to C are straight. Each of the `pointed` legs is a toe."""
        legs = legs_of(element, is_turnout=False)
        self._offer(ident, legs, "ABCD")
        blocks = {leg: value(element, f"block{leg.lower()}name", "blockname") for leg in "ABCD"}
        (first, second), is_double = self._drives(element), len(pointed) == 4
        inner = {}
        for leg, far in zip("ABCD", "BADC", strict=True):
            name, straight = f"{ident}{leg}", (ident, min(leg, far) + max(leg, far))
            halfway, middle = (legs[leg] + legs[far]) / 2, legs[leg] + (legs[far] - legs[leg]) / 8
            if leg not in pointed:
                self._add(
                    Piece(
                        name, "track", [(ident, leg), straight], [legs[leg], halfway], blocks[leg]
                    )
                )
                continue
            inner[leg] = (middle + 2 * legs[""]) / 3 if is_double else legs[""]
            joints = [(ident, leg), straight, (ident, f"X{leg * is_double}")]
            drive = second if second and leg == pointed[-1] else first
            places = [legs[leg], halfway, inner[leg], middle]
            piece = Piece(name, "points", joints, places, blocks[leg], drive, ident)
            self._points(piece, is_swapped=value(element, "continuing") in _THROWN)
        if is_double:
            # Which detector sees the diamond is known only if there is but one.
            block = blocks["A"] if len(set(blocks.values())) == 1 else ""
            if {blocks["A"], blocks["C"]} != {blocks["B"], blocks["D"]}:
                doubt = (
                    "Scissors whose diagonals see each other's vehicles only if signals guard them"
                )
                self.track.doubts[doubt].append(ident)
            joints, places = [(ident, f"X{leg}") for leg in "ACBD"], [inner[leg] for leg in "ACBD"]
            self._add(Piece(f"{ident}X", "crossing", joints, [*places, legs[""]], block))

    def _crossing(self, ident: str, element: Element) -> None:
        legs = legs_of(element, is_turnout=False)
        self._offer(ident, legs, "ABCD")
        along, across = (value(element, f"blockname{line}") for line in ("ac", "bd"))
        if bool(along) != bool(across):
            doubt = (
                "Crossings with a block on only one line, so a vehicle on the other may be missed"
            )
            self.track.doubts[doubt].append(ident)
        joints, places = [(ident, leg) for leg in "ACBD"], [legs[leg] for leg in (*"ACBD", "")]
        self._add(Piece(ident, "crossing", joints, places, along or across, block_across=across))

    def _deck(self, ident: str, element: Element) -> None:
        is_turntable, joined = element.tag == "layoutturntable", self._deck_legs[ident]
        is_small = len(element) <= _MOST_RAYS and len(joined) <= MAX_ROADS
        lines = lines_of(element, joined) if is_small else []
        ends = [end for line in lines for end in line]
        if len(lines) < 2 and not (is_turntable and ends and all(e.leg or e.turnout for e in ends)):
            doubt = f"Decks left out, having one position or more than {MAX_ROADS} roads"
            self.track.doubts[doubt].append(ident)
            return
        joints = {(ident, end.leg): end.place for end in ends if end.leg}
        self._places |= joints
        self._room |= dict.fromkeys(joints, 1)
        kind: Kind = "turntable" if is_turntable else "traverser"
        places = [*(end.place for end in ends), place_of(element) or 0j]
        self._add(Piece(ident, kind, [*joints], places, value(element, "blockname"), lines=lines))

    def _slip(self, ident: str, element: Element) -> None:
        """Two sets of points, toe to toe. One chooses between A and B, and the other C and D."""
        legs = legs_of(element, is_turnout=False)
        self._offer(ident, legs, "ABCD")
        for sides, same, differing in (("AB", "A-D", "B-D"), ("DC", "B-D", "A-C")):
            drive, is_swapped = None, False
            for key in ("turnout", "turnoutB"):
                states = [
                    element.findtext(f"states/{way}/{key}", "").strip()
                    for way in ("A-C", "A-D", "B-D")
                ]
                state = dict(zip(("A-C", "A-D", "B-D"), states, strict=True))
                others = {state[way] for way in state if way != differing}
                if {*others, state[differing]} == {"2", "4"} and len(others) == 1:
                    drive = self._drive(value(element, key, f"{key.lower()}name"))
                    is_swapped = state[same] in _THROWN
            if not drive:
                self.track.doubts["Slips whose drives are not known"].append(ident)
            middle = (4 * legs[""] + legs[sides[0]] + legs[sides[1]]) / 6
            joints = [(ident, "X"), *((ident, leg) for leg in sides)]
            places = [legs[""], *(legs[leg] for leg in sides), middle]
            piece = Piece(
                ident + sides[0], "points", joints, places, value(element, "blockname"), drive
            )
            self._points(piece, is_swapped=is_swapped)
        if value(element, "slipType") not in ("8", "DOUBLE_SLIP"):
            self.track.barred.append({(ident, "B"), (ident, "C")})
