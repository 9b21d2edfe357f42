"""Reads a scenario file, or lists all that is wrong with it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from stellwerk._building.tables.box import BoxTables, pack_tables
from stellwerk._common.examples import path_from
from stellwerk._common.mistakes import BadInputError, Mistake, shortened
from stellwerk._common.text import read_text
from stellwerk._describing.control.derive import read_control_table
from stellwerk._describing.trains.reader import read_trains
from stellwerk._operating.automatic.timetable import timetable_for
from stellwerk._operating.commands.reader import names_of
from stellwerk._operating.commands.words import Names, SlipError, split
from stellwerk._simulating.rig.joined_boxes import JoinedBoxes
from stellwerk._simulating.scenario.statements import Step, read_statement

FORMAT = 1
_MOST_MISTAKES = 200
_NEEDS_LAYOUT = "Start with a line such as: layout loop.toml"


@dataclass(frozen=True)
class Statement:
    line: int
    text: str
    step: Step


@dataclass(frozen=True)
class Scenario:
    path: Path
    tables: BoxTables
    statements: tuple[Statement, ...]
    title: str = ""
    trains_files: tuple[Path, ...] = ()
    joined: JoinedBoxes | None = None

    @property
    def name(self) -> str:
        return self.title or str(self.path)


def scenario_of(
    title: str,
    path: Path,
    tables: BoxTables,
    lines: Iterable[str],
    trains_files: tuple[Path, ...] = (),
    joined: JoinedBoxes | None = None,
) -> Scenario:
    """From statements that a program has written."""
    names, layout = joined.names() if joined else names_of(tables), tables.control.layout
    for file in trains_files:
        names.classes |= read_trains(file, layout.supervision, layout.scale)
    steps = (
        Statement(number, line, read_statement(words, names))
        for number, line in enumerate(lines, 1)
        if (words := split(line))
    )
    return Scenario(path, tables, tuple(steps), title, trains_files, joined)


def read_scenario(path: Path) -> Scenario:
    if path.suffix.lower() == ".toml":
        fix = "Name a .scn file. To work a layout by hand, use `stellwerk console`."
        raise BadInputError(Mistake(str(path), "is a layout, not a scenario", fix))
    return _Reader(path).read()


class _Reader:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._mistakes: list[Mistake] = []
        self._statements: list[Statement] = []
        self._tables: BoxTables | None = None
        self._names: Names | None = None
        self._joined: JoinedBoxes | None = None
        self._may_join = True
        self._trains_files: list[Path] = []

    def read(self) -> Scenario:
        for number, line in enumerate(read_text(self._path).split("\n"), 1):
            try:
                if words := split(line):
                    self._take(number, line, words)
            except SlipError as slip:
                self._blame(number, slip.cause, slip.fix)
            if len(self._mistakes) > _MOST_MISTAKES:
                break
        if not self._names and not self._mistakes:
            self._blame(None, "the scenario names no layout", _NEEDS_LAYOUT)
        if self._mistakes or not self._tables:
            raise BadInputError(*self._mistakes)
        statements, files = tuple(self._statements), tuple(self._trains_files)
        return Scenario(self._path, self._tables, statements, "", files, self._joined)

    def _blame(self, line: int | None, cause: str, fix: str) -> None:
        self._mistakes.append(Mistake(str(self._path), cause, fix, line))

    def _take(self, number: int, line: str, words: list[str]) -> None:
        keyword = words[0].lower()
        if keyword == "format":
            if len(words) != 2 or not words[1].isdecimal():
                raise SlipError("the format is not a whole number", f"Write: format {FORMAT}")
            if words[1] != str(FORMAT):
                cause = (
                    f"this Stellwerk reads format {FORMAT}, not {shortened(' '.join(words[1:]))}"
                )
                raise BadInputError(Mistake(str(self._path), cause, "Upgrade Stellwerk.", number))
        elif keyword == "layout":
            self._take_layout(line, words)
        else:
            if not self._names:
                self._names = names_of(None)
                self._blame(number, "the first statement must name the layout", _NEEDS_LAYOUT)
            self._may_join = self._may_join and keyword == "join"
            if keyword == "join":
                self._take_neighbour(line, words)
            elif keyword == "trains":
                self._take_trains(line, words, self._names)
            else:
                step = read_statement(words, self._names)
                self._statements.append(Statement(number, line.strip(), step))

    def _take_layout(self, line: str, words: list[str]) -> None:
        if self._names:
            raise SlipError("only the first statement names the layout", "Move or remove this one.")
        self._names = names_of(None)
        with self._reading(line, words) as path:
            self._tables = pack_tables(read_control_table(path))
            self._names = names_of(self._tables)
            timetable_for(self._tables.control)

    def _take_neighbour(self, line: str, words: list[str]) -> None:
        if not self._may_join:
            raise SlipError(
                "a box can join only at the start", "Move this line up, after `layout`."
            )
        if len(words) < 3:
            raise SlipError("the box's name or its path is missing", "Write: join NAME FILE.toml")
        self._names = names_of(None)  # if it fails, no name gets the blame
        rest = line if len(words) == 3 else line.split(None, 1)[1]
        with self._reading(rest, ["join NAME", *words[2:]]) as path:
            control = read_control_table(path)
            if self._tables and not self._mistakes:
                self._joined = self._joined or JoinedBoxes(self._tables)
                self._joined.join(words[1], pack_tables(control))
                self._names = self._joined.names()

    def _take_trains(self, line: str, words: list[str], names: Names) -> None:
        control, names.control = names.control, None  # if it fails, its names get no blame
        with self._reading(line, words) as path:
            if control:
                names.classes |= read_trains(path, control.layout.supervision, control.layout.scale)
                names.control = control
                self._trains_files.append(path)

    @contextmanager
    def _reading(self, line: str, words: list[str]) -> Iterator[Path]:
        """The file that a statement names. Its mistakes are added to the scenario's."""
        if len(words) == 1:
            raise SlipError("the path is missing", f"Write: {words[0]} FILE.toml")
        written = words[1] if len(words) == 2 else line.partition("#")[0].split(None, 1)[1].strip()
        # A path typed on Windows works everywhere.
        path = path_from(self._path.parent, written.replace("\\", "/"))
        try:
            yield path
        except BadInputError as error:
            first = error.mistakes[0]
            if first.file == str(path) and first.cause.startswith("cannot be read"):
                fix = "Give its path from the scenario's own folder."
                raise SlipError(f"{shortened(written)} {first.cause}", fix) from None
            self._mistakes += error.mistakes
