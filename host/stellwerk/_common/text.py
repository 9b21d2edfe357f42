"""Reads a text file however it was saved. Every reader of users' files starts here."""

import codecs
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from stellwerk._common.mistakes import BadInputError, Mistake

MAX_FILE_BYTES = 2_000_000
_GUESSED = ("ascii", "iso8859-1", "cp1252")

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Nearly any bytes decode as Windows-1252. These show that they were not meant so: an accented
# letter or a dash in UTF-8, or a word with no plain letter in it, as in Cyrillic or Chinese.
_NOT_WESTERN = re.compile(
    rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]|([\x80-\xff])(?!\1\1)[\x80-\xff]{3}"
)
_ACCENTED_RUN = re.compile(r"[\x00-\x7f]?[^\x00-\x7f]{1,500}")


def read_text(path: Path, max_bytes: int = MAX_FILE_BYTES) -> str:
    """The file's text, with plain line ends and accents composed."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        cause = f"cannot be read: {getattr(error, 'strerror', None) or error}"
        raise BadInputError(Mistake(str(path), cause, "Check the path and its spelling.")) from None
    if len(data) > max_bytes:
        cause = f"is larger than the limit of {max_bytes:,} bytes"
        raise BadInputError(Mistake(str(path), cause, "Check that this is the right file."))
    return tidy(_decode(path, data))


def tidy(text: str) -> str:
    """Undo what editors add unseen: marks, no-break spaces, other line ends, split accents."""
    text = re.sub("\r+\n|\r", "\n", text).replace("\ufeff", "").replace("\u00a0", " ")
    # Run by run, because normalising takes the square of the number of accents on one letter.
    text = _ACCENTED_RUN.sub(lambda run: unicodedata.normalize("NFC", run[0]), text)
    return text.removesuffix("\x1a")


def _declared_in_xml(data: bytes) -> list[str]:
    """Only an encoding that could not be guessed, and in which the file can be read."""
    found = re.match(rb"<\?xml[^>]{1,40}encoding=[\"']([\w-]{1,20})[\"']", data)
    with suppress(LookupError, UnicodeError):
        name = codecs.lookup(found[1].decode() if found else "utf-8").name
        if name not in _GUESSED and not name.startswith("utf") and data.decode(name)[:1] == "<":
            return [name]
    return []


def _decode(path: Path, data: bytes) -> str:
    encodings = [*_declared_in_xml(data), *_likely_encodings(data)]
    readable = data.decode(encodings[0], errors="replace")
    if "\0" in readable:
        raise BadInputError(Mistake(str(path), "is not a text file", "Save it as UTF-8 text."))
    for encoding in encodings:
        with suppress(UnicodeDecodeError):
            return data.decode(encoding)
    line = tidy(readable.partition("\ufffd")[0]).count("\n") + 1
    cause = "has characters in an unknown encoding, or in a mixture of encodings"
    raise BadInputError(Mistake(str(path), cause, "Check this line, and save as UTF-8.", line))


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    if data.count(0) > len(data) // 4:
        return ("utf-16-le",) if data[1::2].count(0) > data[::2].count(0) else ("utf-16-be",)
    return ("utf-8",) if _NOT_WESTERN.search(data) else ("utf-8", "cp1252")
