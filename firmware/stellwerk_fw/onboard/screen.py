"""The driver's display. It is drawn and sent between cycles, and nothing depends on it."""

from stellwerk_fw.drivers.ssd1306 import Display
from stellwerk_fw.link.cab_codes import (
    CAB_CLEAR,
    CAB_PROCEED,
    CAB_STOP,
    EMERGENCY_RELEASED,
    SERVICE_RELEASED,
)
from stellwerk_fw.onboard.unit import Unit

_EVERY_CYCLES = 3
_RETRY_CYCLES = 10
# By the number of the message, in up to 16 letters.
_REASONS = (
    "|IN NEUTRAL|NO AUTHORITY|END OF AUTHORITY|NO SAFE SPEED|TOO FAST|FAR TOO FAST|RADIO SILENT"
    "|ACKNOWLEDGE|ROLLED AWAY|RUNAWAY|POSITION UNKNOWN|STANDING|TOO FEW BRAKES|NOT STARTED|ON SIGHT"
    "|KEY WHEEL SILENT|KEY NO PULSES|KEY WRONG TAG|KEY TAGS MISSED|KEY OFF THE MAP|KEY OVERRUN"
)
# For each digit, a bit for each of these bars: its left, top, width and height.
_DIGITS = b"\x3f\x06\x5b\x4f\x66\x6d\x7d\x07\x7f\x6f"
_BARS = (
    (0, 0, 15, 3),
    (12, 0, 3, 15),
    (12, 12, 3, 15),
    (0, 24, 15, 3),
    (0, 12, 3, 15),
    (0, 0, 3, 15),
    (0, 12, 15, 3),
)


class Screen:
    def __init__(self, unit: Unit, display: Display) -> None:
        self._unit, self._display = unit, display
        self._canvas = self._display.canvas
        self._wait_cycles = self._beat = 0

    def tick(self) -> None:
        self._wait_cycles = max(self._wait_cycles - 1, 0)

    def work(self) -> bool:
        """One short step. False if there is none to do."""
        if self._display.pages_left:
            if not self._display.send_page():
                self._wait_cycles = _RETRY_CYCLES
        elif not self._wait_cycles:
            self._draw()
            self._display.show()
            self._wait_cycles = _EVERY_CYCLES
        else:
            return False
        return True

    def _draw(self) -> None:
        unit, canvas, outputs = self._unit, self._canvas, self._unit.outputs
        canvas.fill(0)
        canvas.text("km/h", 0, 0, 1)
        canvas.text("max", 72, 0, 1)
        # A picture that has frozen does not blink.
        self._beat ^= 1
        canvas.fill_rect(124, 0, 4, 4, self._beat)
        self._number(0, int(3.6 * unit.wheel.fastest_mps + 0.5))
        self._number(72, int(3.6 * unit.steps.permitted_mps))
        if unit.planner.plan:
            to_go_m = max(int(unit.steps.to_go_m), 0)
            canvas.text("--" if unit.authority.leaves else str(to_go_m) + "m", 0, 42, 1)
        aspect = "CLEAR" if outputs & CAB_CLEAR else "CAUTION" if outputs & CAB_PROCEED else ""
        canvas.text("STOP" if outputs & CAB_STOP else aspect, 72, 42, 1)
        is_braking = not (outputs & SERVICE_RELEASED and outputs & EMERGENCY_RELEASED)
        canvas.fill_rect(0, 53, 128, 11, is_braking)
        canvas.text(_REASONS.split("|")[unit.message], 0, 55, not is_braking)

    def _number(self, left: int, value: int) -> None:
        for letter in str(min(value, 999)):
            bars = _DIGITS[int(letter)]
            for x, y, width, height in _BARS:
                if bars & 1:
                    self._canvas.fill_rect(left + x, 11 + y, width, height, 1)
                bars >>= 1
            left += 19
