"""The radio link's key. Each layout has its own, in a file beside it."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._common.text import read_text
from stellwerk_fw.link.seal import KEY_BYTES

_HEADING = "stellwerk-key-1"


def key_beside(layout: Path) -> Path:
    return layout.with_suffix(".key")


def read_or_make_key(path: Path) -> bytes:
    try:
        with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(f"{_HEADING} {secrets.token_hex(KEY_BYTES)}\n")
    except FileExistsError:
        pass
    except OSError as error:
        cause = f"the link key cannot be written: {error.strerror}"
        raise BadInputError(
            Mistake(str(path), cause, "Copy the layout to a folder of your own.")
        ) from None
    return read_key(path)


def read_key(path: Path) -> bytes:
    words = read_text(path).split()
    with suppress(ValueError):
        if words[:1] == [_HEADING] and len(key := bytes.fromhex("".join(words[1:]))) == KEY_BYTES:
            return key
    fix = "Restore it. Or delete it, and then flash the box and every train again."
    raise BadInputError(Mistake(str(path), "is not a link key", fix))
