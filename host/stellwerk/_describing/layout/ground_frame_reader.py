"""Reads the ground frames that a layout lists."""

from collections.abc import Iterator
from typing import Any

from stellwerk._common.mistakes import suggestion
from stellwerk._common.toml import TomlFile
from stellwerk._describing.layout.model import Layout
from stellwerk._describing.layout.schema import GroundFrameKeys


def read_ground_frames(
    file: TomlFile, tables: dict[str, Any], layout: Layout
) -> dict[str, tuple[str, ...]]:
    found: dict[str, tuple[str, ...]] = {}
    owners: dict[str, str] = {}
    others = {*layout.pieces, *layout.sections, *layout.signals, *layout.level_crossings, "box"}
    for frame, table in tables.items():
        key = ("ground_frame", frame)
        if not (keys := file.validate(GroundFrameKeys, key, table)):
            continue
        if frame in others:
            file.blame(key, "something else has this name too", "Rename the ground frame.")
        for name in dict.fromkeys(keys.points):
            for cause, fix in _objections(layout, name, owners.get(name)):
                file.blame((*key, "points"), cause, fix)
        linked = (each for name in keys.points for each in layout.linked.get(name, ()))
        found[frame] = tuple(dict.fromkeys(linked))
        owners |= dict.fromkeys(found[frame], frame)
    return found


def _objections(layout: Layout, name: str, owner: str | None) -> Iterator[tuple[str, str]]:
    if not (piece := layout.points.get(name)):
        yield f'there are no points "{name}"', suggestion(name, layout.points)
    elif piece.drive != "hand":
        yield f"points {name} are not worked by hand", 'Give them drive = "hand".'
    elif not piece.detection:
        cause = f"the box could never know that points {name} are back to normal"
        yield cause, "Fit contacts, and remove `detection = false`."
    elif owner:
        yield f"ground frame {owner} already works {name}", "Linked points have one ground frame."
