"""Where a locomotive's head is: an interval that grows with the run, and that detectors narrow.

A locomotive may stall at any time. So `high_m` always holds, while `low_m` is only expected.
"""

import math
from collections import deque
from itertools import groupby

from stellwerk._describing.layout.model import Layout
from stellwerk._describing.trains.locos import Loco
from stellwerk._operating.driving.describer import SENSING_S
from stellwerk._operating.driving.named import Named
from stellwerk._operating.driving.track import Track, length_of, section_of

# With a table as good as this, one detector's timing can be checked against the last one's.
CALIBRATED_ERROR = 0.05
# Beyond the time that it takes to get going again, a stall of this length is let pass.
_PATIENCE_S = 5.0
_TREADLE_SLACK_M = 2.0


class Reckoning:
    """Its places are the train's. `proved_m` is as far as a sensor has shown the head to have come.

    It `is_loose` until its head is seen to pass a joint. `spared_m` of `high_m` are left to the
    driver's eyes.
    """

    def __init__(self, loco: Loco, train: Named, layout: Layout) -> None:
        self._loco, self._train, self._layout = loco, train, layout
        self._late_s = layout.longest_clear_s + SENSING_S
        # The last few cycles: when each ended, how long it took, and the most that was run in it.
        self._runs: deque[tuple[float, float, float]] = deque()
        self._now_s = 0.0
        self._by_last_joint_m = math.inf
        self.proved_m = self._towards_joint_m = 0.0
        self.joints_passed = 0
        self.begin()

    @property
    def is_rolling(self) -> bool:
        """A detector that is late may still show where it has run."""
        return bool(self._runs)

    @property
    def tail_m(self) -> float:
        """It may have stalled with its tail anywhere in a section that is still occupied."""
        train, tail_m = self._train, self.low_m - self._train.length_m
        return min(tail_m, train.start_m) if train.ways[0].piece.track_circuit else tail_m

    def begin(self, reached_m: float = math.inf) -> None:
        """It may be anywhere in its foremost section, or from the one that has this place on."""
        train, start_m = self._train, self._train.start_m
        for _, ways in groupby(train.ways, section_of):
            self.proved_m, start_m = start_m, start_m + length_of(ways)
            if start_m > reached_m + 0.01:
                break
        self.low_m = min(max(self.proved_m, train.start_m + train.length_m), start_m)
        self.high_m = train.end_m
        self._start_afresh()

    def come_in(self, low_m: float, high_m: float, now_s: float) -> None:
        """Its head is between these places, of which the first may be in the last box."""
        self._start_afresh()
        self.proved_m, self.low_m, self.high_m = (
            0.0,
            min(max(low_m, 0.0), self._train.end_m),
            high_m,
        )
        self._towards_joint_m, self._now_s, self.is_loose = low_m, now_s, False
        self._runs.append((now_s, self._late_s, high_m - self.low_m))

    def change_ends(self, *, was_seen: bool) -> None:
        """After the train has. `was_seen` if a detector showed what is now its head."""
        train = self._train
        behind_m = self.proved_m if was_seen else self.low_m
        low_m, high_m = train.length_m - self.high_m, train.length_m - behind_m
        self.proved_m = train.end_m - length_of(train.head_ways) if was_seen else train.start_m
        self.low_m = min(max(low_m, self.proved_m), train.end_m)
        self.high_m = max(min(high_m, train.end_m), self.low_m)
        self._start_afresh()

    def move(self, least_m: float, most_m: float, back_m: float, now_s: float) -> None:
        runs, seconds, self._now_s = self._runs, now_s - self._now_s, now_s
        if most_m:
            runs.append((now_s, max(seconds, 0.001), most_m))
        while runs and runs[0][0] < now_s - self._late_s:
            runs.popleft()
        self.low_m = max(self.low_m + least_m - back_m, self.proved_m)
        self.high_m += most_m
        self._by_last_joint_m += most_m
        self._towards_joint_m += least_m

    def pass_joint(self, joint_m: float, section: str) -> None:
        """Dirt may have hidden the train for `clear_s`; but not, it is assumed, twice running."""
        late_m = self._run_in(self._layout.clear_s(section) + SENSING_S)
        prompt_m = joint_m + self._run_in(SENSING_S)
        high_m = min(self.high_m, joint_m + late_m)
        if self._loco.speed_error <= CALIBRATED_ERROR:
            high_m = min(high_m, max(prompt_m, self._by_last_joint_m))
        self._start_afresh()
        self.low_m = self.proved_m = joint_m
        self.joints_passed += 1
        self.high_m, self._by_last_joint_m, self.is_loose = max(high_m, joint_m), prompt_m, False

    def pass_treadle(self, place_m: float) -> None:
        """If it is late it may have missed the engine, and if early it is not this train."""
        prompt_m = place_m + self._run_in(SENSING_S)
        if place_m - _TREADLE_SLACK_M <= self.high_m and self.low_m <= prompt_m + _TREADLE_SLACK_M:
            self.low_m, self.high_m = place_m, max(min(self.high_m, prompt_m), place_m)

    def heed_detectors(self, track: Track) -> None:
        """While the next section shows nothing, the head is not far into it."""
        train = self._train
        if train.start_m > self.proved_m:
            self._towards_joint_m = max(self._towards_joint_m - train.start_m + self.proved_m, 0.0)
            self.proved_m = train.start_m
        if self.low_m < self.proved_m:
            self.low_m = self.proved_m
            self.high_m = max(self.high_m, self.low_m)
        if self.is_loose and track.is_dark(section_of(train.head)):
            self._heed_tail(track)
        if self.high_m > train.end_m and not track.leaves_at(train.head):
            self.low_m = min(self.low_m, train.end_m)
            if not (self.is_rolling or self._is_due()):
                self.is_loose = True
            if self.is_loose or section_of(train.head) in track.seen:
                # If that detector is dead, the train's own will soon show that the tail has gone.
                hidden_m = 0.0 if self.is_loose else train.length_m
                self.high_m = min(self.high_m, train.end_m + hidden_m + self._run_in(self._late_s))

    def is_overdue(self, granted_m: float, speed_mps: float, seconds: float) -> bool:
        """It should have reached the next detector by now, from wherever it was."""
        train = self._train
        if granted_m <= train.end_m + 0.01 or not self._layout.onward(train.head):
            self._towards_joint_m = self._overdue_s = 0.0
        if not self._is_due():
            return False
        if not self.is_rolling:
            return self.high_m > train.end_m and not self.is_loose
        self._overdue_s += seconds
        restart_s = speed_mps / (2 * self._loco.acceleration_mps2)
        return self._overdue_s > self._late_s + _PATIENCE_S + restart_s

    def _heed_tail(self, track: Track) -> None:
        """With no detector ahead, only the tail can say that it has not gone far yet."""
        train = self._train
        section = section_of(train.ways[0])
        if section in track.seen and section not in train.shared:
            most_m = train.start_m + length_of(train.tail_ways) + train.length_m
            self.high_m = max(min(self.high_m, most_m + self._run_in(self._late_s)), self.low_m)

    def _is_due(self) -> bool:
        return self._towards_joint_m > self._train.end_m - self.proved_m

    def _run_in(self, span_s: float) -> float:
        """The most that it has run in this last while."""
        since_s = self._now_s - span_s
        return sum(
            metres * min((at_s - since_s) / seconds, 1.0)
            for at_s, seconds, metres in self._runs
            if at_s > since_s
        )

    def _start_afresh(self) -> None:
        self.is_loose = True
        self.spared_m = self._towards_joint_m = self._overdue_s = 0.0
        self._by_last_joint_m = math.inf
