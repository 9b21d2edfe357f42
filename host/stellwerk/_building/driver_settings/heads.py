"""Packs the signals' heads for the firmware's `heads.py`."""

from stellwerk._building.wiring.aspect_tables import aspect_for, role_of
from stellwerk._building.wiring.heads import Head
from stellwerk._building.wiring.model import Wiring
from stellwerk._building.wiring.wires import head_bytes
from stellwerk_fw.rules.codes import ONLY_NEXT_CLEAR


def pack_heads(wiring: Wiring) -> dict[str, list[int]]:
    numbers, routes = wiring.tables.numbering, wiring.tables.control.routes.values()
    starts: dict[tuple[int, ...], int] = {}
    words: list[int] = []
    for name, byte in head_bytes(wiring.tables, wiring.heads).items():
        head = wiring.heads[name]
        table = _lamps_by_code(head)
        start = starts.setdefault(table, len(table) * len(starts))
        arms = {r.name: 1 << head.lamps.index(arm) for arm, own in head.arms.items() for r in own}
        looks_ahead = head.shown.get("preliminary") != head.shown.get("clear")
        own = [r for r in routes if r.entry == name and not r.is_shunt and (arms or looks_ahead)]
        words += numbers.signals[name], byte, start, 0xFF & ~sum(set(arms.values())), len(own)
        for route in own:
            ahead = numbers.signals[route.exit_signal] if route.exit_signal else 0
            words += numbers.routes[route.name], ahead, arms.get(route.name, 0)
    return {"words": words, "lamps": [bits for table in starts for bits in table]} if words else {}


def _lamps_by_code(head: Head) -> tuple[int, ...]:
    """An aspect that the signal can never be given shows as its most restrictive."""
    safest = next(iter(head.shown.values()))
    shown = (
        head.shown.get(aspect_for(role_of(head.signal), code), safest)
        for code in range(2 * ONLY_NEXT_CLEAR)
    )
    return tuple(sum(1 << head.lamps.index(lamp) for lamp in lamps) for lamps in shown)
