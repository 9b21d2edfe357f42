"""A train with real dynamics, a driver, sensors and an onboard unit."""

from collections.abc import Callable
from typing import NamedTuple

from stellwerk._describing.layout.model import Passage
from stellwerk._describing.trains.dynamics import Demand, Dynamics
from stellwerk._describing.trains.model import TrainClass
from stellwerk._describing.trains.stock import pulse_m
from stellwerk._operating.clients.onboard import Display, OnboardClient
from stellwerk._simulating.railway.body import Body
from stellwerk._simulating.railway.coupling import COUPLING_M
from stellwerk._simulating.railway.drivers import CarefulDriver, Manner
from stellwerk._simulating.railway.radio import Channel
from stellwerk._simulating.railway.sensors import BaliseReader, WheelSensor
from stellwerk._simulating.railway.speed_monitor import SpeedMonitor
from stellwerk._simulating.railway.track import Track
from stellwerk._simulating.railway.trains import STAND_OFF_M, Train
from stellwerk_fw.link import cab_codes

_SERVICE_BRAKE = 0.9
_SANDED = 10 / 8
# Stocker's figures from the Hauenstein tunnel.
_WASHED = 8 / 6.9
_ACKNOWLEDGE_AFTER_TICKS = 8
_JUDGE_EVERY_TICKS = 3
_SIGHTING_MARGIN_M = 12.0
_SAME_LENGTH_M = 1.0
_ROUTINE = (
    cab_codes.ALL_WELL,
    cab_codes.IN_NEUTRAL,
    cab_codes.NO_AUTHORITY,
    cab_codes.AT_END_OF_AUTHORITY,
    cab_codes.OVERSPEED,
    cab_codes.STANDING,
    cab_codes.TOO_FEW_BRAKES,
)
_RAIL_SWITCH = {"dry": cab_codes.RAIL_DRY, "wet": cab_codes.RAIL_WET, "greasy": 0}


class Sample(NamedTuple):
    run_m: float
    speed_mps: float
    gradient: float
    display: Display
    # The signal at the end of its piece, and how far it will then have run.
    signal: tuple[str, float] | None = None


class SupervisedTrain(Train):
    """`interventions` counts the times that the unit has braked it while it was moving."""

    def __init__(
        self,
        body: Body,
        track: Track,
        kind: TrainClass,
        unit: OnboardClient,
        reader: BaliseReader,
        channel: Channel,
        tell: Callable[[str], None],
    ) -> None:
        super().__init__(body, track, kind)
        self.unit = unit
        self.manner: Manner = "absent"
        self.handles = (0.0, 1.0)  # power and brake, when it is driven by hand
        self._careful_controls = (0.0, 1.0)
        self.display = Display()
        self.interventions = 0
        self.samples: list[Sample] | None = None
        self.pressed = 0
        self.wheel = WheelSensor(pulse_m(kind, track.layout.scale))
        self.reader = reader
        self.modem = channel.new_modem()
        self._built_as, self._consist = kind, 0
        self._size_up()
        self._channel = channel
        self._tell = tell
        self._cab_a_leads = True
        self._is_switch_due = False
        self._power = self._gradient = self._seconds = 0.0
        self._ticks = self._asked_ticks = 0

    @property
    def is_busy(self) -> bool:
        return True

    @property
    def controls(self) -> tuple[float, float]:
        """The shares of power and of brake, as its driver has set them."""
        if self.manner == "careful":
            return self._careful_controls
        if self.manner == "by hand":
            return self.handles
        return float(self.manner == "reckless"), float(self.manner == "absent")

    def switch_consist(self, *, at_head: bool, moved_m: float) -> bool:
        """It has been divided, or joined at one end. False if its unit has no switch for that."""
        built, at_cab_a = self._built_as, at_head == self._cab_a_leads
        if not built.engine_length:
            return False
        is_light = abs(self.body.length_m - built.engine_length) < _SAME_LENGTH_M
        is_whole = (
            abs(self.body.length_m - built.length) < _SAME_LENGTH_M
            and self.kind.load <= 1.01 * built.load
        )
        if is_light and self._consist == (cab_codes.WAGONS_AT_CAB_A if at_cab_a else 0):
            self._consist = cab_codes.LIGHT_ENGINE
        elif is_whole and self._consist == cab_codes.LIGHT_ENGINE:
            self._consist = cab_codes.WAGONS_AT_CAB_A if at_cab_a else 0
        else:
            return False
        self.reader.move(moved_m if self._cab_a_leads else -moved_m)
        self._size_up()
        self._is_switch_due = True
        return True

    def _size_up(self) -> None:
        self.dynamics = Dynamics(self.kind, self._track.layout.scale)
        self._monitor = SpeedMonitor(self.kind, self.body, self._track)
        self._careful = CarefulDriver(self.kind, self.dynamics)

    def change_ends(self) -> None:
        super().change_ends()
        self._cab_a_leads = not self._cab_a_leads
        # The driver has seen nothing yet from this end.
        outputs = self.display.outputs & ~cab_codes.TRACTION
        self.display = self.display._replace(outputs=outputs, permitted_mps=0.0)

    def run(self, seconds: float) -> float:
        track, outputs = self._track, self.display.outputs
        self._gradient = self._mean_gradient()
        felt = self._adhesion(track.rail, outputs & cab_codes.JET)
        if self.manner == "careful":
            self._careful_controls = self._careful.controls(self._as_seen(), self._gradient, felt)
        self._power, brake = self.controls
        if not outputs & cab_codes.EMERGENCY_RELEASED:
            brake = 1.0
        elif not outputs & cab_codes.SERVICE_RELEASED:
            brake = max(brake, _SERVICE_BRAKE)
        sand = bool(outputs & cab_codes.SAND)
        power = self._power if outputs & cab_codes.TRACTION else 0.0
        demand = Demand(power, brake, bool(outputs & cab_codes.COUNTER_PRESSURE), sand)
        metres = self.dynamics.step(
            demand, self._gradient, felt * (_SANDED if sand else 1), seconds
        )
        self.speed_mps, self._seconds = self.dynamics.speed_mps, seconds
        return metres

    def arrive(self, metres: float, entered: list[Passage], now_ms: int) -> None:
        super().arrive(metres, entered, now_ms)
        sign = 1 if self._cab_a_leads else -1
        self.wheel.turn(sign * (metres + self.dynamics.spin_mps * self._seconds), self._seconds)
        self._ticks += 1
        if metres:
            self.reader.move(sign * metres)
            self._judge(entered if metres > 0 else [])
        self._cycle(now_ms)
        if self.samples is not None and (metres or not self.samples):
            signal = self._track.layout.signal_after(self.body.ways[-1]) if self.body.ways else None
            ahead = (signal.name, self.run_m + self.body.to_joint_m) if signal else None
            self.samples.append(
                Sample(self.run_m, self.speed_mps, self._gradient, self.display, ahead)
            )

    def _judge(self, entered: list[Passage]) -> None:
        if self.body.has_left:
            return
        if signal := self._monitor.check_signals(entered):
            self._tell(f"train {self.body.name} passes signal {signal}, which dropped too late")
            self.take_dropped_aspect(self._track.layout.signals[signal])
        if entered or self._ticks % _JUDGE_EVERY_TICKS == 0:
            self._monitor.check_speed(self.speed_mps)

    def _cycle(self, now_ms: int) -> None:
        wheel, before = self.wheel, self.display
        tag = self.reader.unread.pop(0) if self.reader.unread else 0
        sensors = (wheel.now_us, wheel.count, wheel.edge_us, self._switches(), tag)
        if self._is_switch_due:
            self._is_switch_due = bool(before.speed_mps)
            self.unit.marshal(self._consist, is_on_sight=False)
        self.display, spoken = self.unit.cycle(sensors, self.modem.take())
        self._channel.send(self.modem, spoken, now_ms)
        self._monitor.note_brake(now_ms, is_braking=self.display.is_braking)
        if self.body.has_left:
            return
        name, now = self.body.name, self.display
        if now.is_braking and not before.is_braking and self.speed_mps:
            self.interventions += 1
            self._tell(f"train {name} is braked by its unit: {now.words}")
        elif now.message != before.message and now.message not in _ROUTINE:
            self._tell(f"train {name} is told that {now.words}")

    def _switches(self) -> int:
        switches, self.pressed = self.pressed | _RAIL_SWITCH[self._track.declared_rail], 0
        if self.manner == "absent":
            return switches
        is_asked = self.display.outputs & cab_codes.ASK_ACKNOWLEDGE and self.manner in (
            "careful",
            "reckless",
        )
        self._asked_ticks = self._asked_ticks + 1 if is_asked else 0
        if self._asked_ticks == _ACKNOWLEDGE_AFTER_TICKS:
            switches, self._asked_ticks = switches | cab_codes.ACKNOWLEDGE, 0
        gear = cab_codes.FORWARD if self._cab_a_leads else cab_codes.BACKWARD
        return switches | gear | (cab_codes.POWER if self._power else 0)

    def _as_seen(self) -> Display:
        """On sight the driver stops for vehicles; while the unit is lost, for signals as well."""
        display = self.display
        is_lost, most_mps = display.doubt_m < 0, display.permitted_mps
        ahead = (self.body.vehicle_ahead if is_lost else self.vehicle_in_sight)(300.0)
        if not (is_lost or self.body.is_on_sight or ahead):
            return display
        if ahead and ahead[0] <= COUPLING_M and not self.speed_mps:
            most_mps = 0.0
        elif ahead:
            most_mps = min(
                most_mps, self._careful.approach_mps(ahead[0] - STAND_OFF_M, self._gradient)
            )
        if is_lost:
            margin_m = _SIGHTING_MARGIN_M * (1 if self.speed_mps else 2)
            most_mps = min(most_mps, max(self._clear_m() - margin_m, 0.0) / 15)
        return display._replace(permitted_mps=0.0 if self._is_switch_due else most_mps)

    def _clear_m(self) -> float:
        """Up to a signal at stop, the end of the track, or points that lie against it."""
        room_m = self.room_m(300.0)
        for way, distance_m in self.body.ahead():
            if distance_m > room_m:
                break
            onward = self._track.layout.onward(way)
            if onward and not any(map(self._track.is_set_for, onward)):
                return distance_m
        return room_m

    def _mean_gradient(self) -> float:
        """The mass lies evenly along the train. Beyond a boundary the gradient goes on."""
        body = self.body
        if len(body.ways) == 1:
            return body.ways[0].gradient_per_mille / 1000
        rise = sum(way.gradient_per_mille * way.piece.length_m for way in body.ways)
        rise -= body.ways[0].gradient_per_mille * body.tail_m
        rise -= body.ways[-1].gradient_per_mille * body.to_joint_m
        return rise / body.length_m / 1000

    def _adhesion(self, rail: str, jet: int) -> float:
        rules = self._track.layout.supervision
        if not self.body.ways[-1].piece.tunnel:
            return rules.adhesions[rail]
        return min(rules.adhesions[rail], rules.tunnel) * (_WASHED if jet else 1)
