"""A box's real drivers over models of its chips, with a simulated railway on their pins."""

from layouts import example, tables_of
from stellwerk._building.board_files.reader import read_wiring
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.breadboard.wired_railway import WiredRailway

QUICK_LOOP = example("loop") + "\n[timing]\nstartup_s = 0.1\nclear_s = 0\n"


def wiring_in(folder, board_text="", layout=QUICK_LOOP, train=None):
    (folder / "board.toml").write_text(board_text, encoding="utf-8")
    return read_wiring(tables_of(layout, folder), folder / "board.toml", train)


def started(wiring, *routes):
    run = WiredRailway(wiring)
    run.run(0.3)
    for route in routes:
        run.command(Command("set", route))
    run.run(3 if routes else 0)
    return run


def lit(run, element):
    wires = (wire for wire in run.wiring.places if (wire.element, wire.kind) == (element, "output"))
    return {wire.role for wire in wires if run.board.is_on(wire)}


def is_beating(run):
    levels = set()
    for _ in range(3):
        run.run(0.02)
        levels.add(run.board.is_on(run.wiring.wire("box.heartbeat")))
    return len(levels) == 2
