"""A real onboard unit with no rig around it, for tests of its parts."""

from pathlib import Path as FilePath
from tempfile import TemporaryDirectory

from layouts import tables_of
from stellwerk._building.tables.maps import pack_maps
from stellwerk._describing.trains.model import CLASSES
from stellwerk._describing.trains.stock import pack_stock
from stellwerk_fw.onboard.assembly import open_unit
from stellwerk_fw.onboard.path import Path
from stellwerk_fw.onboard.position import Position

# The tags are 1 to 4, at 100, 300, 500 and 700 m from `in`. Signal S stands at 1,000 m.
LINE = """
format = 1
buffers = ["end"]
track.A = { ends = ["in", "a"], length = 400 }
track.B = { ends = ["a", "b"], length = 600 }
track.C = { ends = ["b", "c"], length = 500, tunnel = true }
points.P = { toe = "c", normal = "n", reverse = "r", length = 30 }
track.N = { ends = ["n", "out"], length = 500 }
track.R = { ends = ["r", "end"], length = 500 }
signal.S = { at = "b", into = "C" }
balise.B1 = { on = "A", at = 100, tag = 1 }
balise.B2 = { on = "A", at = 300, tag = 2 }
balise.B3 = { on = "B", at = 100, tag = 3 }
balise.B4 = { on = "B", at = 300, tag = 4 }
"""
_FILES = {}


def unit_on(layout=LINE, kind="express"):
    """Train 1. Its `way` gives the number of a way by its piece and its end."""
    with TemporaryDirectory() as name:
        folder = FilePath(name)
        if (layout, kind) not in _FILES:
            tables = tables_of(layout, folder)
            maps = pack_maps(tables)
            stock = pack_stock(CLASSES[kind], tables.control.layout, 1)
            files = {"line.bin": maps.line, "profile.bin": maps.profile, "train.bin": stock}
            _FILES[layout, kind] = maps, files | {"link.key": bytes(32)}
        maps, files = _FILES[layout, kind]
        for file, data in files.items():
            (folder / file).write_bytes(data)
        unit = open_unit(f"{folder}/")
    unit.way = {(way.piece.name, way.end): number for way, number in maps.ways.items()}
    return unit


def position_of(unit, low_m, high_m, ways=(("A", "a"),), start_m=0.0, reader_m=0.0):
    path = Path(unit.line, unit.profile, [unit.way[way] for way in ways], start_m)
    path.reach(high_m)
    return Position(unit.stock, path, low_m, high_m, reader_m)
