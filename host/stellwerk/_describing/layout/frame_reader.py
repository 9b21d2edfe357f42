"""Reads the levers of a frame. A name that only a route could have is checked with the routes."""

import re
from collections.abc import Collection, Iterator
from typing import Any, cast

from stellwerk._common.mistakes import shortened, suggestion
from stellwerk._common.toml import TomlFile
from stellwerk._describing.layout.model import Layout, Lever, LeverKind
from stellwerk._describing.layout.schema import MAX_LEVERS, MAX_LINKED, LeverKeys

_HOW_TO_WRITE = 'Write a name in quotes, a list of signals, "spare", or { locks = "P1" }.'
_NOUNS = {"signal": "signal", "points": "set of points", "crossing": "level crossing"}


def read_frame(file: TomlFile, table: dict[str, Any], layout: Layout) -> dict[int, Lever]:
    levers: dict[int, Lever] = {}
    workers: dict[tuple[LeverKind, str], int] = {}
    for word, value in table.items():
        key = ("frame", word)
        if not re.fullmatch(r"[1-9][0-9]{0,2}", word) or int(word) > MAX_LEVERS:
            file.blame(key, "is not a lever's number", f"Number them from 1 to {MAX_LEVERS}.")
        elif lever := _lever(file, int(word), value, layout):
            levers[lever.number] = lever
            for cause, fix in _objections(lever, layout):
                file.blame(key, cause, fix)
            for name in lever.names:
                is_linked = lever.kind == "points" and name in layout.linked
                first = layout.linked[name][0] if is_linked else name
                if (other := workers.setdefault((lever.kind, first), lever.number)) != lever.number:
                    fix = 'Make one of the two "spare". Linked points have one lever.'
                    file.blame(key, f"lever {other} already does this for {name}", fix)
    return dict(sorted(levers.items()))


def _lever(file: TomlFile, number: int, value: object, layout: Layout) -> Lever | None:
    key = ("frame", str(number))
    if isinstance(value, str):
        kinds = [kind for kind, known in _names(layout).items() if value in known]
        if not kinds and value.strip().lower() == "spare":
            return Lever(number, "spare")
        return Lever(number, kinds[0] if kinds else "route", (value,))
    if isinstance(value, list) and value and all(isinstance(each, str) for each in value):
        if len(value) <= MAX_LINKED:
            return Lever(number, "signal", tuple(dict.fromkeys(value)))
        file.blame(key, f"lists more than the limit of {MAX_LINKED} signals", "Use more levers.")
    elif not isinstance(value, dict):
        file.blame(key, f"{shortened(value)} names nothing", _HOW_TO_WRITE)
    elif keys := file.validate(LeverKeys, key, value):
        given = keys.model_dump(exclude_none=True)
        if len(given) == 1:
            ((kind, names),) = given.items()
            listed = [names] if isinstance(names, str) else names
            return Lever(number, cast("LeverKind", kind), tuple(dict.fromkeys(listed)))
        file.blame(key, "a lever works just one thing", _HOW_TO_WRITE)
    return None


def _names(layout: Layout) -> dict[LeverKind, Collection[str]]:
    return {"signal": layout.signals, "points": layout.points, "crossing": layout.level_crossings}


def _objections(lever: Lever, layout: Layout) -> Iterator[tuple[str, str]]:
    kind: LeverKind = "points" if lever.kind == "locks" else lever.kind
    known = _names(layout).get(kind)
    for name in lever.names if known is not None else ():
        if name not in (known or ()):
            yield f'there is no {_NOUNS[kind]} "{name}"', suggestion(name, known or ())
        elif kind == "points" and not layout.points[name].is_driven:
            drive = layout.points[name].drive
            yield f'the box does not work {name}: their `drive` is "{drive}"', "Remove that key."
        elif kind == "signal" and layout.signals[name].repeats and lever.names[1:]:
            yield f"{name} is a distant, which no points can select", "Give it a lever of its own."
        elif kind == "signal" and layout.signals[name].kind == "board":
            yield f"{name} is a fixed board, which no lever can work", 'Make this lever "spare".'
