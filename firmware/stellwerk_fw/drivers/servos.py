"""A servo, walked from end to end.

It does not fall by its own weight, so an arm is always driven. Points with neither valve are not.
"""

from stellwerk_fw.rules.codes import NORMAL, REVERSE

PERIOD_US = 20_000


class Servo:
    """An arm is off while the bit `arm` of its byte is set. For points, that is 0."""

    def __init__(self, settings: "list[int]") -> None:
        self.channel, self.byte, self.normal_us, self.reverse_us, self._step_us, self.arm = settings
        self.pulse_us = 0

    def follow(self, source: bytearray) -> bool:
        """True if the pulse has changed."""
        order, before_us = source[self.byte], self.pulse_us
        if self.arm:
            order = REVERSE if order & self.arm else NORMAL
        order &= NORMAL | REVERSE
        wanted_us = self.normal_us if order == NORMAL else self.reverse_us if order else 0
        if before_us and wanted_us:
            wanted_us = max(before_us - self._step_us, min(before_us + self._step_us, wanted_us))
        self.pulse_us = wanted_us
        return wanted_us != before_us

    def make_safe(self) -> None:
        self.pulse_us = self.normal_us if self.arm else 0
