"""The radio link's key. Each layout has its own, in a file beside it."""

import os
import secrets
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._common.text import read_text
from stellwerk_fw.link.seal import KEY_BYTES


class KeyKind(NamedTuple):
    """Its file's first word; what it is called; and what to do if it is damaged."""

    heading: str
    title: str
    fix: str


_RADIO = KeyKind(
    "stellwerk-key-1",
    "link key",
    "Restore it. Or delete it, and then flash the box and every train again.",
)


def key_beside(layout: Path) -> Path:
    return layout.with_suffix(".key")


def read_or_make_key(path: Path, kind: KeyKind = _RADIO) -> bytes:
    try:
        with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(f"{kind.heading} {secrets.token_hex(KEY_BYTES)}\n")
    except FileExistsError:
        pass
    except OSError as error:
        cause = f"the {kind.title} cannot be written: {error.strerror}"
        raise BadInputError(
            Mistake(str(path), cause, "Copy the layout to a folder of your own.")
        ) from None
    return read_key(path, kind)


def read_key(path: Path, kind: KeyKind = _RADIO) -> bytes:
    words = read_text(path).split()
    with suppress(ValueError):
        key = bytes.fromhex("".join(words[1:]))
        if words[:1] == [kind.heading] and len(key) == KEY_BYTES:
            return key
    raise BadInputError(Mistake(str(path), f"is not a {kind.title}", kind.fix))
