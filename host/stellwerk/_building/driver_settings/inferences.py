"""Packs what the firmware's `inferences.py` reads."""

from stellwerk._building.wiring.model import Wiring
from stellwerk_fw.rules import codes

_CONTACTS = {"normal": codes.NORMAL, "reverse": codes.REVERSE}


def pack_inferences(wiring: Wiring) -> dict[str, list[list[int]]]:
    """Empty if every input has just one wire."""
    detectors: dict[int, int] = {}
    for wire in (wire for wire in wiring.remotes.addresses if wire.is_input and wire.twin):
        detectors[wire.byte] = detectors.get(wire.byte, codes.TRACK_CLEAR) | wire.mask
    layout, numbers = wiring.tables.control.layout, wiring.tables.numbering.points
    # The contact must open and this pass within `throw_s`, or the points fail.
    travel_ms = max(round(500 * layout.timing.throw_s), 1)
    power = codes.TRACK_POWER * layout.rules.power_input
    points = [
        [numbers[name], _CONTACTS[drive.contact], travel_ms, power]
        for name, drive in wiring.drives.items()
        if drive.contact
    ]
    sections = [list(pair) for pair in detectors.items()]
    return {"sections": sections, "points": points} if sections or points else {}
