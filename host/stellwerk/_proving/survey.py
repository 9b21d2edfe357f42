"""What the track itself says of each route. The control table only says where the box keeps it."""

from dataclasses import dataclass

from stellwerk._building.tables.box import BoxTables
from stellwerk._describing.layout.flanks import Flanks
from stellwerk._describing.layout.model import Layout, Signal
from stellwerk._describing.layout.moves import (
    Move,
    Run,
    approach_to,
    misreadings,
    moves_of,
    opposing_entries,
    unseen_in_approaches,
)
from stellwerk._describing.layout.single_lines import single_lines_of
from stellwerk._proving.free_scan import Widths
from stellwerk._proving.waivers import Waivers
from stellwerk._proving.walks.facing import facing_signals
from stellwerk._proving.walks.journeys import Journey
from stellwerk._proving.walks.ways_in import ways_in


@dataclass(frozen=True)
class Surveyed:
    """`overlaps` are the move's, in the order in which the box numbers them."""

    move: Move
    overlaps: list[Run]
    flanks: Flanks
    overlap_flanks: list[Flanks]
    approach: list[str]
    unseen_approach: list[str]
    opposing: list[Signal]


class Survey:
    def __init__(self, tables: BoxTables) -> None:
        self.tables, self.layout, self.widths = tables, tables.control.layout, Widths(tables)
        layout, moves, routes = self.layout, moves_of(self.layout), tables.control.routes
        self.doubts = [f"the track has no move for route {n}" for n in routes if n not in moves]
        self.doubts += misreadings(layout)
        self.moves = {name: moves[name] for name in routes if name in moves}
        self.approaches = {name: approach_to(layout, s) for name, s in layout.stop_signals.items()}
        opposing = opposing_entries(moves.values())
        self.single_lines = {line.signal: line for line in single_lines_of(layout)}
        self.routes, unseen = {}, unseen_in_approaches(layout, self.moves)
        for name, move in self.moves.items():
            overlaps = self._numbered(name, move)
            approach = [] if move.is_shunt else self.approaches[move.entry.name]
            self.routes[name] = Surveyed(
                move,
                overlaps,
                Flanks(layout, move),
                [Flanks(layout, move, overlap) for overlap in overlaps],
                [s for s in approach if s not in move.path.sections],
                unseen[name],
                opposing[move],
            )
        self.neighbours = _neighbours_in(layout)
        self.waivers = Waivers()
        signalled = (Journey(layout, n, m.path, m.exit_signal, m) for n, m in self.moves.items())
        self.journeys = {
            journey.name: journey
            for journey in (*signalled, *ways_in(layout, self.moves, self.waivers))
        }
        self.facing = facing_signals(layout, self.moves)

    def _numbered(self, name: str, move: Move) -> list[Run]:
        by_lies = {frozenset(run.lies.items()): run for run in move.overlaps}
        listed = self.tables.control.routes[name].overlaps if move.overlaps else ()
        return [by_lies.get(frozenset(each.points.items()), move.overlaps[0]) for each in listed]


def _neighbours_in(layout: Layout) -> dict[str, set[str]]:
    return {
        name: {on.piece.section for p in pieces for way in p.passages for on in layout.onward(way)}
        - {name}
        for name, pieces in layout.sections.items()
    }
