"""Opens the view that a command's options mean."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from stellwerk._building.tables.box import BoxTables
from stellwerk._common.ports import open_port
from stellwerk._common.text import read_text
from stellwerk._operating.views.board import RealBoard
from stellwerk._operating.views.view import View
from stellwerk._simulating.reports.recording import MAX_BYTES
from stellwerk._simulating.rig.joined_boxes import JoinedBoxes
from stellwerk._simulating.views.history import Logged, Recorded
from stellwerk._simulating.views.run import Run
from stellwerk._simulating.views.simulation import Simulation
from stellwerk_hil._targets.choice import BenchOptions, choose_target, is_port


def live_view(tables: BoxTables, on: str, opening: Sequence[str] = ()) -> View:
    """A board with a bench build gets the simulated railway."""
    if is_port(on):
        board = RealBoard(tables, partial(open_port, on))
        if not board.box.is_bench:
            return board
        board.close()
    return simulation_of(JoinedBoxes(tables), on, opening)


def simulation_of(boxes: JoinedBoxes, on: str, opening: Sequence[str] = ()) -> View:
    return Simulation(Run(boxes, choose_target(on, BenchOptions(lockstep=True)), opening))


def past_view(path: Path, tables: BoxTables, run: int) -> View:
    is_recording = '"stellwerk recording"' in read_text(path, MAX_BYTES)
    return Recorded(path, run) if is_recording else Logged(path, tables)
