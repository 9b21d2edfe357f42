"""A JMRI file: its panels, and the tables of things that they name."""

import math
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from stellwerk._common.mistakes import shortened, suggestion
from stellwerk._describing.importing.documents import Document
from stellwerk._describing.layout.schema import FURTHEST, MAX_PIECES

TRACK_TAGS = ("tracksegment", "layoutturnout", "levelxing", "layoutSlip")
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
    found = ((element.get(key) or element.findtext(key) or "").strip() for key in keys)
    return next(filter(None, found), "")


def number(element: Element, key: str) -> float | None:
    try:
        found = float(value(element, key))
    except ValueError:
        return None
    return found if math.isfinite(found) and abs(found) < FURTHEST / 10 else None


class JmriFile:
    def __init__(self, file: Document) -> None:
        self.refusal = file.refusal
        try:
            self.root = fromstring(file.text.lstrip())
        except DefusedXmlException:
            raise file.refusal(
                "declares entities, which are never read", "Save it from JMRI."
            ) from None
        except ParseError as error:
            cause = f"not valid XML ({str(error).partition(':')[0]})"
            raise file.refusal(cause, "Save it again from JMRI.", error.position[0]) from None
        if self.root.tag != "layout-config":
            cause = f"is XML, but no JMRI panel file: it starts with {shortened(self.root.tag)}"
            raise file.refusal(
                cause, "In JMRI, choose File, and Store ALL table content and panels."
            )
        self._beans = {kind: self._table(tag) for kind, tag in _TABLES.items()}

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
        return chosen, [value(each, "name") for each in panels if each is not chosen]

    def bean(self, kind: str, name: str) -> Bean | None:
        return self._beans[kind].get(name)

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
            Bean(name, value(each, "userName") or name, each, table.get("class", "").lower())
            for table in self.root.findall(tag)
            for each in table
            if (name := value(each, "systemName"))
        ]
        return {bean.system_name: bean for bean in beans} | {bean.name: bean for bean in beans}


def _size(panel: Element) -> int:
    return sum(each.tag in TRACK_TAGS for each in panel)
