"""Packs what the firmware's `inferences.py` reads."""

from stellwerk._building.wiring.model import Wiring
from stellwerk_fw.rules import codes


def pack_inferences(wiring: Wiring) -> dict[str, list[list[int]]]:
    """Empty if every input has just one wire."""
    detectors: dict[int, int] = {}
    for wire in (wire for wire in wiring.remotes.addresses if wire.is_input and wire.twin):
        detectors[wire.byte] = detectors.get(wire.byte, codes.TRACK_CLEAR) | wire.mask
    # The contact must open and this pass within `throw_s`, or the points fail.
    travel_ms = max(round(500 * wiring.tables.control.layout.timing.throw_s), 1)
    numbers = wiring.tables.numbering.points
    points = [
        [numbers[name], codes.NORMAL if drive.contact == "normal" else codes.REVERSE, travel_ms]
        for name, drive in wiring.drives.items()
        if drive.contact
    ]
    sections = [list(pair) for pair in detectors.items()]
    return {"sections": sections, "points": points} if sections or points else {}
