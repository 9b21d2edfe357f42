"""Keeps a computer's latches and log in SQLite, which a kill at any moment leaves whole."""

import sqlite3
import struct
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from stellwerk._building.tables.box import BoxTables
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk_fw.box import journal
from stellwerk_fw.box.latches import pack_latches, unpack_latches
from stellwerk_fw.box.unit import Box
from stellwerk_fw.rules.codes import BOX, STORE_UNWRITABLE

if TYPE_CHECKING:
    from stellwerk_fw.box.latches import Stored

FORMAT = 1
KEPT_ENTRIES = 10_000
Entry = tuple[int, int, int, int]  # as the journal's
_TABLES = """
CREATE TABLE latches (data BLOB NOT NULL);
CREATE TABLE log (serial INTEGER PRIMARY KEY, seconds INTEGER, code INTEGER, element INTEGER);
"""


def store_beside(board_file: Path) -> Path:
    return board_file.with_name(f"{board_file.stem}.state")


def read_log(path: Path) -> list[Entry]:
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=rw", uri=True)) as database:
            return database.execute("SELECT * FROM log ORDER BY serial").fetchall()
    except sqlite3.Error as error:
        fix = "It is made by `stellwerk serve`. For a board, name its --port."
        raise BadInputError(Mistake(str(path), f"cannot be read: {error}", fix)) from None


class SqliteStore:
    """It stands in for a board's flash. A damaged file is set aside, and all points then latch."""

    def __init__(self, path: Path, tables: BoxTables) -> None:
        self.is_stuck = False
        self.written = self._logged = 0
        self._path = path
        self._box: Box | None = None
        try:
            self._lock = sqlite3.connect(f"{path}.lock", 0, check_same_thread=False)
            self._lock.execute("PRAGMA journal_mode = OFF")
            self._lock.execute("BEGIN EXCLUSIVE")
            try:
                self._open(b"" if path.exists() else tables.fresh_latches)
            except sqlite3.DatabaseError as error:
                if error.sqlite_errorname not in (
                    "SQLITE_NOTADB",
                    "SQLITE_CORRUPT",
                    "SQLITE_ERROR",
                ):
                    raise
                self._database.close()
                path.replace(
                    next(
                        p for n in range(1, 9999) if not (p := Path(f"{path}.damaged{n}")).exists()
                    )
                )
                self._open(b"")
        except (sqlite3.Error, OSError) as error:
            is_busy = getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY"
            cause = (
                "is in use by another `stellwerk serve`"
                if is_busy
                else f"cannot be written: {error}"
            )
            fix = "End that first." if is_busy else "Copy the layout to a folder of your own."
            raise BadInputError(Mistake(str(path), cause, fix)) from None

    def close(self) -> None:
        self._database.close()
        self._lock.close()

    def load(self) -> "Stored | None":
        return unpack_latches(self._latches) if isinstance(self._latches, bytes) else None

    def begin(self, box: Box) -> None:
        self._box, box.unsaved = box, True

    def work(self) -> bool:
        box = self._box
        if not box or self.is_stuck or not (box.unsaved or self._logged < box.journal.written):
            return False
        entries = list(struct.iter_unpack(journal.ENTRY, box.journal.since(self._logged)))
        rows = [(serial, *entry[1:]) for serial, entry in enumerate(entries, self.written)]
        try:
            with self._database as database:
                database.execute("DELETE FROM latches")
                database.execute("INSERT INTO latches VALUES (?)", [pack_latches(box.stored())])
                database.executemany("INSERT INTO log VALUES (?, ?, ?, ?)", rows)
                database.execute("DELETE FROM log WHERE serial < ?", [self.written - KEPT_ENTRIES])
        except sqlite3.Error:
            self.is_stuck = True  # a box that could forget a cut-through clears no more signals
            box.journal.record(STORE_UNWRITABLE, BOX)
            return False
        self.written += len(rows)
        box.unsaved, self._logged = False, box.journal.written
        return True

    def _open(self, first_latches: bytes) -> None:
        if not self._path.exists():
            self._create(first_latches)
        self._database = database = sqlite3.connect(self._path, 0.5, check_same_thread=False)
        if database.execute("PRAGMA user_version").fetchone()[0] > FORMAT:
            cause = "is from a later version of Stellwerk"
            raise BadInputError(Mistake(str(self._path), cause, "Upgrade, or move it away."))
        database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;")
        self._latches = (database.execute("SELECT data FROM latches").fetchone() or [b""])[0]
        self.written = database.execute("SELECT 1 + max(serial) FROM log").fetchone()[0] or 0

    def _create(self, latches: bytes) -> None:
        """Under another name, so that a kill cannot leave half of it."""
        draft = Path(f"{self._path}.new")
        for stale in (draft, Path(f"{draft}-journal"), Path(f"{self._path}-wal")):
            with suppress(FileNotFoundError):
                stale.unlink()
        with closing(sqlite3.connect(draft)) as database, database:
            database.executescript(f"{_TABLES} PRAGMA user_version = {FORMAT};")
            database.execute("INSERT INTO latches VALUES (?)", [latches])
        draft.replace(self._path)
