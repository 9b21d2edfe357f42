"""Points worked by a servo, walked from end to end. With neither valve it gets no pulses."""

from stellwerk_fw.rules.codes import NORMAL, REVERSE

PERIOD_US = 20_000


class Servo:
    def __init__(self, settings: "list[int]") -> None:
        self.channel, self._element, self._normal_us, self._reverse_us, self._step_us = settings
        self.pulse_us = 0

    def follow(self, source: bytearray) -> bool:
        """True if the pulse has changed."""
        valves, before_us = source[self._element] & (NORMAL | REVERSE), self.pulse_us
        wanted_us = self._normal_us if valves == NORMAL else self._reverse_us if valves else 0
        if before_us and wanted_us:
            wanted_us = max(before_us - self._step_us, min(before_us + self._step_us, wanted_us))
        self.pulse_us = wanted_us
        return wanted_us != before_us
