"""A box and a simulated railway, run in lockstep."""

from collections import deque
from collections.abc import Callable
from typing import Self

from stellwerk._building.tables.box import BoxTables
from stellwerk._common.link import LinkError
from stellwerk._operating.clients.box import BoxClient
from stellwerk._operating.clients.events import Event, Moment, changes
from stellwerk._operating.clients.status import Command, Notice, Status
from stellwerk._simulating.railway.lineside import BARRIERS_MS
from stellwerk._simulating.railway.railway import Railway
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.rig.boards import BoardSource, Stepping
from stellwerk._simulating.rig.fleet import Fleet
from stellwerk._simulating.rig.real_time import Pace
from stellwerk_fw.box import latches
from stellwerk_fw.box.tables import FILE as TABLES_FILE
from stellwerk_fw.box.unit import LONGEST_SCAN_MS

_EVENTS_KEPT = 200
_MOST_SCANS_AT_ONCE = 250
_LONG_SCAN_MS = 260


class Rig:
    """It starts as a scenario does: after the start-up hold, with all points normal."""

    def __init__(self, tables: BoxTables, source: BoardSource) -> None:
        self.tables = tables
        self.layout = tables.control.layout
        self.events: deque[Event] = deque(maxlen=_EVENTS_KEPT)
        self.listeners: list[Callable[[Event], None]] = []
        self.railway = Railway(self.layout, tables.numbering, lambda text: self.tell("train", text))
        self.violation: ViolationError | None = None
        # Time that is skipped would run ahead of a real board's.
        self.stepping: Stepping = "every-scan" if source.pace else source.stepping
        self.trace: list[Moment] | None = None
        self._zero_ms = 0
        self._idle_ms = 0
        self._period_ms = self.layout.timing.scan_ms
        self.fleet = Fleet(self.railway, tables, source, self._work_radio, self.tell)
        self.pace: Pace | None = None
        self._start(source)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.fleet.close()
        self._stop()

    @property
    def now_ms(self) -> int:
        return self.railway.now_ms - self._zero_ms

    def tell(self, kind: str, text: str) -> None:
        event = Event(self.now_ms, kind, text)
        self.events.append(event)
        for listener in self.listeners:
            listener(event)

    def command(self, command: Command) -> Notice | None:
        """None if the box accepts it; else the refusal."""
        if self.railway.changed or self._idle_ms:
            self._inputs = self.railway.sample()
            self.box.field(self._inputs, self._idle_ms, self._period_ms, 0)
            self._idle_ms = 0
        refusal = self.box.command(command)
        self._tell_of(command, refusal)
        self._settled = False
        self._take(self.box.status())
        self._end_scan()
        return refusal

    def power_cycle(self) -> None:
        self.tell("box", "the box loses power")
        self.board.power_off()
        self.railway.track.remembered.clear()
        self.railway.obey(bytes(len(self.status.outputs)))
        self._boot()

    def lift_off(self, train: str) -> None:
        """A box that remembers trains is told first, or it would take this one for lost."""
        ways = self.railway.trains[train].body.ways if self.layout.rules.remember_trains else ()
        sections = dict.fromkeys(way.piece.section for way in ways)
        self.fleet.remove(train)
        for section in sections:
            self.command(Command("lift", section))
        self.tell("train", f"train {train} is lifted off")
        self.react()

    def start_trace(self) -> None:
        self.trace = [Moment(self.now_ms, self._inputs, self.status.outputs, self.status.report)]

    def react(self) -> None:
        """Give the box one scan to see what was just done to the railway."""
        self._scan(1)

    def finish(self) -> None:
        """Lets the monitors judge what the last statement did. In lockstep they have."""

    def run(self, ms: int, until: Callable[[], bool] | None = None) -> bool:
        """Let time pass. Stops early, and returns True, as soon as `until` holds."""
        end_ms = self.railway.now_ms + ms
        while not (until and until()):
            left_ms = end_ms - self.railway.now_ms
            if left_ms <= 0:
                return False
            self._scan(-(-min(left_ms, self.railway.quiet_ms) // self._period_ms))
        return True

    def _tell_of(self, command: Command, refusal: Notice | None) -> None:
        self.tell("command", f"{command} is refused: {refusal}" if refusal else str(command))

    def _start(self, source: BoardSource) -> None:
        files = {TABLES_FILE: self.tables.data, latches.FILE: self.tables.fresh_latches}
        self.board = source.board("box", files | self.fleet.shared_files)
        try:
            self._boot()
            self._sit_out_hold()
        except BaseException:
            self.close()
            raise
        self._begin()
        if source.pace:
            self.pace, source.pace.jitter_ms = source.pace, 0
            self.pace.set_to(self.railway.now_ms)

    def _begin(self) -> None:
        self._zero_ms = self.railway.now_ms
        self.events.clear()

    def _stop(self) -> None:
        self.board.close()

    def _work_radio(self, heard: bytes, elapsed_ms: int) -> bytes:
        has_relocked, spoken = self.box.radio(heard, elapsed_ms)
        self._settled = self._settled and not has_relocked
        return spoken

    def _boot(self) -> None:
        before = getattr(self, "status", None)
        self.box = BoxClient(self.board.power_on(), self.tables)
        self.status: Status = before or self.box.status()
        self._log_read = 0
        self._idle_ms = 0
        self._settled = False
        self._inputs = b""
        self.railway.changed = True
        if self.pace:
            self.pace.set_to(self.railway.now_ms)
        self._scan(1)

    def _sit_out_hold(self) -> None:
        """Nothing moves in the hold, so long scans will do."""
        timing = self.layout.timing
        self._period_ms = LONGEST_SCAN_MS
        self.run(round(1000 * max(self.layout.startup_s, timing.signal_s)) + 3000)
        if self.status.starting_up:
            raise LinkError("the box does not finish its start-up hold")
        unknown = [
            name
            for name, piece in self.layout.points.items()
            if piece.is_driven and not piece.detection
        ]
        for name in unknown:
            self.command(Command("lever", name, "normal"))
        throws_ms = round(1000 * timing.throw_s) + 2000 if unknown else 0
        if timing.stagger_ms or any(self.layout.three_ways.values()):
            throws_ms += (timing.stagger_ms + LONGEST_SCAN_MS) * len(unknown)
        self.run(max(throws_ms, BARRIERS_MS if self.layout.level_crossings else 0))
        self._period_ms = timing.scan_ms

    def _scan(self, most: int) -> None:
        """Up to `most` scans with the same inputs, ending at the first that shows anything."""
        railway, period_ms = self.railway, self._period_ms
        changed = railway.changed
        if changed:
            self._inputs, most = railway.sample(), 1
        elif self.stepping == "every-scan":
            most = 1
        elif self._settled:
            self._idle_ms += most * period_ms
            railway.advance(most * period_ms)
            return
        elapsed_ms, most = period_ms, min(most, _MOST_SCANS_AT_ONCE)
        if (railway.around_tick or self.stepping == "coarse") and most > 1:
            # Only timers are running, so one long scan does for several.
            most = min(most, max(_LONG_SCAN_MS // period_ms, 1))
            railway.advance((most - 1) * period_ms)
            elapsed_ms, most = most * period_ms, 1
        done, self._settled, status = self.box.field(self._inputs, self._idle_ms, elapsed_ms, most)
        self._idle_ms = 0
        railway.advance((done - 1) * period_ms)
        if changed or status != self.status:
            self._take(status)
        self._end_scan()

    def _end_scan(self) -> None:
        if self.pace:
            self.pace.wait(self.railway.now_ms + self._period_ms)
        self.railway.advance(self._period_ms)

    def _take(self, status: Status) -> None:
        before, self.status = self.status, status
        for kind, text in changes(before, status):
            self.tell(kind, text)
        if status.log_length > self._log_read:
            for entry in self.box.log(self._log_read):
                self.tell("alarm" if entry.notice.is_alarm else "log", str(entry.notice))
            self._log_read = status.log_length
        if self.trace is not None:
            self.trace.append(Moment(self.now_ms, self._inputs, status.outputs, status.report))
        self.railway.obey(status.outputs)
