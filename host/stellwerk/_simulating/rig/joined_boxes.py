"""The boxes of one railway, with the names that their parts have on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from stellwerk._building.tables.box import BoxTables, pack_tables
from stellwerk._building.tables.numbering import Numbering
from stellwerk._common.mistakes import BadInputError, Mistake, shortened
from stellwerk._describing.control.derive import derive, read_control_table
from stellwerk._describing.layout.joined import placed, whole_of
from stellwerk._describing.layout.model import Layout
from stellwerk._describing.layout.neighbours import disagreements
from stellwerk._describing.layout.schema import checked_name
from stellwerk._operating.commands.reader import names_of
from stellwerk._operating.commands.words import Names, SlipError, quoted

MOST_BOXES = 32
_LONGEST_STEM = 40


@dataclass(frozen=True, eq=False)
class PlacedTables(BoxTables):
    """The very tables of `own`, under the railway's names."""

    own: BoxTables
    box: str

    @property
    def fresh_latches(self) -> bytes:
        return self.own.fresh_latches


class JoinedBoxes:
    """The first box keeps its names, and is called as its file is. Those of box B begin `B:`."""

    def __init__(self, first: BoxTables, name: str = "") -> None:
        self.boxes = {name or first.control.layout.path.stem: first}

    @property
    def whole(self) -> Layout:
        return whole_of(self._layouts)

    @property
    def _layouts(self) -> list[Layout]:
        return [tables.control.layout for tables in self.boxes.values()]

    def heading(self) -> list[str]:
        """The first lines of a scenario for them."""
        paths = [quoted(layout.path.resolve().as_posix()) for layout in self._layouts]
        joins = (
            f"join {quoted(name)} {path}" for name, path in zip(self.boxes, paths, strict=True)
        )
        return [f"layout {paths[0]}", *list(joins)[1:]]

    def join(self, name: str, own: BoxTables) -> None:
        self._make_room_for(name)
        layout, lines = own.control.layout, self.whole.block_lines
        if mistakes := list(disagreements([*self._layouts, layout])):
            raise BadInputError(*mistakes)
        joints = {
            line.joint: lines[n].joint for n, line in layout.block_lines.items() if n in lines
        }
        control = derive(placed(layout, f"{name}:", joints))
        if taken := (_names_in(control.layout) - set(joints.values())) & _names_in(self.whole):
            cause = f"the railway has a part called {shortened(min(taken))} already"
            raise SlipError(cause, "Give this box another name.")
        numbering = Numbering(control)
        self.boxes[name] = PlacedTables(control, numbering, own.data, own.checksum, own, name)

    def names(self) -> Names:
        """Those of the first box, which lead to the others'."""
        boxes: dict[str, Names] = {}
        for name, tables in self.boxes.items():
            boxes[name] = names = names_of(tables)
            first = next(iter(boxes.values()))
            names.boxes, names.trains = boxes, first.trains
            names.classes = first.classes | names.classes if names is not first else first.classes
            names.prefix = f"{name}:" if names is not first else ""
        return first

    def _make_room_for(self, name: str) -> None:
        try:
            checked_name(name)
        except ValueError as error:
            raise SlipError(str(error), "Rename the box.") from None
        if len(self.boxes) == MOST_BOXES:
            raise SlipError(
                f"there are more boxes than the limit of {MOST_BOXES}", "Leave some out."
            )
        (first_name, first), *others = self.boxes.items()
        if name == first_name:  # which was not chosen by anyone
            self.boxes = {f"{name}.toml": first, **dict(others)}
        if name in self.boxes:
            raise SlipError(f"box {shortened(name)} has joined already", "Give each its own name.")


def read_boxes(paths: Sequence[Path]) -> JoinedBoxes:
    """Each is called as its file is, with a number if that name is taken."""
    first, *others = (pack_tables(read_control_table(path)) for path in paths)
    boxes = JoinedBoxes(first)
    for path, tables in zip(paths[1:], others, strict=True):
        stem = path.stem.strip()[:_LONGEST_STEM]
        names = (stem + (f"-{number}" if number > 1 else "") for number in count(1))
        try:
            boxes.join(next(name for name in names if name not in boxes.boxes), tables)
        except SlipError as slip:
            raise BadInputError(Mistake(str(path), slip.cause, slip.fix)) from None
    return boxes


def _names_in(layout: Layout) -> set[str]:
    return {*layout.pieces, *layout.sections, *layout.joints, *layout.signals}
