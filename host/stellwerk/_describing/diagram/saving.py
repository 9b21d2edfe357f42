"""Writes positions into a layout file, and leaves all else in it as it was."""

import os
import shutil
from pathlib import Path
from tempfile import NamedTemporaryFile

import tomlkit
from tomlkit.exceptions import TOMLKitError

from stellwerk._common.examples import EXAMPLES
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._describing.layout.model import Layout
from stellwerk._describing.layout.reader import read_layout

Positions = dict[str, list[list[int]]]
_MARKS = {b"\xef\xbb\xbf": "utf-8", b"\xff\xfe": "utf-16-le", b"\xfe\xff": "utf-16-be"}


def save_positions(path: Path, positions: Positions) -> Layout:
    """Gives the layout as it then is. The file is replaced only by one that can be read."""
    path = path.resolve()
    if path.is_relative_to(EXAMPLES.resolve()):
        raise BadInputError(Mistake(path.name, "is one of the examples", "Copy it, and open that."))
    try:
        data = _with_positions(path.read_bytes(), positions)
        with NamedTemporaryFile(dir=path.parent, suffix=".toml", delete=False) as draft:
            draft.write(data)
        try:
            layout = read_layout(Path(draft.name))
            shutil.copymode(path, draft.name)
            os.replace(draft.name, path)
        finally:
            Path(draft.name).unlink(missing_ok=True)
    except (OSError, UnicodeError, TOMLKitError, TypeError) as error:
        cause = f"cannot be changed: {getattr(error, 'strerror', None) or error}"
        raise BadInputError(Mistake(path.name, cause)) from None
    return layout


def _with_positions(data: bytes, positions: Positions) -> bytes:
    mark = next((each for each in _MARKS if data.startswith(each)), b"")
    is_utf_8 = data.decode(errors="replace").encode() == data
    encoding = _MARKS.get(mark, "utf-8" if is_utf_8 else "cp1252")
    text = data[len(mark) :].decode(encoding)
    document = tomlkit.parse(text.replace("\r\n", "\n"))
    table = document
    for word in ("diagram", "positions"):
        key = next((each for each in table if each.lower() == word), word)
        if key not in table:
            is_inline = isinstance(table, tomlkit.items.InlineTable)
            table[key] = tomlkit.inline_table() if is_inline else tomlkit.table(word == "diagram")
        table = table[key]
    for name, places in positions.items():
        if table.get(name) != places:
            table[name] = places
    written = tomlkit.dumps(document)
    return mark + (written.replace("\n", "\r\n") if "\r\n" in text else written).encode(encoding)
