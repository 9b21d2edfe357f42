"""The onboard unit: a supervisor with a wheel, a tag reader, a radio and a cab."""

from stellwerk_fw.line import Line
from stellwerk_fw.link.cab_codes import (
    BACKWARD,
    FORWARD,
    MAINTENANCE_RESET,
    NOTED_BALISE,
    NOTED_COUNT,
    WARNING,
)
from stellwerk_fw.link.radio import IS_MOVING, IS_SLOW, UNSURE, WANTS_TO_MOVE, RadioEnd
from stellwerk_fw.onboard.authority import Authority
from stellwerk_fw.onboard.handles import Handles
from stellwerk_fw.onboard.helps import Helps
from stellwerk_fw.onboard.locating import Locator
from stellwerk_fw.onboard.position import Position
from stellwerk_fw.onboard.profile import Profile
from stellwerk_fw.onboard.recorder import Recorder
from stellwerk_fw.onboard.schima import Stock
from stellwerk_fw.onboard.supervisor import Supervisor
from stellwerk_fw.onboard.wheel import ticks_between
from stellwerk_fw.onboard.wheel_and_tags import WheelAndTags

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.onboard.handover import Handover

CYCLE_MS = 100
# A train is offered a shunt route below this share of the shunting ceiling.
_SLOW_SHARE = 0.5
# Coupling may push it this far.
_COUPLING_M = 5.0


class Unit:
    def __init__(
        self, stock: Stock, line: Line, profile: Profile, radio: "RadioEnd | Handover"
    ) -> None:
        self.stock, self.line, self.profile = stock, line, profile
        self.checksum = line.checksum
        self.outputs = 0
        self.recorder = Recorder()
        self.authority = Authority(stock, radio) if isinstance(radio, RadioEnd) else radio
        self._handles = handles = Handles()
        self._senses = WheelAndTags(stock, Locator(stock, line, profile), self.authority, handles)
        self._supervisor = Supervisor(stock, self._senses, handles)
        self.wheel = self._senses.motion
        self.steps, self.planner = self._supervisor.steps, self._supervisor.planner
        self._helps = Helps(stock, self.wheel, handles)
        self._consist = 0
        self._now_us = -1

    @property
    def position(self) -> "Position | None":
        return self._senses.position

    @property
    def message(self) -> int:
        return self._supervisor.message

    @property
    def leading(self) -> int:
        return self._handles.leading

    def take_position(self, position: "Position | None") -> None:
        self._senses.take_position(position)
        self._supervisor.begin()

    def marshal(self, consist: int) -> None:
        """The consist switch. It counts only at rest, and leaves the train on sight."""
        stock, position = self.stock, self.position
        if consist == self._consist or consist >= len(stock.consists) or not self.wheel.at_rest:
            return
        self._consist = consist
        stock.take(stock.consists[consist])
        self.wheel.size_up()
        self._supervisor.size_up()
        self.authority.go_on_sight()
        self.take_position(
            position.with_reader_at(self._senses.reader_m, _COUPLING_M) if position else None
        )

    def cycle(self, now_us: int, count: int, edge_us: int, switches: int, tag: int) -> None:
        """The two clocks and the count of wheel pulses wrap at 2**30. A tag of 0 is none."""
        wheel, senses, supervisor = self.wheel, self._senses, self._supervisor
        seconds = ticks_between(self._now_us, now_us) / 1e6 if self._now_us >= 0 else 0.0
        self._now_us = now_us
        self._handles.read(switches)
        wheel.unpowered_s = supervisor.unpowered_s
        wheel.read(count, edge_us, now_us, seconds)
        if tag:
            self.recorder.note(NOTED_BALISE, tag)
            self.recorder.note(NOTED_COUNT, count)
        if wheel.at_rest:
            self._work_controls()
        senses.follow(tag)
        self.authority.grow_older(seconds)
        supervisor.cycle(seconds)
        self.outputs = self._helps.added_to(
            supervisor.outputs, senses.position, supervisor.runaway.stage, seconds
        )
        self.recorder.watch(
            seconds, wheel.speed_mps, switches, self.outputs & ~WARNING, supervisor.message
        )

    def talk(self, heard: bytes) -> None:
        """Call straight after each cycle. Anything to send is left in `authority.unsent`."""
        wheel, handles = self.wheel, self._handles
        if heard and self.authority.hear(heard, self.position):
            wants = handles.gear & handles.leading or not wheel.at_rest
            flags = (WANTS_TO_MOVE if wants else 0) | (0 if wheel.at_rest else IS_MOVING)
            flags |= UNSURE if self._supervisor.fault else 0
            flags |= IS_SLOW if wheel.fastest_mps < _SLOW_SHARE * self.stock.shunt_mps else 0
            self.authority.report(self.position, flags, wheel.fastest_mps)

    def plan(self) -> bool:
        """One short step of planning, between cycles. False if there is none to do."""
        return self._supervisor.plan()

    def _work_controls(self) -> None:
        """Those that count only at rest: the maintenance key, and changing ends."""
        handles = self._handles
        if handles.pressed & MAINTENANCE_RESET:
            if self._supervisor.fault:
                self.take_position(None)
            self._supervisor.reset()
            self._senses.reset()
        if handles.gear == handles.leading ^ (FORWARD | BACKWARD):
            handles.leading = handles.gear
            self.take_position(self.position.from_other_end() if self.position else None)
