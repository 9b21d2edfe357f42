"""Takes the latches when the state file cannot. Its room is set aside at the start.

So it can be written on a full disk, and while another program has locked the state file.
"""

import os
from contextlib import suppress
from pathlib import Path

ENDING = ".spare"
_SIZE_BYTES = 4


def read_spare(state_file: Path) -> bytes | None:
    """None if the state file took every write. Empty if one was lost, and none knows what."""
    try:
        data = Path(f"{state_file}{ENDING}").read_bytes()
    except FileNotFoundError:
        return None
    if data and not any(data):
        return None
    return data[_SIZE_BYTES:][: int.from_bytes(data[:_SIZE_BYTES])]


class Spare:
    """It is made blank, so only once the state file holds all that the last one did."""

    def __init__(self, state_file: Path, most_bytes: int) -> None:
        self._room = _SIZE_BYTES + most_bytes
        self._holds = b""
        path, draft = Path(f"{state_file}{ENDING}"), Path(f"{state_file}{ENDING}.new")
        draft.unlink(missing_ok=True)
        with draft.open("wb") as file:
            file.write(bytes(self._room))
            file.flush()
            os.fsync(file.fileno())
        self._file = draft.replace(path).open("r+b", buffering=0)

    def close(self) -> None:
        self._file.close()

    def keep(self, latches: bytes) -> bool:
        """False if the next start will not even know that something was lost."""
        with suppress(OSError):
            self._write(latches)
            return True
        with suppress(OSError):
            self._file.truncate(0)
            os.fsync(self._file.fileno())
            return True
        return False

    def blank(self) -> None:
        self._write(b"")

    def _write(self, latches: bytes) -> None:
        if latches != self._holds:
            self._holds = b"unknown"
            data = (len(latches).to_bytes(_SIZE_BYTES) + latches).ljust(self._room, b"\0")
            self._file.seek(0)
            if self._file.write(data) != len(data):
                raise OSError("it took only a part")
            os.fsync(self._file.fileno())
            self._holds = latches
