"""A computer's state file. After each write it is whole by itself, and may be copied alone."""

import json
import os
import shutil
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, TypeVar

from pydantic import TypeAdapter, ValidationError

from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._operating.serving.identity import Railway

FORMAT = 1
KEPT_ENTRIES = 10_000
# What SQLite may keep beside the file. Only the first release left a log that is written ahead.
COMPANIONS = ("-wal", "-journal")
Entry = tuple[int, int, int, int]  # as the journal's
_TABLES = """
CREATE TABLE latches (data BLOB NOT NULL);
CREATE TABLE log (serial INTEGER PRIMARY KEY, seconds INTEGER, code INTEGER, element INTEGER);
"""
_RAILWAY = TypeAdapter(Railway)
_READERS_PATIENCE_S = 2.0
_GET_LEAVE = "Make it and its folder writable, or copy the whole folder to one of your own."
_Found = TypeVar("_Found")


class Contents(NamedTuple):
    """The first release did not record its `railway`."""

    latches: bytes
    railway: Railway | None
    next_serial: int


def store_beside(board_file: Path) -> Path:
    return board_file.with_name(f"{board_file.stem}.state")


def is_damage(error: sqlite3.Error) -> bool:
    name = getattr(error, "sqlite_errorname", "SQLITE_ERROR")
    return name.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT", "SQLITE_ERROR"))


def in_plain_words(error: Exception, path: Path) -> Mistake:
    """Why a write failed, and what to do about it."""
    name, detail = getattr(error, "sqlite_errorname", ""), getattr(error, "strerror", None) or error
    is_protected = not all(os.access(p, os.W_OK) for p in (path, path.parent) if os.path.exists(p))
    if is_protected:
        detail, fix = "it or its folder is read-only", _GET_LEAVE
    elif name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        detail, fix = "another program has locked it", "Close that program."
    elif name.startswith("SQLITE_FULL") or "space" in str(detail):
        detail, fix = "the disk is full", "Make room on the disk."
    elif name.startswith("SQLITE_IOERR"):
        fix = "See whether the disk is full, or failing."
    elif isinstance(error, sqlite3.Error) and is_damage(error):
        fix = "It is damaged. Start `stellwerk serve` again, and it will be set aside."
    else:
        fix = _GET_LEAVE
    return Mistake(str(path), f"cannot be written: {detail}", fix)


def read_log(path: Path) -> list[Entry]:
    try:
        return _read(path, lambda db: db.execute("SELECT * FROM log ORDER BY serial").fetchall())
    except FileNotFoundError:
        cause, fix = (
            "is not there",
            "It is made by `stellwerk serve`. For a board, name its --port.",
        )
    except OSError as error:
        cause, fix = f"cannot be read: {error.strerror or error}", "Give yourself leave to read it."
    except sqlite3.Error as error:
        cause, fix = f"is damaged: {error}", "`stellwerk serve` sets it aside, and begins another."
    raise BadInputError(Mistake(str(path), cause, fix))


def read_contents(path: Path) -> Contents:
    return _read(path, _contents)


def write(
    path: Path,
    latches: bytes,
    entries: Sequence[Entry],
    railway: Railway,
    patience_s: float,
) -> None:
    """The file is opened for each write, so one that is moved or deleted is made again."""
    if path.exists():
        _update(path, latches, entries, railway, patience_s)
        return
    # Under another name, so that a kill cannot leave half of it.
    draft = Path(f"{path}.new")
    for stale in (str(draft), f"{draft}-journal", *(f"{path}{ending}" for ending in COMPANIONS)):
        Path(stale).unlink(missing_ok=True)
    with closing(sqlite3.connect(draft)) as database:
        database.executescript(f"BEGIN; {_TABLES} PRAGMA user_version = {FORMAT}; COMMIT;")
    _update(draft, latches, entries, railway, patience_s)
    draft.replace(path)


def _update(
    path: Path, latches: bytes, entries: Sequence[Entry], railway: Railway, patience_s: float
) -> None:
    with closing(_connect(path, patience_s)) as database:
        database.executescript("PRAGMA journal_mode = DELETE; PRAGMA synchronous = EXTRA;")
        with database:
            database.execute("BEGIN IMMEDIATE")
            database.execute("DELETE FROM latches")
            database.execute("INSERT INTO latches VALUES (?)", [latches])
            database.execute("CREATE TABLE IF NOT EXISTS railway (json TEXT NOT NULL)")
            text = json.dumps(railway)
            if database.execute("SELECT json FROM railway").fetchall() != [(text,)]:
                database.execute("DELETE FROM railway")
                database.execute("INSERT INTO railway VALUES (?)", [text])
            # A write that was reported as failed may have been made.
            database.executemany("INSERT OR REPLACE INTO log VALUES (?, ?, ?, ?)", entries)
            if entries:
                last = entries[-1][0] - KEPT_ENTRIES
                database.execute("DELETE FROM log WHERE serial <= ?", [last])


def _connect(path: Path, patience_s: float) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.resolve().as_uri()}?mode=rw", patience_s, uri=True)


def _read(path: Path, query: Callable[[sqlite3.Connection], _Found]) -> _Found:
    """SQLite must write to read a file that a kill has left. Where it may not, a copy serves."""

    def ask(where: Path) -> _Found:
        with closing(_connect(where, _READERS_PATIENCE_S)) as database:
            if database.execute("PRAGMA user_version").fetchone()[0] > FORMAT:
                cause = "is from a later version of Stellwerk"
                raise BadInputError(Mistake(str(path), cause, "Upgrade, or move it away."))
            return query(database)

    with suppress(sqlite3.OperationalError):
        return ask(path)
    with TemporaryDirectory() as folder:
        shutil.copyfile(path, copy := Path(folder, "state"))
        for ending in COMPANIONS:
            with suppress(FileNotFoundError):
                shutil.copyfile(f"{path.resolve()}{ending}", f"{copy}{ending}")
        return ask(copy)


def _contents(database: sqlite3.Connection) -> Contents:
    database.execute("BEGIN")
    [latches] = database.execute("SELECT data FROM latches").fetchone() or [b""]
    [next_serial] = database.execute("SELECT 1 + max(serial) FROM log").fetchone()
    railway = None
    if database.execute("SELECT 1 FROM sqlite_master WHERE name = 'railway'").fetchone():
        [text] = database.execute("SELECT json FROM railway").fetchone() or [""]
        with suppress(ValidationError):
            railway = _RAILWAY.validate_json(text)
    return Contents(latches if isinstance(latches, bytes) else b"", railway, next_serial or 0)
