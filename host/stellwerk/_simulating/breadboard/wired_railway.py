"""A simulated railway that is worked by what is really on a breadboard's pins."""

from dataclasses import replace

from stellwerk._building.tables.box import pack_tables
from stellwerk._building.wiring.model import Wiring
from stellwerk._building.wiring.wires import Wire
from stellwerk._describing.layout.sensors import sections_of
from stellwerk._operating.clients.status import Command, Status
from stellwerk._simulating.breadboard.board import Breadboard
from stellwerk._simulating.breadboard.service import Service
from stellwerk._simulating.railway.railway import TICK_MS, Railway
from stellwerk._simulating.railway.terminals import Terminals
from stellwerk_fw.rules import codes

_RELAY_SCANS = 2


def hastened(wiring: Wiring) -> Wiring:
    """Long scans and a short hold. Neither changes what the drivers do."""
    control = wiring.tables.control
    timing = control.layout.timing.model_copy(update={"scan_ms": TICK_MS, "startup_s": 0.1})
    if control.layout.counted:  # each is released at the start
        timing = timing.model_copy(update={"release_s": 0.5})
    layout = replace(control.layout, timing=timing)
    return replace(wiring, tables=pack_tables(replace(control, layout=layout)))


class WiredRailway:
    """It has the sheet's heartbeat relay, if there is a heartbeat. `wrongs` has, by their times,
    what the monitors object to.
    """

    def __init__(self, wiring: Wiring) -> None:
        self.wiring, self.board = wiring, Breadboard(wiring)
        self.layout, self._numbers = wiring.tables.control.layout, wiring.tables.numbering
        self.railway = Railway(self.layout, lambda _: None)
        self.terminals = Terminals(self.railway, self.layout, self._numbers)
        self.terminals.wire_sensors()
        self.wrongs: dict[int, str] = {}
        self.needs_relay = False
        self._inputs = [wire for wire in wiring.places if wire.kind == "input"]
        self._outputs = [wire for wire in wiring.places if wire.kind in ("output", "servo")]
        self._heart = next((wire for wire in wiring.places if wire.kind == "heartbeat"), None)
        self._beat, self._still_scans = False, 0
        self._last_orders = bytearray(self._numbers.wired)
        self._arms_off: dict[Wire, bool] = {}
        self._sensed = [wire for wire in wiring.places if wire.kind in ("spot", "pulses")]
        for wire in self._sensed:
            self.board.set(wire, on=True)
        self._give_inputs()
        self.service = Service(self.board)

    @property
    def status(self) -> Status:
        return self.service.status()

    def alarms(self) -> list[str]:
        return [notice.text for notice in self.service.notices() if notice.is_alarm]

    def command(self, command: Command) -> None:
        self._scan(command)

    def run(self, seconds: float) -> None:
        for _ in range(round(1000 * seconds / self.layout.timing.scan_ms)):
            self._scan()

    def _give_inputs(self) -> None:
        inputs = self.terminals.sample()
        for wire in self._inputs:
            self.board.set(wire, on=bool(inputs[wire.byte] & wire.mask))
        # No wire can shunt a counted section, so a wheel is stood on one of its sensors.
        for name in self.layout.counted:
            sensor = next(
                s for s in self.terminals.sensors if name in sections_of(self.layout, s.site)
            )
            sensor.cover(f"a shunt of {name}", int(self.railway.is_shunted(name)))
        for number, levels in self.terminals.take_edges():
            for wire in (wire for wire in self._sensed if wire.byte == number):
                self.board.set(wire, on=not levels & wire.mask)

    def _scan(self, command: Command | None = None) -> None:
        railway, scan_ms = self.railway, self.layout.timing.scan_ms
        if railway.changed:
            self._give_inputs()
        self.service.scan(scan_ms, command)
        self.service.runtime.do_chore()
        beat = bool(self._heart and self.board.is_on(self._heart))
        self._still_scans, self._beat = (self._still_scans + 1) * (beat == self._beat), beat
        railway.violations = []
        self.terminals.obey(
            self._worked(has_supply=not self._heart or self._still_scans < _RELAY_SCANS)
        )
        railway.advance(scan_ms)
        if railway.violations:
            self.wrongs[railway.now_ms] = str(railway.violations[0])

    def _worked(self, *, has_supply: bool) -> bytes:
        """A signal with any lamp or arm of a proceed aspect shows the last that it was given."""
        orders, worked = self.service.box.outputs, bytearray(self._numbers.wired)
        self.needs_relay = False
        for wire in self._outputs:
            number = self._numbers.signals[wire.element] if self._is_signals(wire) else wire.byte
            is_arm = wire.kind == "servo" and bool(wire.mask)
            bits = self._bits_of(wire)
            if bits and not (has_supply or is_arm):
                self.needs_relay |= self._is_signals(wire) and not orders[number]
            elif bits and self._is_signals(wire):
                self._last_orders[number] = orders[number] or self._last_orders[number]
                worked[number] = self._last_orders[number] or codes.PROCEED
            elif bits:
                worked[number] |= bits
        for name, drive in self.wiring.drives.items():
            number, piece = self._numbers.points[name], self.layout.points[name]
            if piece.moves_with and not any(w.element == name for w in self._outputs):
                worked[number] = worked[self._numbers.points[piece.moves_with]]
            if drive.drive == "solenoid":  # it goes on with a throw once it has had its pulse
                self._last_orders[number] = worked[number] & codes.BOTH or self._last_orders[number]
                worked[number] |= self._last_orders[number]
        return bytes(worked)

    def _is_signals(self, wire: Wire) -> bool:
        return wire.byte >= self._numbers.first_signal

    def _bits_of(self, wire: Wire) -> int:
        if wire.kind == "output":
            head = self.wiring.heads.get(wire.element) if self._is_signals(wire) else None
            at_stop = next(iter(head.shown.values()), ()) if head else ()
            return wire.value * (wire.role not in at_stop and self.board.is_on(wire))
        pulse_us, (first_us, second_us, _) = self.board.pulse_us(wire), self.wiring.servo_ends(wire)
        is_over = abs(pulse_us - second_us) < abs(pulse_us - first_us)
        if not wire.mask:
            return 0 if not pulse_us else codes.REVERSE if is_over else codes.NORMAL
        # With no pulses, an arm stays where it is.
        self._arms_off[wire] = is_over if pulse_us else self._arms_off.get(wire, False)
        return self._arms_off[wire]
