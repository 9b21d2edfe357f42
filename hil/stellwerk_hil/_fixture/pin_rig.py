"""A rig whose box runs in its own time, and is worked and watched through its pins."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace

from stellwerk._building.tables.box import BoxTables
from stellwerk._building.wiring.wires import Wire
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._describing.layout.model import Layout
from stellwerk._operating.clients.events import Moment, changes
from stellwerk._operating.clients.status import Command, Notice, Status
from stellwerk._simulating.railway.lineside import THROW_MS
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.rig.boards import BoardSource
from stellwerk._simulating.rig.post import Post
from stellwerk._simulating.rig.real_time import Pace
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.rig.target import Target
from stellwerk_fw.box import latches
from stellwerk_fw.box.entrance_exit import REST_MS
from stellwerk_fw.box.tables import FILE as TABLES_FILE
from stellwerk_fw.rules.codes import LEVER_SETTLING_MS, PROCEED, SHUNT
from stellwerk_hil._fixture.levels import Levels
from stellwerk_hil._fixture.linked_box import LinkedBox
from stellwerk_hil._fixture.making_ready import make_ready
from stellwerk_hil._fixture.signaller import Move, Signaller
from stellwerk_hil._fixture.simulated_boxes import SimulatedBoxes
from stellwerk_hil._fixture.wired_board import WiredBoard

# Inputs on a chain wait for the end of one scan, and are read by the next.
_REACTION_SCANS = 2
_PASSING_ON_MS = 20
_STALEST_MS = 1000
_LOOKS_PER_WAIT = 8
_LONG_AGO_MS = -(1 << 40)


def reaction_ms(wired: WiredBoard) -> int:
    """What the board is allowed, from an input's change until a signal is seen to drop."""
    scan_ms = wired.cabling.wiring.tables.control.layout.timing.scan_ms
    arms = (servo.starting_ms for wire, servo in wired.levels.servos.items() if wire.mask)
    return _REACTION_SCANS * scan_ms + _PASSING_ON_MS + max(arms, default=0)


class PinRig(Rig):
    """The monitors judge once the board has had time to react, and all has then stayed still.

    The board is the first box. Any others are simulated.
    """

    pace: Pace
    _client: LinkedBox
    _reported: Status

    def __init__(
        self,
        tables: BoxTables,
        target: Target,
        wired: WiredBoard,
        neighbours: Sequence[BoxTables] = (),
        whole: Layout | None = None,
    ) -> None:
        self.wired, self._fixture = wired, wired.fixture
        self._wires = {wire.name: wire for wire in wired.cabling.wiring.places}
        self._spots = {wire.byte: wire for wire in self._wires.values() if wire.kind == "spot"}
        self._signaller = Signaller(wired.cabling.wiring)
        self._reaction_ms = reaction_ms(wired)
        self._on_their_way: deque[bytes] = deque()
        self._spot_edges: deque[tuple[Wire, bool]] = deque()
        self._calm_ms = self._asked_ms = self._may_be_stale_ms = self._spots_free_ms = 0
        self._ordered_ms = 0
        self._log_read = self._bells_read = 0
        self._may_have_rung = False
        self._is_judged, self._is_placing, self._is_ready = True, False, False
        self._beats = (-1, 0)
        super().__init__(tables, target, neighbours, whole)

    @property
    def levels(self) -> Levels:
        return self.wired.levels

    @property
    def status(self) -> Status:
        """Asking takes time, so the board is asked only when someone looks."""
        is_stale = self.railway.now_ms - self._asked_ms > self._may_be_stale_ms
        if self.post is self._own and self.post.has_power and is_stale:
            self._ask()
        return self.post.status

    def command(self, command: Command, *, tells_refusal: bool = True) -> Notice | None:
        """By the board's own levers and buttons where it has them, and else by its serial port."""
        if self.railway.changed:
            self.react()
        if self.post is not self._own or not self._is_ready:
            refusal = self.box.command(command)
        elif command.verb in ("pull", "replace"):
            refusal = self._work_lever(command)
        elif moves := self._signaller.moves_for(command, self.levels.closed):
            refusal = self._work_controls(command, moves)
        else:
            refusal = self.box.command(command)
        self._take_answer(command, refusal, tells_refusal=tells_refusal)
        self.post.is_settled = False
        self.links.wake(self.post)
        self._expect_news(0)
        self.react()
        return refusal

    def power_cycle(self, off_ms: int = 0) -> None:
        self.power_off()
        if off_ms:
            self.run(off_ms)
        self._boot()

    def power_off(self) -> None:
        if self.post is not self._own:
            super().power_off()
            return
        self.tell("box", "the box is reset")
        self.wired.hold()
        self.post.has_power = False
        self.railway.track.remembered.clear()
        self._reported = replace(self._reported, outputs=bytes(len(self._reported.outputs)))
        self._take_samples()
        self._show()

    def stick(self, wire: Wire, *, on: bool) -> None:
        self.levels.stuck[wire] = on
        self._drive()
        self._show()

    def react(self) -> None:
        """Points that begin to move may put the judgement off for as long as they like."""
        self._send_inputs()
        while self._spot_edges:
            self._step(self._period_ms)
        calm_ms = self._calm_ms
        end_ms = calm_ms + self._period_ms
        while self.railway.now_ms < end_ms:
            self._step(end_ms - self.railway.now_ms)
        # Asking the board has taken a little longer.
        while not self._is_judged and self._calm_ms == calm_ms:
            self._step(self._period_ms)

    def finish(self) -> None:
        end_ms = self.railway.now_ms + THROW_MS + _STALEST_MS
        while not self._is_judged and self.railway.now_ms < end_ms:
            self._step(self._period_ms)
        self._ask()
        while self._read_records():
            pass
        self.wired.figures.append(self._client.link.meter())

    def run(self, ms: int, until: Callable[[], bool] | None = None) -> bool:
        end_ms = self.railway.now_ms + ms
        every_ms = min(max(ms // _LOOKS_PER_WAIT, self._period_ms), _STALEST_MS)
        try:
            while not (until and until()):
                left_ms = end_ms - self.railway.now_ms
                if left_ms <= 0:
                    return False
                self._step(min(left_ms, every_ms))
                self._may_be_stale_ms = every_ms - 1 if self.railway.now_ms < end_ms else 0
                self._work_desks()
        finally:
            self._may_be_stale_ms = 0
        return True

    def _work_lever(self, command: Command) -> Notice | None:
        """Its lock's pin decides whether it moves. The board is asked only for the reason."""
        lock, is_pulled = self._wires.get(f"lever{command.name}.free"), command.verb == "pull"
        is_real = f"lever{command.name}.pulled" in self._wires
        number = self.tables.numbering.levers[command.name]
        is_there = bool(self._own.inputs[number]) == is_pulled
        if not (is_real and lock and self.levels.is_on(lock)) or is_there:
            refusal = self.box.command(command)
            if not refusal or refusal.reason != "lever-is-real":
                return refusal
            if lock and not is_there:
                return Notice("lever-locked", command.name, f"{lock.name} holds it")
        self.terminals.move_real_lever(command.name, is_pulled=is_pulled)
        self._wait(LEVER_SETTLING_MS + 2 * self._reaction_ms)
        return None

    def _work_controls(self, command: Command, moves: list[Move]) -> Notice | None:
        self._ask()
        before = self._signaller.sign_of(command, self._reported)
        for wire, is_closed in moves:
            (self.levels.closed.add if is_closed else self.levels.closed.discard)(wire)
            self._drive()
            # A contact counts when two scans have seen it, and a button only after a rest.
            rest_ms = 0 if is_closed or wire.control else REST_MS
            self._wait((_REACTION_SCANS + 1) * self._period_ms + _PASSING_ON_MS + rest_ms)
        self._ask()
        if before != self._signaller.sign_of(command, self._reported):
            return None
        names = " and ".join(dict.fromkeys(wire.name for wire, _ in moves))
        if any(wire.kind == "control" for wire in self.levels.stuck):
            return Notice("no-answer", command.name, f"nothing comes of working {names}")
        if refusal := self.box.command(command):
            for wire in (wire for wire, is_closed in moves[-1:] if is_closed):
                self.levels.closed.discard(wire)  # he puts the switch back
                self._drive()
            return refusal
        self._ask()
        if before != self._signaller.sign_of(command, self._reported):
            self._object(f"nothing comes of working {names}, though the board can {command}")
        return None

    def _wait(self, ms: int) -> None:
        end_ms = int(self.pace.now_ms) + ms
        while self.railway.now_ms < end_ms:
            self._step(end_ms - self.railway.now_ms)

    def _start(self, source: BoardSource) -> None:
        self._own, self._boards = self.posts[0], ExitStack()
        self._others = SimulatedBoxes(self.posts[1:], self.railway, self.tell)
        if self.wired.cabling.wiring.radio == "uart":
            self.fleet.box_modem.wire = self._fixture.say_on_radio
        numbering = self.tables.numbering
        self._reported = self._own.status = Status(
            numbering, bytes(numbering.wired), bytes(numbering.elements)
        )
        try:
            for post in self.posts[1:]:
                files = {TABLES_FILE: post.tables.data, latches.FILE: post.tables.fresh_latches}
                post.board = source.board("box", files | self.fleet.files_for(post.tables))
                self._boards.callback(post.board.close)
                post.boot()
            self._others.sample()
            self._switch_frames(is_out=True)
            self._own.inputs = self._applied = self.terminals.sample()
            self.wired.set_up(self._own.inputs)
            self.pace = Pace(self.wired.clock)
            self._boot()
            make_ready(self)
            self._switch_frames(is_out=False)
            self.react()
        except BaseException:
            self.close()
            raise
        self.pace.jitter_ms, self._is_ready = 0, True
        self._log_read = self._reported.log_length
        self._begin()

    def _switch_frames(self, *, is_out: bool) -> None:
        for post in (post for post in self.posts if post.layout.frame):
            post.terminals.switch_frame(is_out=is_out)

    def _stop(self) -> None:
        self.wired.hang_up()
        self._boards.close()

    def _boot(self) -> None:
        post = self.post
        if post is self._own:
            post.client = self._client = LinkedBox(self.wired.start(), post.tables, self.wired)
            post.has_power, post.starts = True, post.starts + 1
            self.railway.advance(max(int(self.pace.now_ms) - self.railway.now_ms, 0))
            self._beats, self._ordered_ms, self._bells_read = (-1, 0), self.railway.now_ms, 0
        else:
            post.boot()
        self.railway.changed = True
        self._expect_news(0)
        self.react()

    def _work_radio(self, post: Post, heard: bytes, elapsed_ms: int) -> bytes:
        if post is not self._own:
            return super()._work_radio(post, heard, elapsed_ms)
        if self.wired.cabling.wiring.radio == "uart":
            return self._fixture.take_radio()
        if any(train.manner != "absent" for train in self.fleet.supervised.values()):
            fix = 'Write radio = "uart" in the board file, and flash the board again.'
            raise BadInputError(Mistake("the fixture", "has no radio wired for trains", fix))
        return b""

    def _step(self, most_ms: int) -> None:
        railway = self.railway
        self._send_inputs()
        quiet_ms = min(railway.quiet_ms, self.links.quiet_ms, self._others.quiet_ms)
        due_ms = railway.now_ms + min(most_ms, max(quiet_ms, 1))
        if not self._is_judged:
            is_asked = self._asked_ms >= self._calm_ms
            next_ms = self._asked_ms + self._period_ms if is_asked else self._calm_ms
            due_ms = min(due_ms, max(next_ms, railway.now_ms + 1))
        self.pace.wait(due_ms, lambda: self._fixture.listen() or self._has_spoken)
        railway.advance(max(min(due_ms, int(self.pace.now_ms)) - railway.now_ms, 0))
        self._take_samples()
        self._send_inputs()
        if self._has_spoken:
            self.links.wake(self._own)
            self._may_have_rung = True
        self.links.work()
        if self._others.work():
            self._is_judged = False
            self.links.work()
        if self._is_judged and self.pace.now_ms < railway.now_ms + self._period_ms:
            self._read_records()
        if self._is_judged or railway.now_ms < self._calm_ms:
            return
        if self._asked_ms < self._calm_ms:
            self._ask()
        elif railway.now_ms >= self._asked_ms + self._period_ms:
            self._judge()

    @property
    def _has_spoken(self) -> bool:
        return self._own.has_power and self._client.has_spoken

    def _expect_news(self, within_ms: int) -> None:
        self._calm_ms = max(self._calm_ms, int(self.pace.now_ms) + within_ms)
        self._asked_ms, self._is_judged = _LONG_AGO_MS, False

    def _send_inputs(self) -> None:
        railway, own = self.railway, self._own
        if railway.sensors.placed and not self._is_placing:
            self._is_placing = True
            try:
                self._tell_of_placing()
            finally:
                self._is_placing = False
        if railway.changed:
            for name in filter(railway.is_shunted, own.layout.counted):
                cause = f"cannot occupy section {name}, which has no track circuit"
                raise BadInputError(Mistake("the fixture", cause, "Run a train into it."))
            self._others.sample()
            self._play_sensors()
            if (inputs := own.terminals.sample()) != own.inputs:
                own.inputs = inputs
                self._drive()
        # A spot is read once in a scan, so each of its changes must last.
        if self._spot_edges and railway.now_ms >= self._spots_free_ms:
            wire, is_on = self._spot_edges.popleft()
            (self.levels.closed.add if is_on else self.levels.closed.discard)(wire)
            self._spots_free_ms = railway.now_ms + self._reaction_ms
            self._drive()

    def _play_sensors(self) -> None:
        edges = self._own.terminals.take_edges()
        self._spot_edges += (
            (self._spots[n], not levels) for n, levels in edges if n in self._spots
        )
        if wheels := [edge for edge in edges if edge[0] not in self._spots]:
            self._fixture.roll(wheels)
            self._expect_news(self._reaction_ms + len(wheels))

    def _drive(self) -> None:
        self._on_their_way.append(self._own.inputs)
        self._fixture.drive(*self.levels.for_inputs(self._own.inputs))
        self._expect_news(self._reaction_ms)

    def _take_samples(self) -> None:
        self._fixture.listen()
        while self._fixture.samples:
            sample = self._fixture.samples.popleft()
            if sample.kind != "in":
                if not self.levels.take(sample):
                    continue
                self._expect_news(0)
                self._show()
            elif self._on_their_way:
                # The fixture keeps only the newest of inputs that wait for the same scan.
                self._applied = self._on_their_way.pop()
                self._on_their_way.clear()
            if self.trace is not None:
                at_ms = round(sample.at_ms - self.pace.zero_ms) - self._zero_ms
                at_ms, status = max(at_ms, self.trace[-1].at_ms), self._own.status
                self.trace.append(Moment(at_ms, self._applied, status.outputs, status.report))

    def _ask(self) -> None:
        if self._own.has_power:
            before, self._reported = self._reported, self._client.status()
            if before.outputs != self._reported.outputs:
                self._is_judged, self._ordered_ms = False, self.railway.now_ms
            self._show()
        self._asked_ms = max(int(self.pace.now_ms), self.railway.now_ms)

    def _read_records(self) -> bool:
        """One request at a time, so that the rig keeps up. False if there was nothing to read."""
        if not (self._is_ready and self._own.has_power):
            return False
        if self._log_read < self._reported.log_length:
            entries = self._client.some_of_log(self._log_read)
            self._log_read = entries[-1].serial + 1 if entries else self._reported.log_length
            for entry in entries:
                self.tell("alarm" if entry.notice.is_alarm else "log", str(entry.notice))
            return True
        if self._may_have_rung:
            self._may_have_rung, codes = False, self._client.bell_codes(self._bells_read)
            self._bells_read = codes[-1].number + 1 if codes else self._bells_read
            self.links.note_bells(self._own, codes)
            return True
        return False

    def _show(self) -> None:
        own, outputs = self._own, self.levels.of_box(self._reported)
        for number in own.tables.numbering.signals.values():
            outputs[number] *= bool(outputs[number] & (PROCEED | SHUNT))
        before, own.status = own.status, replace(self._reported, outputs=bytes(outputs))
        for kind, text in changes(before, own.status):
            self.tell(kind, text)
        own.terminals.drive(own.status.outputs)

    def _judge(self) -> None:
        reported, now_ms = self._reported, self.railway.now_ms
        # The board cuts its outputs for a while, to see whether that helps such a signal.
        is_cut = any(map(reported.has_failed, self._own.layout.signals))
        is_cut = is_cut or reported.has_lost_chip or not self._own.has_power
        astray = [] if is_cut else list(self.levels.astray(reported))
        self._is_judged = True
        self.railway.judge_aspects()
        if is_cut:
            self._beats = (-1, 0)
            return
        for servo, cause in astray:
            if now_ms > self._ordered_ms + servo.travel_ms + _STALEST_MS:
                self._object(cause)
            else:
                self._expect_news(_STALEST_MS // 4)
        for cause in self.levels.disagreements(reported):
            self._object(cause)
        beats, since_ms = self._beats
        if now_ms > since_ms + self._reaction_ms and "box.heartbeat" in self._wires:
            self._beats = self._fixture.pulse().beats, int(self.pace.now_ms)
            if self._beats[0] == beats:
                self._object("the heartbeat has stopped")

    def _object(self, cause: str) -> None:
        self.railway.object_to(ViolationError("wrong output", cause))
