"""Decides on the two brakes. Each has its own reason, and neither depends on the other."""

from stellwerk_fw.link.cab_codes import (
    ALL_WELL,
    EMERGENCY_OVERSPEED,
    EMERGENCY_RELEASED,
    OVERSPEED,
    SERVICE_RELEASED,
    TRACTION,
    WARNING,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.onboard.senses import Motion
    from stellwerk_fw.onboard.steps import Steps

# An air brake that is ordered on and off too quickly does neither.
_SHORTEST_APPLICATION_S = 1.5
_LONG_UNPOWERED_S = 10.0


class Brakes:
    """`emergency` and `service` are each a reason, or ALL_WELL."""

    def __init__(self) -> None:
        self.emergency = self.service = ALL_WELL
        self.outputs = 0
        # Since the cycle that cut its traction.
        self.unpowered_s = 0.0
        self._is_too_fast = self._is_cut = False
        self._applied_s = 0.0

    def decide(
        self,
        motion: "Motion",
        steps: "Steps",
        trip: int,
        hold: int,
        acknowledged: bool,
        seconds: float,
    ) -> None:
        """`trip` and `hold` are other reasons for the emergency and the service brake."""
        speed_mps = motion.fastest_mps
        if motion.at_rest and acknowledged:
            self.emergency = ALL_WELL
        # A train that is already being stopped gains nothing at walking pace from being tripped.
        is_all_but_stopped = self.service and not motion.in_doubt and motion.speed_mps < 0.3
        if speed_mps > steps.emergency_mps and not is_all_but_stopped:
            trip = trip or EMERGENCY_OVERSPEED
        self.emergency = self.emergency or trip

        self._applied_s = min(self._applied_s + seconds, _SHORTEST_APPLICATION_S)
        if speed_mps > steps.service_mps:
            self._applied_s = self._applied_s if self._is_too_fast else 0.0
            self._is_too_fast = True
        elif speed_mps <= steps.permitted_mps and self._applied_s >= _SHORTEST_APPLICATION_S:
            self._is_too_fast = False
        self.service = hold or (OVERSPEED if self._is_too_fast else ALL_WELL)

        self.outputs = 0 if self.emergency else EMERGENCY_RELEASED
        if not (self.emergency or self.service):
            self.outputs |= SERVICE_RELEASED | (TRACTION if speed_mps <= steps.traction_mps else 0)
        unpowered_s = min(self.unpowered_s + seconds, _LONG_UNPOWERED_S) if self._is_cut else 0.0
        self._is_cut = not self.outputs & TRACTION
        self.unpowered_s = unpowered_s if self._is_cut else 0.0
        if speed_mps > (steps.permitted_mps + steps.service_mps) / 2:
            self.outputs |= WARNING
