"""The supervisor's second kind of senses: detectors in the track, and the steps that were given."""

import math
from dataclasses import dataclass

from stellwerk._describing.layout.model import Passage, Treadle
from stellwerk._describing.trains.locos import Loco
from stellwerk._operating.driving.authority import Authority
from stellwerk._operating.driving.chart import Chart
from stellwerk._operating.driving.describer import Describer
from stellwerk._operating.driving.named import Doubt, Named, Reach
from stellwerk._operating.driving.reckoning import Reckoning
from stellwerk._operating.driving.speeds import Speeds
from stellwerk._operating.driving.track import length_of, section_of
from stellwerk_fw.link import radio
from stellwerk_fw.link.cab_codes import ALL_WELL
from stellwerk_fw.onboard.path import Path
from stellwerk_fw.onboard.steps import Steps

# Other trains' reports change an authority without the box's showing anything.
_ASK_EVERY_S = 1.0
# A train is offered a shunt route below this share of the shunting ceiling.
_SLOW_SHARE = 0.5


@dataclass
class Place:
    path: Path
    low_m: float = 0.0
    high_m: float = 0.0
    tail_m: float = 0.0
    shifted_m: float = 0.0


class TrackSenses:
    """Its places count from the start of the train's ways, so it `is_found` anew when they change.

    `last_way`, if there is one, ends the authority. `is_stale` asks for a new one.
    """

    ahead_m = run_m = 0.0
    has_moved = True
    is_found = False
    fault = ALL_WELL

    def __init__(
        self,
        loco: Loco,
        train: Named,
        describer: Describer,
        chart: Chart,
        authority: Authority,
        now_s: float,
    ) -> None:
        self.train, self.authority, self._describer, self._chart = (
            train,
            authority,
            describer,
            chart,
        )
        self._layout = layout = describer.track.layout
        self.motion = Speeds(loco, now_s)
        self.reckoning = Reckoning(loco, train, layout)
        self.last_way: Passage | None = None
        # Ways at whose ends it stops, each with the cause.
        self.bars: dict[Passage, str] = {}
        self.is_stale = True
        self.is_overdue = False
        train.reach = self._reach = Reach(self.reckoning.low_m, self.reckoning.high_m, -math.inf)
        self._slow_mps = _SLOW_SHARE * layout.supervision.shunt_kmh / 3.6
        self.now_s = self._asked_s = now_s
        self._flags = self._changes = -1
        # The treadles that lie ahead of the head, and the joints beyond main signals that are off.
        self._treadles: dict[str, float] = {}
        self._main_from_m = math.inf
        self.position = Place(self._new_path())

    def check(self, steps: Steps, is_released: bool, seconds: float) -> int:
        return ALL_WELL

    def run_until(self, now_s: float) -> None:
        """Before the names step on."""
        motion, reckoning = self.motion, self.reckoning
        least_m, most_m = motion.advance(now_s)
        reckoning.move(least_m, most_m, motion.back_m, now_s)
        motion.back_m = 0.0
        self._tell_reach()

    def follow(self, now_s: float, treadles: set[str], *, wants_to_move: bool) -> bool:
        """After they have. True if places have changed, so that no plan holds."""
        train, reckoning, motion = self.train, self.reckoning, self.motion
        seconds, self.now_s = now_s - self.now_s, now_s
        if train.entered:
            self._pass_joints()
        for name in treadles & self._treadles.keys() if treadles else ():
            reckoning.pass_treadle(self._treadles.pop(name))
        flags = radio.WANTS_TO_MOVE * (wants_to_move or not motion.at_rest)
        flags |= radio.IS_MOVING * (not motion.at_rest) | radio.UNSURE * bool(train.doubt)
        flags |= radio.IS_SLOW * (motion.fastest_mps < self._slow_mps)
        # Where a detector can tell, a train that has stalled is not taken to be past it.
        passed_m = reckoning.proved_m if train.head.piece.track_circuit else reckoning.low_m
        if passed_m > self._main_from_m:
            self.authority.is_on_sight, self._main_from_m, self.is_stale = False, math.inf, True
        self.is_stale |= flags != self._flags or now_s >= self._asked_s + _ASK_EVERY_S
        self._flags = flags
        is_new = self._catch_up()
        # Only an authority of this very moment says whether it may be on an occupied section.
        self._describer.reckon(train)
        reckoning.heed_detectors(self._describer.track)
        is_new |= self._catch_up()
        self._note_place()
        self.is_overdue = reckoning.is_overdue(self._reach.granted_m, motion.speed_mps, seconds)
        return is_new

    @property
    def reached_m(self) -> float:
        """From the start of its ways. Its name may have gone ahead, where no detector can tell."""
        return self.reckoning.low_m - self.train.start_m

    def begin(self, reached_m: float) -> None:
        """The train may be anywhere from the section that has this place, counted likewise."""
        self.reckoning.begin(self.train.start_m + reached_m)
        self._forget_what_is_ahead()

    def come_in(self, low_m: float, high_m: float, *, is_seen: bool) -> None:
        """Over the start of its ways, from the next box."""
        self.reckoning.come_in(low_m, high_m, self.now_s)
        if is_seen:
            self._note_treadles()
        self._tell_reach()

    def bar(self, way: Passage, why: str) -> None:
        """With no cause, the bar is lifted."""
        self.is_stale |= bool(why) != (way in self.bars)
        self.bars.pop(way, None)
        if why:
            self.bars[way] = why

    @property
    def barred_by(self) -> str:
        """If that is what ends its authority."""
        ways = self.authority.ways_with_ends
        return self.bars.get(ways[-1][0], "") if ways else ""

    def change_ends(self) -> bool:
        """False, with a doubt, if it cannot be told which section its other end is in."""
        train, reckoning = self.train, self.reckoning
        while len(tail := train.tail_ways) < len(train.ways):
            section, end_m = section_of(tail[0]), train.start_m + length_of(tail)
            is_shared = section in train.shared
            is_unknown = is_shared and not train.is_proved
            head_m = train.end_m if is_unknown else reckoning.low_m
            if head_m - train.length_m <= end_m:
                break
            # It may have stalled on it, or have left a wagon there.
            if tail[0].piece.track_circuit and (is_unknown or not is_shared):
                self._describer.doubt(train, Doubt.TAIL_STAYS)
                return False
            train.drop_tail(len(tail))
        train.change_ends()
        reckoning.change_ends(was_seen=train.head.piece.track_circuit)
        self._forget_what_is_ahead()
        self._describer.follow_points(train)
        return True

    def _forget_what_is_ahead(self) -> None:
        self._treadles, self._main_from_m, self._reach.granted_m = {}, math.inf, -math.inf
        self.train.changes += 1
        self._tell_reach()

    def _tell_reach(self) -> None:
        reach, reckoning = self._reach, self.reckoning
        reach.least_m, reach.most_m = reckoning.low_m, reckoning.high_m
        reach.is_rolling = reckoning.is_rolling

    def _pass_joints(self) -> None:
        train = self.train
        for joint_m, section in train.entered:
            self.reckoning.pass_joint(joint_m, section)
        train.entered.clear()
        self._note_treadles()

    def _note_treadles(self) -> None:
        train = self.train
        start_m, self._treadles = train.end_m - length_of(train.head_ways), {}
        for way in train.head_ways:
            for treadle in self._layout.treadles.values():
                if treadle.way in (way, way.back):
                    self._treadles[treadle.name] = start_m + _along(treadle, way)
            start_m += way.piece.length_m

    def _catch_up(self) -> bool:
        train, authority = self.train, self.authority
        if is_new := self._changes != train.changes:
            self._changes, self.position.path = train.changes, self._new_path()
        if is_new or self.is_stale:
            place, before_m = self.position, self._reach.granted_m
            self._note_place()
            authority.renew(
                train, place.path, self._flags, (place.tail_m, place.low_m, place.high_m)
            )
            for way in filter(None, (self.last_way, *self.bars)):
                authority.end_with(way)
            self._reach.granted_m = authority.reach_m + train.start_m
            if self._reach.granted_m > before_m + 0.01:
                self.reckoning.spared_m = 0.0
            self._note_main_aspect()
            self.is_stale, self._asked_s = False, self.now_s
        self._tell_reach()
        return is_new

    def _note_main_aspect(self) -> None:
        """A train is on sight until it has passed one."""
        authority, status = self.authority, self._describer.track.status
        self._main_from_m = math.inf
        if authority.is_on_sight and not authority.is_over_shunt_route:
            for way, end_m in authority.ways_with_ends[:-1]:
                signal = self._layout.signal_after(way)
                if (
                    signal
                    and signal.is_main
                    and status.aspect(signal.name) not in ("stop", "shunt")
                ):
                    self._main_from_m = self.train.start_m + end_m - 0.01
                    return

    def _note_place(self) -> None:
        place, reckoning, start_m = self.position, self.reckoning, self.train.start_m
        place.low_m, place.tail_m = reckoning.low_m - start_m, reckoning.tail_m - start_m
        place.high_m = max(reckoning.high_m - reckoning.spared_m - start_m, place.low_m)

    def _new_path(self) -> Path:
        chart, train = self._chart, self.train
        ways = [chart.numbers[way] for way in (*train.left, *train.ways)]
        return Path(chart.line, chart.profile, ways, -length_of(train.left))


def _along(treadle: Treadle, way: Passage) -> float:
    return treadle.at_m if treadle.way is way else way.piece.length_m - treadle.at_m
