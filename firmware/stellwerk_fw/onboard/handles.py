"""What the driver asks for, as the cab's switches."""

from stellwerk_fw.link.cab_codes import ACKNOWLEDGE, BACKWARD, FORWARD, MAINTENANCE_RESET


class Handles:
    """`leading` is the gear in which the train runs head first."""

    def __init__(self) -> None:
        self.switches = ACKNOWLEDGE | MAINTENANCE_RESET  # one that is stuck on is never pressed
        self.changed = self.pressed = self.gear = 0
        self.leading = FORWARD

    def read(self, switches: int) -> None:
        self.changed = switches ^ self.switches
        self.pressed = switches & self.changed
        self.gear = switches & (FORWARD | BACKWARD)
        self.switches = switches
