"""Writes the board file, for hardware that is on a bus which the box speaks."""

import re
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import tomlkit

from stellwerk._buses.addresses import MOST_ADDRESSES, Address
from stellwerk._buses.interface import JmriThing
from stellwerk._buses.registry import BUSES, parse_address
from stellwerk._describing.importing.jmri.file import Bean, JmriFile, value

_INVERTED = " inverted"


class Place(NamedTuple):
    """`words` are its address as the board file has it, and `was` is its name in JMRI."""

    was: str
    words: str = "?"
    address: Address | None = None


class BoardFile:
    """A wire whose address is not known gets a line that is commented out."""

    def __init__(self, file: JmriFile, doubts: dict[str, list[str]]) -> None:
        self._file, self._doubts = file, doubts
        self._lines: list[str] = []
        self._tables: list[str] = []
        self._used: set[Address] = set()
        self._connections: dict[tuple[str, str], str] = {}
        self.unknown = 0
        things = [_thing_of(k, bean) for k in ("sensor", "turnout") for bean in file.beans(k)]
        self._in_use = {b for b in BUSES.values() if any(b.from_jmri(t, ()) for t in things)}

    def place_of(self, kind: str, name: str, *, is_inverted: bool = False) -> Place:
        """Of a sensor or a turnout."""
        if not (bean := self._file.bean(kind, name)):
            return Place("")
        thing = _thing_of(kind, bean)
        return self._place(thing, is_inverted != (thing.setting("inverted") == "true"))

    def place_of_mast(self, bean: Bean, dcc_address: int | None = None, aspects: str = "") -> Place:
        hardware, setting = self._file.hardware_for(bean.system_name), partial(value, bean.element)
        thing = JmriThing("mast", bean.system_name, "", hardware, setting, dcc_address, aspects)
        return self._place(thing, False)

    def are_free(self, places: Iterable[Place]) -> bool:
        return all(place.address and place.address not in self._used for place in places)

    def wire(self, element: str, role: str, *places: Place) -> None:
        addresses = {place.address for place in places}
        is_known = self.are_free(places) and len(addresses) == len(places) <= MOST_ADDRESSES
        words = [place.words if self.are_free([place]) else "?" for place in places]
        self._line(element, role, words if words[1:] else words[0], places, is_known)

    def orders(self, signal: str, places: dict[str, Place]) -> bool:
        """Returns whether they are all known."""
        table = tomlkit.inline_table()
        table.update({a: p.words if self.are_free([p]) else "?" for a, p in places.items()})
        is_known = self.are_free(places.values())
        self._line(signal, "aspect", table, places.values(), is_known)
        return is_known

    def table(self, kind: str, name: str, keys: dict[str, object]) -> None:
        self._tables += "", f"[{kind}.{tomlkit.key(name).as_string()}]"
        self._tables += (f"{key} = {_written(given)}" for key, given in keys.items())

    def text(self) -> str:
        """Empty if nothing is on such a bus."""
        buses = sorted({bus for bus, _ in self._connections} | {each.bus for each in self._used})
        lines = ["format = 1", 'board = "computer"']
        for bus in map(BUSES.__getitem__, buses):
            lines += "", f"[{bus.name}]"
            lines.append(f'at = "{bus.usual_place}"  # a guess: JMRI keeps this elsewhere')
            lines += (f"# {note}" for note in bus.import_notes)
        return "\n".join([*lines, *self._tables, "", "[pins]", *self._lines, ""]) if buses else ""

    def _line(
        self, element: str, role: str, given: object, places: Iterable[Place], is_known: bool
    ) -> None:
        line = f"{tomlkit.key([element, role]).as_string()} = {_written(given)}"
        if is_known:
            self._used.update(place.address for place in places if place.address)
        else:
            self.unknown += 1
            was = ", ".join(dict.fromkeys(_written(place.was) for place in places if place.was))
            line = f"# {line}" + f"  # in JMRI: {was}" * bool(was)
        self._lines.append(line)

    def _place(self, thing: JmriThing, is_inverted: bool) -> Place:
        named = ((bus, bus.from_jmri(thing, self._in_use)) for bus in BUSES.values())
        # A mast that names no connection may be on either of two stations.
        if len(found := [pair for pair in named if pair[1]]) != 1:
            return Place(thing.system_name)
        [(bus, words)] = found
        is_inverted ^= words.endswith(_INVERTED)
        words = f"{bus.name} {words.removesuffix(_INVERTED)}{_INVERTED * is_inverted}"
        try:
            address = parse_address(bus, words)
        except ValueError:
            return Place(thing.system_name)
        prefix = self._file.prefix_of(thing.system_name)
        # One connection may have several systems, each with its own prefix.
        system = bus.name, re.sub(r".*\.|(Sensor|Turnout)Manager.*", "", thing.hardware)
        if thing.hardware and self._connections.setdefault(system, prefix) != prefix:
            doubt = f"On a second {bus.label} connection, where a box has only one"
            self._doubts[doubt].append(thing.system_name)
            return Place(thing.system_name)
        return Place(thing.system_name, words, address)


def _written(given: object) -> str:
    return tomlkit.item(given).as_string()


def _thing_of(kind: str, bean: Bean) -> JmriThing:
    suffix = re.sub(r"^[A-Za-z]\d*[TS]", "", bean.system_name)
    return JmriThing(kind, bean.system_name, suffix, bean.hardware, partial(value, bean.element))
