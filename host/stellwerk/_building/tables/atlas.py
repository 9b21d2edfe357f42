"""The maps of several boxes joined into one, for a unit that runs from box to box."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from stellwerk._building.tables.box import BoxTables
from stellwerk._building.tables.maps import Maps, halves, pack_maps, pack_track
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._describing.balises.placing import balises_of
from stellwerk._describing.layout.joined import whole_of
from stellwerk._describing.layout.model import Balise, BlockLine, Layout
from stellwerk._describing.layout.neighbours import ends_of
from stellwerk_fw import line
from stellwerk_fw.checksum import sealed
from stellwerk_fw.onboard import boxes, profile

_MOST_LINES = 32_000
# Each box may have its own.
_LOCAL_KEYS = {"balise_spacing"}


@dataclass(frozen=True)
class Atlas:
    """`home` is the first box's own maps, by whose checksum the unit is known."""

    layout: Layout
    maps: Maps
    home: Maps
    files: dict[str, bytes]


def pack_atlas(members: Sequence[BoxTables], balises: Sequence[Balise] = ()) -> Atlas:
    """Of boxes whose layouts are `placed`. `balises` are those laid, if not the layouts' own."""
    own = [pack_maps(tables) for tables in members]
    layout = whole_of([tables.control.layout for tables in members])
    lines = [
        (tables, way)
        for tables in members
        for way in tables.control.layout.passages()
        if way.forward
    ]
    if len(lines) > _MOST_LINES:
        cause = f"the boxes have {len(lines)} ways through pieces, and a map holds {_MOST_LINES}"
        raise BadInputError(Mistake(str(layout.path), cause, "Leave some boxes out."))
    tags = [tag for tag in balises if tag.way.piece.name in layout.pieces]
    maps = pack_track(layout, lines, tags or [t for m in own for t in m.balises], len(members))
    words = [boxes.FORMAT, *halves(maps.checksum)]
    for each in own:
        words += [min(maps.ways[way] for way in each.ways), *halves(each.checksum)]
    files = {
        line.FILE: maps.line,
        profile.FILE: maps.profile,
        boxes.FILE: sealed(struct.pack(f"<{len(words)}H", *words)),
    }
    return Atlas(layout, maps, own[0], files)


def settings_of(layout: Layout) -> dict[str, object]:
    """What boxes must agree on, since a unit has one set of these."""
    rules = layout.supervision
    keys = rules.model_dump(exclude=_LOCAL_KEYS) | {"shunt_speed": rules.shunt_kmh}
    return {"scale": layout.scale, **keys}


def unjoined(layouts: Sequence[Layout]) -> Iterator[Mistake]:
    ends = ends_of(layouts)
    for layout in layouts:
        if not any(ends[name][1:] for name in layout.block_lines):
            cause = "shares no block line with the other layouts"
            yield Mistake(str(layout.path), cause, "Name every box on the way to it too.")


def shared_entrances(layouts: Sequence[Layout]) -> Iterator[Mistake]:
    """A box knows only the section at which a train asks to come in."""
    for layout in layouts:
        entered: dict[str, BlockLine] = {}
        for each in (each for each in layout.block_lines.values() if each.home):
            section = layout.joints[each.joint][0].section
            other = entered.setdefault(section, each)
            if other is not each and not (other.way_in and each.way_in):
                cause = (
                    f"lines {other.name} and {each.name} come into one section, with a "
                    "home signal on the boundary, so no unit is let in from either"
                )
                fix = "Give each line a piece of track before its home signal."
                yield Mistake(str(layout.path), cause, fix)


def setting_clashes(layouts: Sequence[Layout]) -> Iterator[Mistake]:
    first, *others = layouts
    ours = settings_of(first)
    for layout in others:
        if keys := [key for key, value in settings_of(layout).items() if value != ours[key]]:
            names = ", ".join(f"`{key}`" for key in keys)
            cause = f"differs from {first.path.name} in {names}, so no unit can run between them"
            yield Mistake(str(layout.path), cause, "Give both layouts the same.")


def tag_clashes(layouts: Sequence[Layout]) -> Iterator[Mistake]:
    """A unit that is switched on could not tell which box it is in."""
    owners: dict[int, Layout] = {}
    for layout in layouts:
        tags = [balise.tag for balise in balises_of(layout)]
        if tag := next((tag for tag in tags if tag in owners), 0):
            cause = f"has a tag numbered {tag}, as {owners[tag].path.name} has"
            fix = "List the tags that you have laid in [balise]. `stellwerk balises` gives places."
            yield Mistake(str(layout.path), cause, fix)
        owners = dict.fromkeys(tags, layout) | owners
