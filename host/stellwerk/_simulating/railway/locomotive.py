"""A train with an ordinary decoder. It obeys its speed steps, and nothing else."""

from collections.abc import Callable

from stellwerk._describing.layout.model import Passage
from stellwerk._describing.trains.locos import Loco
from stellwerk._simulating.railway.body import Body
from stellwerk._simulating.railway.speed_monitor import SpeedMonitor
from stellwerk._simulating.railway.track import Track
from stellwerk._simulating.railway.trains import Train

_JUDGE_EVERY_TICKS = 3
_ALL_BUT_STOPPED_MPS = 1.5


class Locomotive(Train):
    """It runs at `share` of the speeds in its table. `is_forward` is the direction in which its
    decoder takes it head first. It has no current for `stalled_s` more. `interventions` counts the
    times that it was told to stop outright while it ran.
    """

    def __init__(
        self, body: Body, track: Track, loco: Loco, share: float, tell: Callable[[str], None]
    ) -> None:
        super().__init__(body, track, loco.kind)
        self.loco, self.share = loco, share
        self.is_forward = self._told_forward = True
        self.stalled_s = 0.0
        self._tell = tell
        self._step = self._ticks = self.interventions = 0
        # Packets that are on their way: the seconds until each, its step and its direction.
        self._packets: list[tuple[float, int, bool]] = []
        self._monitor = SpeedMonitor(loco.kind, body, track)

    @property
    def is_busy(self) -> bool:
        return True

    def receive(self, step: int, *, is_forward: bool, after_s: float = 0.0) -> None:
        """What the rails carry from then on, counted from its last move. Step -1 stops it dead."""
        self._packets.append((after_s, step, is_forward))

    def change_ends(self) -> None:
        super().change_ends()
        self.is_forward = not self.is_forward

    def run(self, seconds: float) -> float:
        metres = done_s = 0.0
        while self._packets and self._packets[0][0] < seconds:
            at_s, step, is_forward = self._packets.pop(0)
            if at_s > done_s:
                metres, done_s = metres + self._run_for(at_s - done_s), at_s
            # It turns about only at rest, which its decoder sees to.
            if is_forward not in (self._told_forward, self.is_forward) and not (
                self.speed_mps or metres
            ):
                self.change_ends()
            self.interventions += step <= 0 < self._step and self.speed_mps > _ALL_BUT_STOPPED_MPS
            self._step, self._told_forward = step, is_forward
        self._packets = [(at_s - seconds, step, way) for at_s, step, way in self._packets]
        is_reversed = self._step > 0 and self._told_forward != self.is_forward
        if is_reversed and not (self.speed_mps or metres):
            self.change_ends()
        return metres + self._run_for(seconds - done_s)

    def arrive(self, metres: float, entered: list[Passage], now_ms: int) -> None:
        super().arrive(metres, entered, now_ms)
        self._ticks += 1
        if metres and not self.body.has_left:
            if signal := self._monitor.check_signals(entered):
                self._tell(f"train {self.body.name} passes signal {signal}, which dropped too late")
                self.take_dropped_aspect(self._track.layout.signals[signal])
            if entered or self._ticks % _JUDGE_EVERY_TICKS == 0:
                self._monitor.check_speed(self.speed_mps)
        self._monitor.note_brake(now_ms, is_braking=self._step <= 0)

    def _run_for(self, seconds: float) -> float:
        is_stalled, self.stalled_s = self.stalled_s > 1e-6, max(self.stalled_s - seconds, 0.0)
        if is_stalled or self._step < 0 or not self._track.has_power:
            self.speed_mps = 0.0
            return 0.0
        step = self._step if self._told_forward == self.is_forward else 0
        wanted_mps, before_mps = self.share * self.loco.speeds_kmh[step] / 3.6, self.speed_mps
        if wanted_mps == before_mps:
            return before_mps * seconds
        rate = (
            self.loco.acceleration_mps2 if wanted_mps > before_mps else -self.loco.deceleration_mps2
        )
        changing_s = min((wanted_mps - before_mps) / rate, seconds)
        self.speed_mps = wanted_mps if changing_s < seconds else before_mps + rate * seconds
        return (before_mps + self.speed_mps) / 2 * changing_s + wanted_mps * (seconds - changing_s)
