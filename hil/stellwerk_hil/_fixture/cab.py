"""An onboard unit in service, whose wheel, tags, radio and switches the fixture plays."""

from collections import deque
from collections.abc import Sequence

from stellwerk._building.tables.maps import Maps
from stellwerk._common.link import Link
from stellwerk._operating.clients.onboard import Display, OnboardClient
from stellwerk._simulating.railway.sensors import tag_frame
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.rig.real_time import Pace
from stellwerk_fw.link.cab_codes import ACKNOWLEDGE, MAINTENANCE_RESET, POWER, TRACTION
from stellwerk_fw.onboard.unit import CYCLE_MS
from stellwerk_fw.onboard.wheel import ticks_between
from stellwerk_hil._fixture.wired_board import WiredBoard

# A step of the train is known only when it is over, so its pulses are played this much later.
_PLAYED_AFTER_MS = 140
# The unit's cycle is not in step with the rig's, and must not miss a press.
_HELD_FOR_CYCLES = 2
_CYCLES_PER_CHECK = 10
# The simulated regulator is open or shut. Open is played as this share, to see it passed on.
_REGULATOR, _NEAR = 0.75, 0.1
_CYCLES_TO_FOLLOW = 5


class FixtureCab(OnboardClient):
    def __init__(self, link: Link, maps: Maps, wired: WiredBoard, pace: Pace) -> None:
        super().__init__(link, maps)
        self._wired, self._fixture, self._pace = wired, wired.fixture, pace
        self._cycles = self._astray = 0
        self._has_regulator, self._due = "cab.regulator" in wired.cabling.strands, 0.0
        self._zero_ms = self._edge_ms = 0.0
        self._count = self._driven = -1
        self._switches: deque[int] = deque(maxlen=_HELD_FOR_CYCLES)

    def place(self, ways: Sequence[int], short_m: float) -> None:
        """A unit in service cannot be told where it is. It finds that out from the balises."""

    def cycle(self, sensors: tuple[int, int, int, int, int], heard: bytes) -> tuple[Display, bytes]:
        now_us, count, edge_us, switches, tag = sensors
        if not self._cycles:
            self._zero_ms, self._count = self._wired.clock.ms() + _PLAYED_AFTER_MS, count
        end_ms = self._zero_ms + self._cycles * CYCLE_MS
        self._cycles += 1
        if pulses := ticks_between(self._count, count):
            self._turn(pulses, end_ms - CYCLE_MS, end_ms - ticks_between(edge_us, now_us) / 1000)
        self._count = count
        if tag:
            self._fixture.show_tag(end_ms, tag_frame(tag))
        self._press(switches)
        if self._cycles % _CYCLES_PER_CHECK == 0:
            self._pace.note_late(self._fixture.pulse().latest_edge_ms)

        display, spoken = self.display(), self._fixture.take_radio()
        while self._fixture.samples:
            if (sample := self._fixture.samples.popleft()).kind != "in":
                self._wired.levels.take(sample)
        outputs = self._wired.levels.over(display.outputs.to_bytes(3, "little"))
        if self._has_regulator:
            outputs[0] = outputs[0] & ~TRACTION | TRACTION * self._pulls(display, switches)
        return display._replace(outputs=int.from_bytes(outputs[:2], "little")), spoken

    def _pulls(self, display: Display, switches: int) -> bool:
        """With the regulator shut, the motor's pin cannot show that traction is allowed."""
        duty, is_allowed = self._wired.levels.duty, bool(display.outputs & TRACTION)
        due = _REGULATOR * (is_allowed and bool(switches & POWER))
        self._astray = (self._astray + 1) * (abs(duty - due) > _NEAR and due == self._due)
        self._due = due
        if self._astray > _CYCLES_TO_FOLLOW:
            cause = f"train.motor has a duty of {duty:.0%}, but it should have {due:.0%}"
            raise ViolationError("wrong output", cause)
        return duty > 0 or (is_allowed and not switches & POWER)

    def _turn(self, pulses: int, start_ms: float, last_ms: float) -> None:
        gap_ms = (last_ms - self._edge_ms) / abs(pulses)
        if last_ms - gap_ms * (abs(pulses) - 1) < start_ms:
            gap_ms = (last_ms - start_ms) / abs(pulses)
        self._edge_ms = last_ms
        edges = [last_ms - gap_ms * back for back in reversed(range(abs(pulses)))]
        self._fixture.turn_wheel(1 if pulses > 0 else -1, edges)

    def _press(self, switches: int) -> None:
        buttons = ACKNOWLEDGE | MAINTENANCE_RESET
        self._switches.append(switches & buttons)
        for pressed in self._switches:
            switches |= pressed
        if switches != self._driven:
            self._driven = switches
            self._fixture.drive(*self._wired.levels.for_inputs(switches.to_bytes(2, "little")))
            if self._has_regulator:
                self._fixture.open_regulator(_REGULATOR * bool(switches & POWER))
