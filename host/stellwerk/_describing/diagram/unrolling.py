"""Turns the track so that it all runs from left to right. Ovals and loops are cut open for that."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import networkx as nx

from stellwerk._describing.layout.model import Layout, Passage, Piece


class Spot(NamedTuple):
    """A joint, or the middle of points or a crossing. A joint that is cut is two, one a piece."""

    joint: str
    piece: str = ""


@dataclass(eq=False)
class Run:
    """Plain track from one turnout or end to the next. Each piece lies between two spots."""

    spots: list[Spot]
    pieces: list[Piece] = field(default_factory=list)


def drawn_joints(piece: Piece) -> list[str]:
    """The end of a deck at which there is no road takes no room."""
    return [j for j in piece.joints if not (piece.deck and j in piece.deck.dead_ends)]


class Unrolled:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.cut = set(layout.diagram.cut)
        self._is_forward: dict[Piece, bool] = {}
        # Long plain track is the best place for a cut, so it is joined last.
        joints = sorted((j for j, ps in layout.joints.items() if len(ps) == 2), key=self._roominess)
        self._turn_pieces([joint for joint in joints if joint not in self.cut])
        self._cut_circles([joint for joint in joints if joint not in self.cut])
        runs = [self._run_from(*start) for start in self._starts()]
        # Those with no turnout are set out on their own.
        self.lone_runs = [run for run in runs if run.spots[0].joint and run.spots[-1].joint]
        self.runs = [run for run in runs if not (run.spots[0].joint and run.spots[-1].joint)]

    def spot(self, piece: Piece, joint: str) -> Spot:
        return Spot(joint, piece.name if joint in self.cut else "")

    def runs_right(self, way: Passage) -> bool:
        return way.forward == self._is_forward[way.piece]

    def is_left(self, piece: Piece, joint: str) -> bool:
        return self.runs_right(piece.passages_from(joint)[0])

    def _roominess(self, joint: str) -> tuple[bool, float]:
        plain = [piece.length_m for piece in self.layout.joints[joint] if piece.kind == "track"]
        return len(plain) == 2, sum(plain)

    def _turn_pieces(self, joints: list[str]) -> None:
        pieces = self.layout.pieces.values()
        self._is_forward = dict.fromkeys(pieces, True)
        group = {piece: [piece] for piece in pieces}
        for joint in joints:
            first, second = sorted(self.layout.joints[joint], key=lambda piece: -len(group[piece]))
            clashes = self.is_left(first, joint) == self.is_left(second, joint)
            if group[first] is group[second]:
                self.cut |= {joint} if clashes else set()
                continue
            for piece in group[second]:
                self._is_forward[piece] ^= clashes
                group[first].append(piece)
                group[piece] = group[first]
        left = self.layout.diagram.left
        leaders = {id(group[piece]): (piece, piece.joints[0]) for piece in reversed(list(pieces))}
        for piece in self.layout.joints.get(left or "", ())[:1]:
            leaders[id(group[piece])] = piece, left or ""
        for leader, joint in leaders.values():
            if not self.is_left(leader, joint):
                self._is_forward |= {piece: not self._is_forward[piece] for piece in group[leader]}

    def _cut_circles(self, joints: list[str]) -> None:
        graph: Any = nx.DiGraph()
        graph.add_nodes_from(self.layout.pieces.values())
        for joint in joints:
            before, after = sorted(self.layout.joints[joint], key=lambda p: self.is_left(p, joint))
            if nx.has_path(graph, after, before):
                self.cut.add(joint)
            else:
                graph.add_edge(before, after)

    def _starts(self) -> list[tuple[Spot, Piece, str]]:
        starts = []
        for piece in self.layout.pieces.values():
            for joint in drawn_joints(piece):
                if self.is_left(piece, joint) and not self._across(piece, joint):
                    starts.append((self.spot(piece, joint), piece, joint))
                elif not self.is_left(piece, joint) and piece.kind != "track":
                    starts.append((Spot("", piece.name), piece, joint))
        return starts

    def _across(self, piece: Piece, joint: str) -> Piece | None:
        return None if joint in self.cut else self.layout.neighbour(piece, joint)

    def _run_from(self, start: Spot, first: Piece, joint: str) -> Run:
        run, piece = Run([start]), first if start.joint else self._across(first, joint)
        if not start.joint:
            run.spots.append(self.spot(first, joint))
            run.pieces.append(first)
        while piece:
            run.pieces.append(piece)
            if piece.kind != "track":
                run.spots.append(Spot("", piece.name))
                break
            joint = piece.passages_from(joint)[0].end
            run.spots.append(self.spot(piece, joint))
            piece = self._across(piece, joint)
        return run
