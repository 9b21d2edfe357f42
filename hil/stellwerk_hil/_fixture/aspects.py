"""Reads a head as a driver would, by its table of aspects."""

from stellwerk._building.wiring.aspect_tables import aspect_for, role_of
from stellwerk._building.wiring.heads import Head
from stellwerk._building.wiring.model import Wiring
from stellwerk._operating.clients.status import Status
from stellwerk_fw.rules.codes import DIVERGING, NEXT_CLEAR, ONLY_NEXT_CLEAR, PROCEED, SHUNT

# From the most restrictive.
_CODES = (
    0,
    SHUNT,
    PROCEED | DIVERGING,
    PROCEED,
    PROCEED | NEXT_CLEAR | ONLY_NEXT_CLEAR,
    PROCEED | NEXT_CLEAR | DIVERGING,
    PROCEED | NEXT_CLEAR,
)


class HeadReader:
    def __init__(self, head: Head, wiring: Wiring) -> None:
        self._head, self._role, name = head, role_of(head.signal), head.signal.name
        self.number = wiring.tables.numbering.signals[name]
        self._routes = [r for r in wiring.tables.control.routes.values() if r.entry == name]
        self._fitted = {w.role for w in wiring.places if w.element == name} & set(head.lamps)
        self._at_rest = set(next(iter(head.shown.values()))) & self._fitted

    def due(self, status: Status) -> set[str]:
        """The lamps that should be lit, and the arms that should be off, by the board's word."""
        code = status.outputs[self.number]
        showing = [route for route in self._routes if status.is_showing(route.name)]
        exits = (r.exit_signal for r in showing if r.exit_signal and not r.is_shunt)
        if any(not status.aspect(signal).startswith("clear") for signal in exits):
            code |= ONLY_NEXT_CLEAR
        names = {route.name for route in showing}
        others = {a for a, own in self._head.arms.items() if names.isdisjoint(r.name for r in own)}
        lamps = self._lamps_for(code)
        return self._at_rest if lamps is None else lamps - others

    def code_of(self, lit: set[str], status: Status) -> int:
        """Of aspects that look alike, the board's word chooses. A driver stops at one that is no
        aspect, but only if all that says stop is lit, or nothing else is.
        """
        if lit == self.due(status):
            return status.outputs[self.number] if lit != self._at_rest or self._is_mute else 0
        for code in _CODES:
            if self._lamps_for(code) == lit:
                return code & ~ONLY_NEXT_CLEAR
        says_stop = lit <= self._at_rest or (self._at_rest and self._at_rest <= lit)
        return 0 if says_stop else SHUNT if self._role == "shunt" else PROCEED

    @property
    def _is_mute(self) -> bool:
        return not self._fitted

    def _lamps_for(self, code: int) -> set[str] | None:
        lamps = self._head.shown.get(aspect_for(self._role, code))
        return None if lamps is None else set(lamps) & self._fitted
