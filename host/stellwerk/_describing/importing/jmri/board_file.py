"""Writes the board file, for hardware that is on a bus which the box speaks."""

import re
from functools import partial

import tomlkit

from stellwerk._buses.interface import JmriThing
from stellwerk._buses.registry import BUSES, bus_in, parse_address
from stellwerk._describing.importing.jmri.file import Bean, JmriFile, value


class BoardFile:
    """A wire whose address is not known gets a line that is commented out."""

    def __init__(self, file: JmriFile) -> None:
        self._file = file
        self._lines: list[str] = []
        self._used: set[str] = set()
        self.unknown = 0

    def sensor(self, element: str, role: str, name: str, *, is_inverted: bool = False) -> None:
        self._add(element, role, self._file.bean("sensor", name), "sensor", is_inverted)

    def turnout(self, element: str, name: str, *, is_inverted: bool) -> None:
        self._add(element, "drive", self._file.bean("turnout", name), "turnout", is_inverted)

    def mast(self, element: str, name: str) -> None:
        bean = self._file.bean("mast", name)
        self._line(element, "aspect", self._address(bean, "mast") if bean else "", name)

    def text(self) -> str:
        """Empty if nothing is on such a bus."""
        buses = sorted({address.split()[0] for address in self._used})
        lines = ["format = 1", 'board = "computer"']
        for bus in map(BUSES.__getitem__, buses):
            lines += "", f"[{bus.name}]"
            lines.append(f'at = "{bus.usual_place}"  # a guess: JMRI keeps this elsewhere')
            lines += (f"# {note}" for note in bus.import_notes)
        return "\n".join([*lines, "", "[pins]", *self._lines, ""]) if buses else ""

    def _add(
        self, element: str, role: str, bean: Bean | None, kind: str, is_inverted: bool
    ) -> None:
        address = self._address(bean, kind) if bean else ""
        is_inverted ^= bool(bean and value(bean.element, "inverted") == "true")
        self._line(element, role, address, bean.system_name if bean else "", is_inverted)

    def _line(
        self, element: str, role: str, address: str, was: str, is_inverted: bool = False
    ) -> None:
        wire = f"{tomlkit.key(element).as_string()}.{role}"
        if address in self._used or not _is_sound(address):
            self.unknown += 1
            hint = f"  # in JMRI: {tomlkit.item(was).as_string()}" * bool(was)
            self._lines.append(f'# {wire} = "?"{hint}')
        else:
            self._used.add(address)
            written = tomlkit.item(address + " inverted" * is_inverted).as_string()
            self._lines.append(f"{wire} = {written}")

    def _address(self, bean: Bean, kind: str) -> str:
        aspects = {value(a, "defines"): value(a, "number") for a in bean.element.findall("aspect")}
        suffix, setting = (
            re.sub(r"^[A-Za-z]\d*[TS]", "", bean.system_name),
            partial(value, bean.element),
        )
        thing = JmriThing(kind, bean.system_name, suffix, bean.hardware, setting, aspects)
        in_use = {BUSES[address.split()[0]] for address in self._used}
        found = ((bus, bus.from_jmri(thing, in_use)) for bus in BUSES.values())
        return next((f"{bus.name} {words}" for bus, words in found if words), "")


def _is_sound(address: str) -> bool:
    try:
        return bool((bus := bus_in(address)) and parse_address(bus, address))
    except ValueError:
        return False
