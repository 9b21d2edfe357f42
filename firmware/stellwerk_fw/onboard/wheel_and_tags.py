"""The senses of an onboard unit: its place and speed from a wheel and tags, and their faults."""

from stellwerk_fw.link.cab_codes import (
    ALL_WELL,
    FORWARD,
    NOT_STARTED,
    POWER,
    STANDING,
    WHEEL_NEVER_TURNED,
    WHEEL_SILENT,
)
from stellwerk_fw.onboard.handles import Handles
from stellwerk_fw.onboard.idling import Idling
from stellwerk_fw.onboard.locating import Locator
from stellwerk_fw.onboard.position import Position
from stellwerk_fw.onboard.schima import Stock
from stellwerk_fw.onboard.starting import Starting
from stellwerk_fw.onboard.steps import Steps
from stellwerk_fw.onboard.wheel import Wheel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.onboard.authority import Authority
    from stellwerk_fw.onboard.handover import Handover


class WheelAndTags:
    """It starts with no position. Cab A, with the balise reader, leads when the gear is FORWARD."""

    def __init__(
        self, stock: Stock, locator: Locator, authority: "Authority | Handover", handles: Handles
    ) -> None:
        self.motion = Wheel(stock)
        self.position: Position | None = None
        self.authority = authority
        self.fault = ALL_WELL
        self.ahead_m = self.run_m = 0.0
        self.has_moved = self.is_found = self._has_tag = False
        self._stock, self._locator, self._handles = stock, locator, handles
        self._starting = Starting(stock)
        self._idling = Idling()

    @property
    def reader_m(self) -> float:
        """How far the balise reader is behind the head."""
        beyond_m = self._stock.beyond_cab_m
        return beyond_m if self._handles.leading == FORWARD else self._stock.length_m - beyond_m

    def take_position(self, position: "Position | None") -> None:
        self.position = position
        self.authority.begin(position.low_m + position.surer_m if position else 0.0)
        self._locator.forget()
        self._starting.begin()
        self._idling.begin()

    def reset(self) -> None:
        self.motion.reset()
        self._starting.begin()
        self._idling.begin()

    def follow(self, tag: int) -> None:
        """After each reading of the wheel. A tag of 0 is none."""
        wheel, position = self.motion, self.position
        if self._handles.leading == FORWARD:
            least_m, most_m, ahead_m = wheel.least_m, wheel.most_m, wheel.counted_m
        else:
            least_m, most_m, ahead_m = -wheel.most_m, -wheel.least_m, -wheel.counted_m
        # A spinning wheel is no progress.
        self.ahead_m = min(ahead_m, 0.0) if wheel.in_doubt else ahead_m
        self.run_m = abs(most_m)
        self.fault = WHEEL_SILENT if wheel.is_silent else ALL_WELL
        self.has_moved = self.is_found = False
        self._has_tag = bool(tag)
        if not position:
            self._locate(least_m, most_m, tag)
        elif most_m or least_m or tag:
            self._move(position, least_m, most_m, tag)

    def check(self, steps: Steps, is_released: bool, seconds: float) -> int:
        """With no pulses, the train may be standing or the sensor may be dead."""
        wheel, starting = self.motion, self._starting
        has_power = bool(self._handles.switches & POWER)
        wheel.fall_mps2, wheel.far_fall_mps2 = steps.fall_mps2, steps.far_fall_mps2
        self._idling.watch(wheel, is_released, has_power, seconds)
        starting.watch(wheel, steps, is_released and has_power, self._has_tag, seconds)
        if starting.unseen_m and self.position:
            self.position.widen(starting.unseen_m)
        if starting.never_turned:
            self.fault = WHEEL_NEVER_TURNED
        if self._idling.must_hold:
            return STANDING
        return NOT_STARTED if starting.must_rest else ALL_WELL

    def _locate(self, least_m: float, most_m: float, tag: int) -> None:
        locator = self._locator
        locator.move(least_m, most_m)
        found = locator.read_balise(tag, self.reader_m, self.motion.fastest_mps) if tag else None
        if found:
            self.take_position(found)
            self.is_found = True
            # It cannot know what the last signal showed.
            if self._stock.has_shunting:
                self.authority.go_on_sight()

    def _move(self, position: Position, least_m: float, most_m: float, tag: int) -> None:
        speed_mps = self.motion.fastest_mps
        fault = position.move(least_m, most_m) or self.fault
        self.authority.follow(position)
        fault = (position.read_balise(tag, speed_mps) if tag else ALL_WELL) or fault
        self.fault = fault or position.count_missed(speed_mps)
        self.has_moved = True
