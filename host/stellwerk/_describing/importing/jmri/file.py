"""A JMRI file: its panels, and the tables of things that they name."""

import math
import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

from stellwerk._common.mistakes import shortened, suggestion
from stellwerk._describing.importing.documents import Document
from stellwerk._describing.importing.jmri.xml_tree import read_tree
from stellwerk._describing.layout.schema import FURTHEST, MAX_PIECES

TRACK_TAGS = ("tracksegment", "layoutturnout", "levelxing", "layoutSlip")
# A name, or an entry of a table, may be read again for each piece that refers to it.
_LONGEST_VALUE = 1000
_MOST_IN_AN_ENTRY = 2000
_MOST_PAIRS = 20_000
_TABLES = {
    "turnout": "turnouts",
    "sensor": "sensors",
    "head": "signalheads",
    "mast": "signalmasts",
    "layout block": "layoutblocks",
    "block": "blocks",
}


class Bean(NamedTuple):
    """An entry of a table. `hardware` is the class of that table."""

    system_name: str
    name: str
    element: Element
    hardware: str


def value(element: Element, *keys: str) -> str:
    """Of the first key that it has. Old files have an attribute where new ones have a child."""
    found = (element.get(key) or element.findtext(key) or "" for key in keys)
    return next(filter(None, (text[: 2 * _LONGEST_VALUE].strip() for text in found)), "")


def number(element: Element, key: str) -> float | None:
    try:
        found = float(value(element, key))
    except ValueError:
        return None
    return found if math.isfinite(found) and abs(found) < FURTHEST / 10 else None


class JmriFile:
    def __init__(self, file: Document) -> None:
        self.refusal = file.refusal
        self.root = read_tree(file)
        if self.root.tag != "layout-config":
            cause = f"is XML, but no JMRI panel file: it starts with {shortened(self.root.tag)}"
            raise file.refusal(
                cause, "In JMRI, choose File, and Store ALL table content and panels."
            )
        if len(self.root.findall("signalmastlogics/*/destinationMast")) > _MOST_PAIRS:
            raise file.refusal(f"has more than {_MOST_PAIRS} pairs of masts", "Remove stale ones.")
        self._beans = {kind: self._table(tag) for kind, tag in _TABLES.items()}
        wired = (*self.beans("sensor"), *self.beans("turnout"))
        self._hardware = {self.prefix_of(bean.system_name): bean.hardware for bean in wired}
        timers = self.root.findall("sensors/globalDebounceTimers")
        self._usual_ms = {
            way: max((_delay_ms(each, way) for each in timers), default=0)
            for way in ("goingActive", "goingInActive")
        }

    def panel(self, name: str | None) -> tuple[Element, list[str]]:
        """The largest, unless one is named; and the names of the others."""
        panels = self.root.findall("LayoutEditor")
        if not panels:
            cause = "has no Layout Editor panel; other editors' panels are only pictures"
            raise self.refusal(cause, "Draw the track in JMRI's Layout Editor, or write a layout.")
        names = [value(each, "name") for each in panels]
        if name is not None and name not in names:
            raise self.refusal(f"has no panel {shortened(name)}", suggestion(name, names))
        chosen = max((p for p in panels if name in (None, value(p, "name"))), key=_size)
        if not 0 < _size(chosen) <= MAX_PIECES:
            cause = (
                f"has {_size(chosen)} pieces of track in its panel, and may have 1 to {MAX_PIECES}"
            )
            raise self.refusal(cause, "Choose another with --panel.")
        if len(chosen.findall("positionablepoint")) > 2 * MAX_PIECES:
            cause = f"has more than {2 * MAX_PIECES} anchors and ends in its panel"
            raise self.refusal(cause, "Choose another with --panel.")
        return chosen, [value(each, "name") for each in panels if each is not chosen]

    def bean(self, kind: str, name: str) -> Bean | None:
        return self._beans[kind].get(name)

    def beans(self, kind: str) -> list[Bean]:
        return list({bean.system_name: bean for bean in self._beans[kind].values()}.values())

    @staticmethod
    def prefix_of(system_name: str) -> str:
        """It says on which of JMRI's connections the thing is."""
        found = re.match(r"[A-Za-z]\d*", system_name)
        return found[0] if found else ""

    def hardware_for(self, system_name: str) -> str:
        """The class of its connection's tables: empty for JMRI's own, and ? if there are none."""
        prefix = self.prefix_of(system_name)
        return "" if prefix == "I" else self._hardware.get(prefix, "?")

    def debounce_ms(self, sensor: str, way: str) -> float:
        """How long JMRI waits before it believes that change."""
        if not (bean := self.bean("sensor", sensor)):
            return 0
        if value(bean.element, "useGlobalDebounceTimer") == "yes":
            return self._usual_ms[way]
        return _delay_ms(bean.element, f"debounceTimers/{way}")

    def masters(self) -> dict[str, str]:
        """For each repeater, the mast that it copies."""
        found = {}
        for each in self.root.findall("signalmasts/signalmastrepeater"):
            masts = [self.name_of("mast", value(each, key)) for key in ("slaveMast", "masterMast")]
            copy, master = masts[:: -1 if value(each, "update") == "SlaveToMaster" else 1]
            if value(each, "enabled") != "false":
                found[copy] = master
        return found

    def name_of(self, kind: str, name: str) -> str:
        """Its user name, if it has one."""
        return bean.name if (bean := self.bean(kind, name)) else name

    def mast_pairs(self) -> list[tuple[str, str]]:
        pairs = (
            (
                value(logic, "sourceSignalMast", "source"),
                value(end, "destinationSignalMast", "destination"),
            )
            for logic in self.root.findall("signalmastlogics/signalmastlogic")
            for end in logic.findall("destinationMast")
        )
        named = ((self.name_of("mast", a), self.name_of("mast", b)) for a, b in pairs if a and b)
        return list(dict.fromkeys(named))

    def _table(self, tag: str) -> dict[str, Bean]:
        """A later entry wins, since blocks are listed bare at first."""
        beans = [
            Bean(name, value(each, "userName") or name, each, hardware)
            for table in self.root.findall(tag)
            for hardware in [value(table, "class").lower()]
            for each in table
            if (name := value(each, "systemName"))
        ]
        for bean in beans:
            is_long = max(len(bean.system_name), len(bean.name)) > _LONGEST_VALUE
            if is_long or sum(1 for _ in bean.element.iter()) > _MOST_IN_AN_ENTRY:
                cause = (
                    f"{shortened(bean.name)} has a name of more than {_LONGEST_VALUE} characters, "
                    f"or more than {_MOST_IN_AN_ENTRY} settings"
                )
                raise self.refusal(cause, "Put it right in JMRI.")
        return {bean.system_name: bean for bean in beans} | {bean.name: bean for bean in beans}


def _delay_ms(element: Element, key: str) -> float:
    return float(text) if re.fullmatch(r"[0-9]{1,19}", text := value(element, key)) else 0


def _size(panel: Element) -> int:
    return sum(each.tag in TRACK_TAGS for each in panel)
