"""A box whose state a test sets by hand, for the work that only reads it."""

from array import array
from types import SimpleNamespace

from layouts import tables_of
from stellwerk._building.tables.maps import pack_maps
from stellwerk_fw.box.authority import Walk
from stellwerk_fw.box.train_reports import Train
from stellwerk_fw.line import Line
from stellwerk_fw.link.radio import WANTS_TO_MOVE
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

# Every piece is 100 m long. A2 is in section A1; S leads into B, and T into N.
LAYOUT = """
format = 1
buffers = ["end"]
track.A1 = { ends = ["in", "a1"], length = 100 }
track.A2 = { ends = ["a1", "a2"], length = 100, section = "A1" }
track.A3 = { ends = ["a2", "s"], length = 100 }
track.B = { ends = ["s", "b"], length = 100 }
points.P = { toe = "b", normal = "n", reverse = "r", length = 100 }
track.N = { ends = ["n", "out"], length = 100 }
track.R = { ends = ["r", "r2"], length = 100 }
points.Q = { toe = "r2", normal = "spur", reverse = "end", length = 100 }
signal.S = { at = "s", into = "B" }
signal.T = { at = "n", into = "N" }
signal.W = { at = "r2", into = "R" }
"""


class Railway:
    def __init__(self, folder, layout=LAYOUT):
        tables = tables_of(layout, folder)
        maps, self.numbers, self.routes = pack_maps(tables), tables.numbering, tables.control.routes
        (folder / "line.bin").write_bytes(maps.line)
        self.line = Line(str(folder / "line.bin"))
        self.way = {(way.piece.name, way.end): number for way, number in maps.ways.items()}
        self.state = array("i", [0] * (self.numbers.elements * codes.ROW))
        self.box = SimpleNamespace(
            lines=None, table=tables.words, state=self.state, is_standing_still=False
        )
        self.train = Train(1)
        self.train.flags, self.trains = WANTS_TO_MOVE, {1: self.train}
        self.lay("P", codes.NORMAL)

    def at(self, section, field=e.Section.flags.place):
        return self.numbers.sections[section] * codes.ROW + field

    def lay(self, points, flags):
        self.state[self.numbers.points[points] * codes.ROW] = flags ^ e.Points.indicated.mask

    def occupy(self, *sections):
        for section in sections:
            self.state[self.at(section)] |= e.Section.occupied.mask

    def hold(self, name, *, clear=True):
        route, row = self.routes[name], self.numbers.routes[name] * codes.ROW
        for section in route.sections:
            self.state[self.at(section)] |= e.Section.route_locked.mask
            self.state[self.at(section, e.Section.holder.place)] = row
        self.state[self.numbers.signals[route.entry] * codes.ROW + e.Signal.aspect.place] = clear
        return row

    def other(self, tail_m, head_m, *ways):
        other = self.trains[len(self.trains) + 1] = Train(len(self.trains) + 1)
        other.stand(self.line, [self.way[way] for way in ways], tail_m, head_m)
        return other

    def walk(self, way=("A1", "a1"), head=(50, 50, 50)):
        """The metres from the start of the first way, and the flags."""
        self.last = walk = Walk(self.box, self.line, self.train, self.way[way], head)
        while walk.step(self.trains):
            assert walk.count < 20
        return 100 * walk.count - walk.short_m, walk.flags
