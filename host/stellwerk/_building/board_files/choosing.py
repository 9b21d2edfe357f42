"""Finds the wiring that a command means."""

from pathlib import Path

from stellwerk._building.board_files.reader import read_wiring, usual_board_file
from stellwerk._building.tables.box import BoxTables, pack_tables
from stellwerk._building.wiring.model import Wiring
from stellwerk._common.mistakes import BadInputError, Mistake, shortened, suggestion
from stellwerk._common.text import read_text
from stellwerk._describing.control.derive import read_control_table
from stellwerk._describing.trains.model import TrainClass
from stellwerk._describing.trains.reader import classes_for, impossibilities


def wiring_for(
    layout: Path,
    board: Path | None,
    train: str | None,
    *,
    tables: BoxTables | None = None,
    remember: bool = True,
    takes_buses: bool = False,
) -> Wiring:
    tables = tables or pack_tables(read_control_table(layout))
    if board:
        read_text(board)  # one that is named must be there
    path = board or usual_board_file(layout, onboard=bool(train))
    wiring = read_wiring(
        tables, path, _class_named(tables, train) if train else None, remember=remember
    )
    if not takes_buses and (wiring.remotes.buses or wiring.board.is_computer):
        cause = "is for a computer or has wires on a bus, and this command works only on pins"
        raise BadInputError(Mistake(str(path), cause, "Name another board file with --board."))
    return wiring


def _class_named(tables: BoxTables, name: str) -> TrainClass:
    layout = tables.control.layout
    classes = classes_for(layout)
    train = classes.get(name) or classes.get(name.lower())
    if not train:
        cause = f"there is no class {shortened(name)}"
        raise BadInputError(Mistake("--train", cause, suggestion(name, classes)))
    for field, cause, fix in impossibilities(train, layout.supervision, layout.scale):
        raise BadInputError(Mistake("--train", cause, fix, key=field))
    return train
