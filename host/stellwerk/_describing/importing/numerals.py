"""Reads numbers as spreadsheets save them, with a decimal point or a decimal comma."""

import re

MARKS = {"point": ".", "comma": ","}
_OTHER = {".": ",", ",": "."}


def tidy_number(cell: str) -> str:
    """Without spaces or apostrophes between thousands, and with a plain minus."""
    cell = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))", "", cell.strip().removeprefix("'"))
    return re.sub(r"^([+-]) ", r"\1", re.sub("[\u2212\u2013]", "-", cell))


def number(text: str, mark: str) -> float | None:
    point, group = re.escape(mark), re.escape(_OTHER[mark])
    whole = rf"(?:[1-9]\d{{0,2}}(?:{group}\d{{3}})+|\d+)"
    if not re.fullmatch(rf"[+-]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d\d?)?", text):
        return None
    return float(text.replace(_OTHER[mark], "").replace(mark, "."))


def only_mark(text: str) -> str | None:
    """The decimal mark, if the number can be read with that one alone."""
    marks = [mark for mark in _OTHER if number(text, mark) is not None]
    return marks[0] if len(marks) == 1 else None


def is_ambiguous(text: str) -> bool:
    readings = {number(text, mark) for mark in _OTHER}
    return len(readings - {None}) == 2
