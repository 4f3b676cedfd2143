"""Finding out whether another program is using a file."""

import sqlite3
import sys
from contextlib import closing
from pathlib import Path


def journals(path: Path) -> list[Path]:
    """The side files of a GeoPackage. SQLite would replay them into any new file of the same name."""
    if path.suffix.lower() != ".gpkg":
        return []
    return [path.with_name(path.name + ending) for ending in ("-wal", "-shm", "-journal")]


def in_use(path: Path) -> bool:
    """Whether a program holds a lock on this file."""
    if path.suffix.lower() == ".gpkg" and _database_is_busy(path):
        return True
    try:
        with path.open("r+b") as file:
            if sys.platform != "win32":  # there, opening is the test
                import fcntl

                for lock in (fcntl.flock, fcntl.lockf):  # the two kinds do not see each other
                    lock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return True
    except OSError:  # some network drives have no locks
        return False
    return False


def _database_is_busy(path: Path) -> bool:
    """Try for the whole database, which also folds in the journals that a crashed editor left."""
    try:
        with closing(sqlite3.connect(path, timeout=0, isolation_level=None)) as database:
            # In WAL mode, as QGIS edits, only this mode notices a connection that is idle.
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            database.execute("BEGIN EXCLUSIVE")
            database.execute("ROLLBACK")
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)
    return False
