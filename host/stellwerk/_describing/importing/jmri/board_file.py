"""Writes the board file, for hardware that is on a bus which the box speaks."""

import re

import tomlkit

from stellwerk._building.wiring.addresses import LAST_ASPECT, bus_in, parse_address
from stellwerk._building.wiring.schema import FORMAT
from stellwerk._describing.importing.jmri.file import Bean, JmriFile, value

_PLACES = {"dcc-ex": "192.168.4.1:2560", "cmri": "/dev/ttyUSB0", "mqtt": "localhost:1883"}
_DCC_EX_KINDS = {
    "MONITORING": "turnout",
    "BSTURNOUT": "turnout",
    "EXACT": "output",
    "BSOUTPUT": "output",
}
_ASPECTS = {
    "caution": ("Approach", "Caution"),
    "clear": ("Clear", "Proceed"),
    "caution-diverging": ("Diverging Approach", "Approach", "Caution"),
    "clear-diverging": ("Diverging Clear", "Diverging Approach", "Approach", "Caution"),
}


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
        self._line(element, "aspect", self._mast_address(bean) if bean else "", name)

    def text(self) -> str:
        """Empty if nothing is on such a bus."""
        buses = sorted({address.split()[0] for address in self._used})
        lines = [f"format = {FORMAT}", 'board = "computer"']
        for bus in buses:
            lines += "", f"[{bus}]", f'at = "{_PLACES[bus]}"  # a guess: JMRI keeps this elsewhere'
            lines += ["# Each node is taken for an SMINI, unless you list it here."] * (
                bus == "cmri"
            )
        return "\n".join([*lines, "", "[pins]", *self._lines, ""]) if buses else ""

    def _add(
        self, element: str, role: str, bean: Bean | None, kind: str, is_inverted: bool
    ) -> None:
        address = _address(bean, kind) if bean else ""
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

    def _mast_address(self, bean: Bean) -> str:
        if found := re.fullmatch(r"\w+\$mqm:.*\(\$(.+)\)", bean.system_name):
            return f"mqtt mast {found[1]}"
        found = re.fullmatch(r"\w+\$dsm:.*\((\d+)\)", bean.system_name)
        numbers = {
            value(each, "defines"): value(each, "number") for each in bean.element.findall("aspect")
        }
        has_station = any(address.startswith("dcc-ex") for address in self._used)
        if not (found and has_station and "0" in (numbers.get("Stop"), numbers.get("Danger"))):
            return ""
        usable = {
            name: n for name, n in numbers.items() if n in map(str, range(1, LAST_ASPECT + 1))
        }
        chosen = {
            ours: next(filter(None, map(usable.get, theirs)), "")
            for ours, theirs in _ASPECTS.items()
        }
        pairs = " ".join(f"{aspect}={each}" for aspect, each in chosen.items())
        return f"dcc-ex signal {found[1]} {pairs}"


def _address(bean: Bean, kind: str) -> str:
    suffix = re.sub(r"^[A-Za-z]\d*[TS]", "", bean.system_name)
    if ".mqtt." in bean.hardware:
        return f"mqtt {kind} {suffix}"
    if ".dccpp." in bean.hardware:
        own = _DCC_EX_KINDS.get(value(bean.element, "feedback"), "accessory")
        return f"dcc-ex {kind if kind == 'sensor' else own} {suffix}"
    is_one_steady_bit = value(bean.element, "numBits") in ("", "1") and value(
        bean.element, "controlType"
    ) in ("", "0")
    found = re.fullmatch(r"(\d{1,3})[B:](\d{1,4})", suffix) or re.fullmatch(
        r"(\d{0,3}?)(\d{1,3})", suffix
    )
    if ".cmri." in bean.hardware and is_one_steady_bit and found:
        return (
            f"cmri {int(found[1] or 0)} {'input' if kind == 'sensor' else 'output'} {int(found[2])}"
        )
    return ""


def _is_sound(address: str) -> bool:
    try:
        return bool((bus := bus_in(address)) and parse_address(bus, address))
    except ValueError:
        return False
