"""The supervisor with made-up senses: no wheel, no tag and no radio."""

from dataclasses import dataclass
from types import SimpleNamespace

import pytest

from layouts import tables_of
from stellwerk._building.tables.maps import pack_maps
from stellwerk._describing.trains.model import CLASSES
from stellwerk._describing.trains.stock import stock_on
from stellwerk_fw.line import Line
from stellwerk_fw.link import cab_codes
from stellwerk_fw.onboard.handles import Handles
from stellwerk_fw.onboard.path import Path
from stellwerk_fw.onboard.profile import Profile
from stellwerk_fw.onboard.supervisor import Supervisor

LAYOUT = """
format = 2
track.Fast = { ends = ["in", "a"], length = 1500 }
track.Slow = { ends = ["a", "b"], length = 200, speed = 30 }
track.On = { ends = ["b", "out"], length = 1500 }
"""
SLOW_FROM_M, SLOW_TO_M, SLOW_MPS = 1500, 1700, 30 / 3.6
READY = cab_codes.FORWARD | cab_codes.POWER | cab_codes.RAIL_DRY
CYCLE_S = 0.1


@dataclass
class KnownPlace:
    path: Path
    length_m: float
    low_m: float
    high_m: float
    shifted_m: float = 0.0

    @property
    def tail_m(self):
        return self.low_m - self.length_m


class PerfectSenses:
    def __init__(self, position):
        self.position = position
        self.motion = SimpleNamespace(speed_mps=0, fastest_mps=0, at_rest=True, in_doubt=False)
        self.authority = SimpleNamespace(
            end_m=3000,
            leaves=False,
            ends_at_danger=True,
            is_for_moving=True,
            is_on_sight=False,
            is_called_on=False,
            is_fresh=True,
            next_signal=0,
            next_lamps=-1,
        )
        self.ahead_m = self.run_m = 0
        self.has_moved = self.is_found = False
        self.fault = self.hold = cab_codes.ALL_WELL

    def follow(self, speed_mps):
        self.motion.speed_mps = self.motion.fastest_mps = speed_mps
        self.motion.at_rest, self.has_moved = not speed_mps, bool(speed_mps)
        self.ahead_m = self.run_m = speed_mps * CYCLE_S
        self.position.low_m = self.position.high_m = self.position.high_m + self.run_m

    def check(self, steps, is_released, seconds):
        return self.hold


class FlatOut:
    """A train whose driver never lets go of the throttle."""

    def __init__(self, stock, path):
        self.senses, self._handles = (
            PerfectSenses(KnownPlace(path, stock.length_m, 200, 200)),
            Handles(),
        )
        self.supervisor = Supervisor(stock, self.senses, self._handles)
        self.stock, self.speed_mps = stock, 0.0
        self.log = []

    def run(self, seconds, press=0):
        stock, supervisor = self.stock, self.supervisor
        for _ in range(round(seconds / CYCLE_S)):
            is_pulling = supervisor.outputs & cab_codes.TRACTION
            gain_mps2 = stock.pull_mps2 if is_pulling else -stock.brake_mps2(stock.adhesions[0])
            self.speed_mps = max(self.speed_mps + gain_mps2 * CYCLE_S, 0.0)
            self.senses.follow(self.speed_mps)
            self._handles.read(READY | press)
            supervisor.cycle(CYCLE_S)
            while supervisor.plan():
                pass
            self.log.append((self.senses.position.high_m, self.speed_mps, supervisor.message))
        return supervisor.message

    def speeds_mps(self, from_m, to_m):
        return [speed_mps for head_m, speed_mps, _ in self.log if from_m <= head_m <= to_m]

    def messages(self, from_m, to_m):
        return {message for head_m, _, message in self.log if from_m <= head_m <= to_m}


@pytest.fixture
def train(tmp_path):
    tables = tables_of(LAYOUT, tmp_path)
    maps = pack_maps(tables)
    (tmp_path / "line").write_bytes(maps.line)
    (tmp_path / "profile").write_bytes(maps.profile)
    line = Line(str(tmp_path / "line"))
    [first] = [at for way, at in maps.ways.items() if (way.piece.name, way.end) == ("Fast", "a")]
    path = Path(line, Profile(str(tmp_path / "profile"), line), [first], 0.0)
    path.reach(3000)
    return FlatOut(stock_on(CLASSES["express"], tables.control.layout), path)


def test_it_stops_a_train_just_short_of_the_end_of_its_authority_and_lets_it_on_with_more(train):
    train.senses.authority.end_m = 1200
    assert (train.run(150), train.speed_mps) == (cab_codes.AT_END_OF_AUTHORITY, 0)
    assert 1190 < train.senses.position.high_m < 1200
    assert max(train.speeds_mps(0, 1200)) > 15
    assert train.messages(201, 1190) == {cab_codes.ALL_WELL, cab_codes.OVERSPEED}
    train.senses.authority.end_m = 3000
    assert (train.run(5), train.speed_mps > 1) == (cab_codes.ALL_WELL, True)


def test_it_brakes_for_a_limit_and_keeps_to_it_until_the_tail_has_left(train):
    train.run(200)
    clear_m = SLOW_TO_M + train.stock.length_m
    assert max(train.speeds_mps(0, SLOW_FROM_M)) > 2 * SLOW_MPS
    assert 0.9 * SLOW_MPS < max(train.speeds_mps(SLOW_FROM_M, clear_m)) < SLOW_MPS
    assert max(train.speeds_mps(clear_m, clear_m + 50)) > SLOW_MPS
    assert train.messages(201, clear_m) == {cab_codes.ALL_WELL, cab_codes.OVERSPEED}


def test_the_senses_may_hold_the_train_for_as_long_as_they_have_a_reason(train):
    train.run(10)
    train.senses.hold = cab_codes.STANDING
    assert (train.run(10), train.speed_mps) == (cab_codes.STANDING, 0)
    assert train.supervisor.outputs == cab_codes.EMERGENCY_RELEASED
    train.senses.hold = cab_codes.ALL_WELL
    assert (train.run(1), train.speed_mps > 0) == (cab_codes.ALL_WELL, True)


def test_a_fault_of_the_senses_trips_the_train_until_it_is_reset(train):
    train.run(10)
    train.senses.fault = cab_codes.OFF_THE_MAP
    train.run(CYCLE_S)
    train.senses.fault = cab_codes.ALL_WELL
    assert (train.run(10), train.speed_mps) == (cab_codes.OFF_THE_MAP, 0)
    assert train.run(1, press=cab_codes.ACKNOWLEDGE) == cab_codes.OFF_THE_MAP
    assert train.supervisor.outputs == 0
    train.supervisor.reset()
    train.run(CYCLE_S)
    assert (train.run(1, press=cab_codes.ACKNOWLEDGE), train.speed_mps > 0) == (0, True)


def test_a_train_that_has_just_found_its_place_creeps_until_it_has_a_new_plan(train):
    train.run(1)
    train.senses.is_found, train.senses.authority.is_fresh = True, False
    train.run(CYCLE_S)
    assert train.supervisor.planner.plan is None
    assert train.supervisor.steps.ceiling_mps == train.stock.creep_mps


@pytest.mark.parametrize(("width_m", "holds_to_m"), [(0, 54), (240, 270), (1000, 1030)])
def test_a_plan_holds_until_the_interval_has_grown_however_wide_it_was(train, width_m, holds_to_m):
    position, supervisor = train.senses.position, train.supervisor
    position.high_m = position.low_m + width_m
    assert not all(supervisor.plan() for _ in range(1000))
    position.high_m = position.low_m + holds_to_m - 0.5
    assert not supervisor.plan()
    position.high_m = position.low_m + holds_to_m + 0.5
    assert supervisor.plan()


def test_a_train_that_is_found_on_a_joint_creeps_over_it_and_only_so_far(train):
    senses, supervisor = train.senses, train.supervisor
    senses.follow = lambda _: None
    senses.position.high_m = senses.position.low_m + 10
    senses.authority.end_m, senses.authority.ends_at_danger = senses.position.low_m - 1, True
    senses.is_found = True
    train.run(CYCLE_S)
    senses.is_found, senses.has_moved, senses.run_m = False, True, 5
    train.run(6 * CYCLE_S)
    assert (supervisor.fault, supervisor.planner.plan) == (cab_codes.ALL_WELL, None)
    train.run(CYCLE_S)
    assert supervisor.fault == cab_codes.PASSED_AUTHORITY


def test_a_train_that_is_found_at_a_buffer_stop_creeps_no_further(train):
    senses = train.senses
    senses.authority.end_m, senses.authority.ends_at_danger = senses.position.high_m, False
    senses.is_found = True
    train.run(CYCLE_S)
    senses.is_found = False
    train.run(10)
    assert (train.speed_mps, senses.position.high_m) == (0, pytest.approx(200, abs=0.1))
