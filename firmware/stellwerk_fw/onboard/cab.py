"""The cab signal, after "Lokomotivsignale in Frankreich" (1920): a caution must be acknowledged."""

from stellwerk_fw.link.cab_codes import CAB_CLEAR, CAB_PROCEED, CAB_STOP, HORN
from stellwerk_fw.rules.codes import NEXT_CLEAR, PROCEED

_ACKNOWLEDGE_WITHIN_S = 5.0


class CabSignal:
    def __init__(self, is_attended: bool = True) -> None:
        self.outputs = 0
        self._is_attended = is_attended
        self._warned_of = 0
        self._sounding_s = -1.0

    @property
    def is_overdue(self) -> bool:
        return self._sounding_s >= _ACKNOWLEDGE_WITHIN_S

    def show(self, signal: int, lamps: int, acknowledged: bool, seconds: float) -> None:
        """`lamps` is negative when no signal is known."""
        if acknowledged:
            self._sounding_s = -1.0
        elif self._sounding_s >= 0:
            self._sounding_s = min(self._sounding_s + seconds, _ACKNOWLEDGE_WITHIN_S)
        is_caution = lamps > 0 and lamps & (PROCEED | NEXT_CLEAR) == PROCEED
        if is_caution and signal != self._warned_of and self._is_attended:
            self._sounding_s = max(self._sounding_s, 0.0)
        if lamps >= 0:
            self._warned_of = signal if is_caution else 0

        self.outputs = HORN if self._sounding_s >= 0 else 0
        if lamps >= 0:
            self.outputs |= (
                (CAB_PROCEED if is_caution else CAB_PROCEED | CAB_CLEAR) if lamps else CAB_STOP
            )
