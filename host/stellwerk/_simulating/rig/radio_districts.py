"""Each box's radio, and the map that a unit gets if it is switched on there."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import count

from stellwerk._building.tables.atlas import Atlas, pack_atlas, settings_of
from stellwerk._building.tables.box import BoxTables
from stellwerk._building.tables.maps import pack_maps
from stellwerk._describing.layout.model import Balise, Passage
from stellwerk._simulating.railway.radio import Channel
from stellwerk_fw import line
from stellwerk_fw.link.radio import KEY_FILE
from stellwerk_fw.onboard import profile

# Takes what the box has heard and the ms that have passed, and gives what it sends.
BoxRadio = Callable[[bytes, int], bytes]


class Cell:
    """One box's maps and radio."""

    def __init__(self, tables: BoxTables, speak: BoxRadio, channel: Channel, key: bytes) -> None:
        self.tables, self.speak, self.key = tables, speak, key
        self.maps = pack_maps(tables)
        self.modem = channel.new_modem()

    @property
    def files(self) -> dict[str, bytes]:
        return {line.FILE: self.maps.line, KEY_FILE: self.key}


class District:
    """Boxes that agree on how trains are supervised, so that one unit can run through them all."""

    def __init__(self, cells: list[Cell], balises: list[Balise], *, is_alone: bool) -> None:
        self.cells = cells
        self._balises, self._is_alone = balises, is_alone

    def has(self, way: Passage) -> bool:
        return any(way in cell.maps.ways for cell in self.cells)

    @cached_property
    def unit_map(self) -> Atlas:
        cell = self.cells[0]
        if self._is_alone and not cell.tables.control.layout.block_lines:
            files = cell.files | {profile.FILE: cell.maps.profile}
            return Atlas(cell.tables.control.layout, cell.maps, cell.maps, files)
        atlas = pack_atlas([cell.tables for cell in self.cells], self._balises)
        keys = {KEY_FILE: b"".join(cell.key for cell in self.cells)}
        return replace(atlas, files=atlas.files | keys)


def cells_of(boxes: Mapping[BoxTables, BoxRadio], channel: Channel, key: bytes) -> list[Cell]:
    """Two boxes may have one layout, so each has a key of its own."""
    keys = (hashlib.sha256(key + bytes([number])).digest() if number else key for number in count())
    return [Cell(tables, speak, channel, next(keys)) for tables, speak in boxes.items()]


def laid_balises(cells: list[Cell]) -> list[Balise]:
    """Real tags all differ, so one whose number another box has used is given a new one."""
    laid = [balise for cell in cells for balise in cell.maps.balises]
    numbers, used = {balise.tag for balise in laid}, set()
    spare = (number for number in count(1) if number not in numbers)
    for at, balise in enumerate(laid):
        if balise.tag in used:
            laid[at] = replace(balise, tag=next(spare))
        used.add(balise.tag)
    return laid


def districts_of(cells: list[Cell], balises: list[Balise]) -> list[District]:
    groups: dict[tuple[object, ...], list[Cell]] = {}
    for cell in cells:
        groups.setdefault(tuple(settings_of(cell.tables.control.layout).values()), []).append(cell)
    return [District(group, balises, is_alone=len(cells) == 1) for group in groups.values()]
