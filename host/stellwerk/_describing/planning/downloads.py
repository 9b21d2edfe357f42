"""Reads back what `stellwerk log` printed of a unit's recorder: as text, JSON or CSV."""

import csv
import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._common.text import read_text

_COLUMNS = ("seconds", "speed_kmh", "text")
_PRINTED = re.compile(r"\s*([\d.]{1,12}) s\s+([\d.]{1,8}) km/h\s+(.*)")
_FIX = "Save it with: stellwerk log LAYOUT --json > FILE"


class Entry(NamedTuple):
    seconds: float
    speed_kmh: float
    text: str


def read_download(path: Path) -> list[Entry]:
    text, entries = read_text(path).strip(), []
    try:
        for seconds, speed, words in _rows(text):
            entries.append(Entry(_number(seconds), _number(speed), str(words).strip()))
    except (ValueError, LookupError, TypeError, RecursionError, csv.Error):
        cause = f"is not a unit's recorder, or is damaged after {len(entries)} entries"
        raise BadInputError(Mistake(str(path), cause, _FIX)) from None
    if not entries:
        raise BadInputError(Mistake(str(path), "holds no entries of a unit's recorder", _FIX))
    return entries


def _rows(text: str) -> Iterator[tuple[object, ...]]:
    lines = [line for line in text.splitlines() if line.strip(" \t,;")]
    if text.startswith("{"):
        yield from (tuple(row[key] for key in _COLUMNS) for row in json.loads(text)["entries"])
    elif any("speed_kmh" in line.lower() for line in lines[:2]):
        lines = lines[1:] if lines[0].lower().startswith("sep=") else lines
        rows = csv.reader(lines, delimiter=max(",;\t", key=lines[0].count), skipinitialspace=True)
        headings = [cell.strip().lower() for cell in next(rows)]
        yield from (tuple(row[headings.index(key)] for key in _COLUMNS) for row in rows)
    else:
        for line in lines:
            if not (found := _PRINTED.match(line)):
                raise ValueError(line)
            yield found.groups()


def _number(value: object) -> float:
    number = float(str(value).replace(",", "."))
    if not (math.isfinite(number) and number >= 0):
        raise ValueError(value)
    return number
