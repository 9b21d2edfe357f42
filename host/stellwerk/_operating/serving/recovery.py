"""Finds the latches that a box must start with, wherever its last run has left them."""

import os
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from stellwerk._building.tables.box import BoxTables
from stellwerk._building.tables.numbering import line_tag_of
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._operating.serving import spare
from stellwerk._operating.serving.carrying import carried, carried_by_name, lines_of_both
from stellwerk._operating.serving.identity import Railway
from stellwerk._operating.serving.last_served import last_served
from stellwerk._operating.serving.state_file import COMPANIONS, Contents, is_damage, read_contents
from stellwerk_fw.box.latches import STORED_UNPROVED, unpack_latches

if TYPE_CHECKING:
    from stellwerk_fw.box.latches import Stored

_ALL_TRAILED = "All points count as trailed. Look at each, then reset it and throw it both ways."
_NOTHING = Contents(b"", None, 0)


class _Found(NamedTuple):
    """With no `stored`, what it held is lost, and `cause` says how."""

    path: Path
    contents: Contents
    stored: "Stored | None"
    cause: str


class Recovery:
    """`stored` is None if all points must latch. `tell` is given what the user should know."""

    def __init__(
        self, path: Path, tables: BoxTables, railway: Railway, tell: Callable[[Mistake], object]
    ) -> None:
        self._path, self._tables, self._railway, self._tell = path, tables, railway, tell
        self._lines = list(map(line_tag_of, tables.numbering.lines))
        self._refuse_leftovers()
        is_new = not path.exists()
        others = self._predecessors()
        own = self._own()
        self.next_serial = own.contents.next_serial
        self.stored = self._for_this_layout(own)
        for other in others:
            self._take_over(other)
        if is_new and not others and self.stored and not any(self.stored[1].values()):
            fix = "If this railway has a state file elsewhere, end this and bring that file here."
            tell(Mistake(str(path), "is new, so all points are taken as sound", fix))

    def _own(self) -> _Found:
        path = self._path
        if not path.exists():
            return _with_spare(
                path, Contents(self._tables.fresh_latches, self._railway, 0), self._lines
            )
        try:
            return _with_spare(path, read_contents(path), self._lines)
        except sqlite3.Error as error:
            if not is_damage(error):
                raise
            aside = next(p for n in count(1) if not (p := Path(f"{path}.damaged{n}")).exists())
            # A kill before the new file is made must not pass for a first start.
            Path(f"{path}{spare.ENDING}").write_bytes(b"")
            for ending in (*COMPANIONS, ""):
                with suppress(FileNotFoundError):
                    os.replace(f"{path}{ending}", f"{aside}{ending}")
            return _Found(path, _NOTHING, None, f"is damaged ({error}), and is now {aside.name}")

    def _for_this_layout(self, found: _Found) -> "Stored | None":
        if not found.stored:
            self._tell(Mistake(str(found.path), found.cause, _ALL_TRAILED))
            return None
        counters, latches, records, checksum = found.stored
        then, marks = found.contents.railway, self._railway.marks
        latches, of_lines = _apart(latches, self._lines)
        if then and then.marks and then.marks != marks:
            latches = carried(latches, then.marks, marks)
        elif not then and checksum != self._tables.checksum:
            before, latches = latches, carried_by_name(latches, marks)
            if latches != before:
                cause = "has trailed points of another layout, which may have had other names"
                fix = "All points count as unproved. Look at each, and throw it both ways."
                self._tell(Mistake(str(found.path), cause, fix))
        return counters, latches | of_lines, records, checksum

    def _take_over(self, other: _Found) -> None:
        theirs = self._for_this_layout(other)
        if not (theirs and self.stored):
            self.stored = None
            return
        before, joined = self.stored[1], _joined(self.stored, theirs)
        latches = joined[1] | lines_of_both(before, theirs[1], self._lines)
        self.stored = joined[0], latches, joined[2], joined[3]
        gained = [
            f"{mark.kind} {mark.name}"
            for mark in self._railway.marks
            if theirs[1].get(mark.tag, 0) & ~before.get(mark.tag, 0)
        ]
        if gained:
            cause = f"is from an earlier run of this railway, and has latched {', '.join(gained)}"
            fix = f"{self._path.name} takes that over. Put it right from the panel, as usual."
            self._tell(Mistake(str(other.path), cause, fix))

    def _predecessors(self) -> list[_Found]:
        """The state files that this railway has had since this one, or before it was made."""
        path, places = self._path, self._railway.places
        is_new = not path.exists()
        since = 0 if is_new else path.stat().st_mtime_ns
        beside = [
            _other(each, self._lines)
            for each in sorted(filter(os.path.isfile, path.parent.glob("*.state")), key=_changed)
            if each.name != path.name and _changed(each) > since
        ]
        found = [each for each in beside if self._is_of_this_railway(each)][-1:]
        if is_new and not found:
            # Their board files are gone, so they may have been renamed and changed at once.
            found = [each for each in beside if not _has_board_file(each.path)]
        known = {path.resolve(), *(each.path.resolve() for each in found)}
        noted = sorted(set(filter(os.path.isfile, last_served(places))) - known)
        return found + [_other(each, self._lines) for each in noted]

    def _is_of_this_railway(self, other: _Found) -> bool:
        if railway := other.contents.railway:
            return not set(railway.places).isdisjoint(self._railway.places)
        return bool(other.stored and other.stored[3] == self._tables.checksum)

    def _refuse_leftovers(self) -> None:
        """A state file may have been renamed without the file that has its last changes."""
        for ending in (*COMPANIONS, spare.ENDING):
            for left in self._path.parent.glob(f"*.state{ending}"):
                owner = left.with_name(left.name.removesuffix(ending))
                if owner.name == self._path.name or owner.exists() or _has_board_file(owner):
                    continue
                is_spare = ending == spare.ENDING
                if spare.read_spare(owner) is not None if is_spare else left.stat().st_size:
                    cause = f"may hold the last latches of {owner.name}, which is gone"
                    fix = f"If that is now {self._path.name}, rename this to "
                    fix += f"{self._path.name}{ending}. If not, move it away."
                    raise BadInputError(Mistake(str(left), cause, fix))


def _changed(path: Path) -> int:
    return path.stat().st_mtime_ns


def _has_board_file(state_file: Path) -> bool:
    return state_file.with_suffix(".toml").exists()


def _other(path: Path, lines: list[int]) -> _Found:
    try:
        return _with_spare(path, read_contents(path), lines)
    except (OSError, sqlite3.Error, BadInputError):
        return _Found(path, _NOTHING, None, "may have this railway's latches, and cannot be read")


def _with_spare(path: Path, contents: Contents, lines: list[int]) -> _Found:
    stored, unwritten = unpack_latches(contents.latches), spare.read_spare(path)
    if not stored or unwritten is None:
        return _Found(path, contents, stored, "has latches that cannot be read")
    later = unpack_latches(unwritten)
    cause = "could not be written in the last run, so a latch may be missing"
    if not later:
        return _Found(path, contents, None, cause)
    counters, latches, records, checksum = _joined(stored, later)
    # A line's state is no set of faults to be added up. Its latest stands.
    latches = _apart(latches, lines)[0] | _apart(later[1], lines)[1]
    return _Found(path, contents, (counters, latches, records, checksum), cause)


def _apart(latches: dict[int, int], lines: list[int]) -> tuple[dict[int, int], dict[int, int]]:
    """Those of other elements, and those of the block lines, which are known by name alone."""
    own = {tag: latch for tag, latch in latches.items() if tag & ~1 in lines}
    return {tag: latch for tag, latch in latches.items() if tag not in own}, own


def _joined(first: "Stored", second: "Stored") -> "Stored":
    """What either has latched. Points that the first does not know stay unproved."""
    latches = dict(first[1])
    for tag, latch in second[1].items():
        if latch:
            latches[tag] = latches.get(tag, STORED_UNPROVED) | latch
    return list(map(max, first[0], second[0])), latches, first[2], first[3]
