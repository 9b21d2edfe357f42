"""A rig whose box runs in its own time, and is worked and watched through its pins."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

from stellwerk._building.tables.box import BoxTables
from stellwerk._common.link import LinkError
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._describing.layout.model import Lie
from stellwerk._operating.clients.box import BoxClient
from stellwerk._operating.clients.events import Moment, changes
from stellwerk._operating.clients.status import Command, Notice, Status
from stellwerk._simulating.railway.lineside import THROW_MS, longest_closing_ms
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.rig.boards import BoardSource
from stellwerk._simulating.rig.post import Post
from stellwerk._simulating.rig.real_time import Pace
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.rig.target import Target
from stellwerk_fw.rules.codes import LEVER_SETTLING_MS, PROCEED, SHUNT
from stellwerk_hil._fixture.wired_board import WiredBoard

# Inputs on a chain wait for the end of one scan, and are read by the next.
_REACTION_SCANS = 2
_PASSING_ON_MS = 20
_STALEST_MS = 1000
_LOOKS_PER_WAIT = 8
_LONG_AGO_MS = -(1 << 40)


class PinRig(Rig):
    """The monitors judge once the board has had time to react, and all has then stayed still."""

    pace: Pace

    def __init__(self, tables: BoxTables, target: Target, wired: WiredBoard) -> None:
        if tables.control.layout.counted:
            raise LinkError("the fixture cannot play axle counters or spot sensors; leave it out")
        self._wired, self._fixture = wired, wired.fixture
        self._reaction_ms = _REACTION_SCANS * tables.control.layout.timing.scan_ms + _PASSING_ON_MS
        self._on_their_way: deque[bytes] = deque()
        self._calm_ms = self._asked_ms = self._may_be_stale_ms = 0
        self._is_judged = True
        self._beats = (-1, 0)
        super().__init__(tables, target)

    @property
    def status(self) -> Status:
        """Asking takes time, so the board is asked only when someone looks."""
        if self.railway.now_ms - self._asked_ms > self._may_be_stale_ms:
            self._ask()
        return self._status

    def command(self, command: Command, *, tells_refusal: bool = True) -> Notice | None:
        if self.railway.changed:
            self.react()
        refusal = self.box.command(command)
        if refusal and refusal.reason == "lever-is-real":
            refusal = None
            self.terminals.move_real_lever(command.name, is_pulled=command.verb == "pull")
            self.run(LEVER_SETTLING_MS + 2 * self._reaction_ms)
        if tells_refusal or not refusal:
            self._tell_of(command, refusal)
        self._expect_news(0)
        self.react()
        return refusal

    def power_cycle(self, off_ms: int = 0) -> None:
        self.tell("box", "the box is reset")
        self._wired.hold()
        self._take_samples()
        if off_ms:
            self.pace.wait(self.railway.now_ms + off_ms, self._fixture.listen)
            self.railway.advance(off_ms)
            self._send_inputs()
        self._boot()

    def react(self) -> None:
        """Points that begin to move may put the judgement off for as long as they like."""
        self._send_inputs()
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
                self.control_room.work()
        finally:
            self._may_be_stale_ms = 0
        return True

    def _start(self, source: BoardSource) -> None:
        self.pace = Pace(self._wired.clock)
        self.fleet.box_modem.wire = self._fixture.speak
        self.post.inputs = self._applied = self.terminals.sample()
        self._wired.set_up(self.post.inputs)
        numbering = self.tables.numbering
        self._reported = self._status = Status(
            numbering, bytes(numbering.wired), bytes(numbering.elements)
        )
        self._boot()
        self.terminals.switch_frame(is_out=bool(self.layout.frame))
        self._prepare()
        self.terminals.switch_frame(is_out=False)
        self.react()
        self.pace.jitter_ms = 0
        self._begin()

    def _stop(self) -> None:
        self._wired.hang_up()

    def _boot(self) -> None:
        self.post.client = BoxClient(self._wired.start(), self.tables)
        self.railway.advance(max(int(self.pace.now_ms) - self.railway.now_ms, 0))
        self._beats = (-1, 0)
        self._expect_news(0)
        self.react()

    def _prepare(self) -> None:
        """The board remembers its last test, so undo that as a signaller would."""
        timing = self.layout.timing
        self.run(round(1000 * max(self.layout.startup_s, timing.signal_s)))
        if not self.run(3000, until=lambda: not self.status.starting_up):
            raise LinkError("the box does not finish its start-up hold")
        throw_ms = max(round(1000 * timing.throw_s), THROW_MS) + 500
        for frame in self.layout.ground_frames:
            if self.status.ground_frame(frame) == "locked":
                self._insist(Command("give", frame))
        for name, piece in self.layout.points.items():
            if self.status.points(name) == "trailed":
                self._insist(Command("reset", name))
            is_unproved = self.status.points(name) == "unproved"
            is_unknown = piece.is_driven and not piece.detection
            lies: list[Lie] = (
                ["reverse", "normal"] if is_unproved else ["normal"] if is_unknown else []
            )
            for lie in lies:
                if piece.is_driven:
                    self._insist(Command("lever", name, lie))
                else:
                    self.railway.pull_by_hand(name, lie)
                group = [self.layout.points[each] for each in self.layout.linked[name]]
                moving_ms = THROW_MS + 500 if all(each.detection for each in group) else throw_ms
                self.run(moving_ms + timing.stagger_ms * len(group))
        for frame in self.layout.ground_frames:
            self._insist(Command("take", frame))
        self.run(longest_closing_ms(self.layout))
        for name in sorted(self.tables.control.standing):
            if self.status.route(name) == "free":
                self._insist(Command("set", name))

    def _insist(self, command: Command) -> None:
        if refusal := self.command(command):
            raise LinkError(f"the board cannot be made ready: {command} is refused, for {refusal}")

    def _work_radio(self, post: Post, heard: bytes, elapsed_ms: int) -> bytes:
        if self._wired.cabling.wiring.radio != "uart":
            fix = 'Write radio = "uart" in the board file, and flash the board again.'
            raise BadInputError(Mistake("the fixture", "has no radio wired for trains", fix))
        return self._fixture.take_heard()

    def _step(self, most_ms: int) -> None:
        railway = self.railway
        self._send_inputs()
        due_ms = railway.now_ms + min(most_ms, railway.quiet_ms)
        if not self._is_judged:
            is_asked = self._asked_ms >= self._calm_ms
            next_ms = self._asked_ms + self._period_ms if is_asked else self._calm_ms
            due_ms = min(due_ms, max(next_ms, railway.now_ms + 1))
        self.pace.wait(due_ms, self._fixture.listen)
        railway.advance(max(min(due_ms, int(self.pace.now_ms)) - railway.now_ms, 0))
        self._take_samples()
        self._send_inputs()
        if self._is_judged or railway.now_ms < self._calm_ms:
            return
        if self._asked_ms < self._calm_ms:
            self._ask()
        elif railway.now_ms >= self._asked_ms + self._period_ms:
            self._judge()

    def _expect_news(self, within_ms: int) -> None:
        self._calm_ms = max(self._calm_ms, int(self.pace.now_ms) + within_ms)
        self._asked_ms, self._is_judged = _LONG_AGO_MS, False

    def _send_inputs(self) -> None:
        if self.railway.changed and (inputs := self.terminals.sample()) != self.post.inputs:
            self.post.inputs = inputs
            self._on_their_way.append(inputs)
            self._fixture.drive(*self._wired.levels.for_inputs(inputs))
            self._expect_news(self._reaction_ms)

    def _take_samples(self) -> None:
        self._fixture.listen()
        while self._fixture.samples:
            sample = self._fixture.samples.popleft()
            if not sample.is_input:
                self._wired.levels.take(sample.own, sample.ring)
                self._expect_news(0)
                self._show()
            elif self._on_their_way:
                # The fixture keeps only the newest of inputs that wait for the same scan.
                self._applied = self._on_their_way.pop()
                self._on_their_way.clear()
            if self.trace is not None:
                at_ms = round(sample.at_ms - self.pace.zero_ms) - self._zero_ms
                at_ms = max(at_ms, self.trace[-1].at_ms)
                status = self._status
                self.trace.append(Moment(at_ms, self._applied, status.outputs, status.report))

    def _ask(self) -> None:
        before, self._reported = self._reported, self.box.status()
        self._asked_ms = max(int(self.pace.now_ms), self.railway.now_ms)
        self._is_judged &= before.outputs == self._reported.outputs
        self._show()

    def _show(self) -> None:
        outputs = bytearray(self._wired.levels.over(self._reported.outputs))
        for number in self.tables.numbering.signals.values():
            outputs[number] *= bool(outputs[number] & (PROCEED | SHUNT))
        before, self._status = self._status, replace(self._reported, outputs=bytes(outputs))
        for kind, text in changes(before, self._status):
            self.tell(kind, text)
        self.terminals.drive(self._status.outputs)

    def _judge(self) -> None:
        self._is_judged = True
        self.railway.judge_aspects()
        # The board cuts its outputs for a while, to see whether that helps such a signal.
        if any(map(self._reported.has_failed, self.layout.signals)):
            self._beats = (-1, 0)
            return
        for cause in self._wired.levels.disagreements(self._reported.outputs):
            raise ViolationError("wrong output", cause)
        beats, since_ms = self._beats
        is_due = self.railway.now_ms > since_ms + self._reaction_ms
        if is_due and "box.heartbeat" in self._wired.cabling.strands:
            self._beats = self._fixture.pulse().beats, int(self.pace.now_ms)
            if self._beats[0] == beats:
                raise ViolationError("wrong output", "the heartbeat has stopped")
