"""A unit runs from box to box. Trains and monitors are the judges."""

from functools import partial

import pytest

from boxes_in_a_row import DARK, JUNCTION, line_in, station
from stellwerk._simulating.scenario.failure import FailureError
from stellwerk_fw.box.authority import MOST_WAYS

pytestmark = pytest.mark.slow

START = "train T railcar on Road1 towards a1 at 30; set S1-out; drive T {}"
TOP_MPS = 60 / 3.6
FORK = """
format = 2
scale = "1:87"
buffers = ["end"]
timing = { release_s = 5 }
supervision = { stopping = 120, braking = 80 }
track.Road = { ends = ["end", "a"], length = 100 }
points.P = { toe = "a", normal = "u", reverse = "d", length = 20 }
track.Up = { ends = ["u", "up"], length = 100 }
track.Down = { ends = ["d", "down"], length = 100 }
signal.S = { at = "a", into = "P" }
signal.U = { at = "u", into = "P" }
signal.D = { at = "d", into = "P" }
block.Hill = { at = "up", kind = "automatic" }
block.Dale = { at = "down", kind = "automatic" }
"""


def post(pieces=1, length=250, here="Valley", there="Hill"):
    """One way only, with its signal after the first piece."""
    track = [
        f"track.T{at} = {{ ends = ['j{at}', 'j{at + 1}'], length = {length}, one_way = true }}"
        for at in range(pieces + 1)
    ]
    return "\n".join(
        [
            'format = 2\nscale = "1:87"\nsupervision = { stopping = 120, braking = 80 }',
            *track,
            "signal.S = { at = 'j1', into = 'T1' }",
            f"block.{here} = {{ at = 'j0', kind = 'automatic' }}",
            f"block.{there} = {{ at = 'j{pieces + 1}', kind = 'automatic' }}",
        ]
    )


@pytest.fixture
def line_of(tmp_path):
    return partial(line_in, tmp_path)


def box_of(line, name="T"):
    """The letter of the box that its head is in."""
    piece = line.rig.railway.trains[name].body.ways[-1].piece.name
    return "ABC"[line.rig.posts.index(line.rig.post_at(piece))]


def trains_known_to(line, number):
    return line.rig.posts[number].client.link.port._session.dispatcher.trains


@pytest.mark.parametrize("keys", ["", pytest.param(DARK, marks=pytest.mark.long)])
def test_it_crosses_at_full_speed_and_the_next_box_stops_it_at_its_home_signal(line_of, keys):
    with line_of(station(keys=keys), station(keys=keys)) as line:
        line(START.format("reckless"))
        line.run_up_to(0)
        assert line.train.speed_mps > 0.75 * TOP_MPS
        line("in B expect train T near H 40 within 1min; expect train T stopped within 30s")
        line("in B set H-end2; in B expect train T on Road2 within 1min")
        line("expect block Valley normal within 1min")
        assert not line.said("not been heard")


@pytest.mark.long
@pytest.mark.parametrize("boxes", [2, 3, 6])
def test_boxes_that_start_in_step_soon_give_a_train_its_authority(line_of, boxes):
    """Their lengths give them other names, and so other lots."""
    for length in range(200, 206):
        row = [post(1, length, f"L{at}", f"L{at + 1}") for at in range(boxes)]
        with line_of(*row) as line:
            line("train T railcar on T0 towards j1 at 150; drive T careful")
            line("expect train T told all-well within 15s")


def test_a_home_signal_that_is_off_just_beyond_the_boundary_does_not_slow_it(line_of):
    with line_of(station(), station(length=15)) as line:
        line(START.format("careful") + "; wait 2s; in B set H-end1")
        line.run_up_to(0)
        assert line.train.speed_mps > 0.8 * TOP_MPS
        assert line.train.interventions == 0


def test_a_vehicle_in_the_next_boxs_way_in_stops_it_short_of_the_boundary(line_of):
    with line_of(station(), station()) as line:
        line(START.format("reckless"))
        line.run_up_to(200)
        line("in B train W shunter on Line towards b at 200; expect train T stopped within 1min")
        assert box_of(line) == "A"
        line("remove W; in B expect train T on Line within 1min")


def test_with_the_next_box_dead_it_is_braked_and_then_goes_only_up_to_the_boundary(line_of):
    with line_of(station(length=400), station()) as line:
        line(START.format("reckless"))
        line.run_up_to(300)
        with line.rig.at(line.rig.posts[1]):
            line.rig.power_off()
        line("expect train T told radio-silent within 5s")
        line("expect train T told end-of-authority within 2min")
        assert (box_of(line), line.train.body.to_joint_m < 40) == ("A", True)
        with line.rig.at(line.rig.posts[1]):
            line.rig.power_cycle()
        line("in B expect train T on Line within 2min")


def test_a_shunt_onto_the_line_is_stopped_short_of_the_next_box(line_of):
    shunting = station(length=100).replace('into = "P" }', 'into = "P", kind = "shunt" }', 1)
    with line_of(shunting, station()) as line:
        line(START.format("reckless").replace("S1-out", "S1-out/s"))
        line("expect train T on Line within 1min; expect train T told end-of-authority within 1min")
        line("wait 3s; expect train T stopped for 10s")
        assert box_of(line) == "A"


def test_a_train_that_turns_back_is_taken_by_the_box_that_sent_it(line_of):
    with line_of(station(length=100), station(length=100)) as line:
        line(START.format("careful"))
        line("in B expect train T near H 40 within 1min; expect train T stopped within 30s")
        line("change-ends T; drive T reckless; expect train T near H 40 within 1min")
        line("expect train T stopped within 30s")
        assert box_of(line) == "A"


def test_a_signal_that_is_put_back_takes_back_the_next_boxs_track_too(line_of):
    with line_of(station(length=60), station(length=100)) as line:
        line("train T railcar on Road1 towards a1 at 100; set S1-out; drive T power 0 brake 100")
        line("wait 8s")
        assert line.train.display.to_go_m > 250
        line("cancel S1-out; wait 10s")
        assert line.train.display.to_go_m < 100
        assert not trains_known_to(line, 1)


def test_a_unit_that_is_switched_on_finds_its_place_in_a_box_that_is_like_the_first(line_of):
    with line_of(station(), station()) as line:
        line("in B train T railcar on Road1 towards a1 at 30; in B set S1-out; drive T careful")
        line(
            "wait 5s; drive T absent; expect train T stopped within 20s; restart T; drive T careful"
        )
        line("expect train T told all-well within 3min; expect train T near H 40 within 2min")
        assert box_of(line) == "A"


def test_round_two_boxes_a_train_comes_back_into_the_first(line_of):
    with line_of(post(length=60), post(length=60, here="Hill", there="Valley")) as line:
        line("train T railcar on T0 towards j1 at 20; set S-j2; drive T careful")
        line("in B expect train T on T0 within 30s; wait 10s; in B set S-j2")
        line("in B expect train T on T1 within 1min; expect train T on T0 within 1min")
        line("expect train T stopped within 30s")
        assert not line.said("not been heard")


def test_what_a_box_gave_for_one_lap_is_not_taken_for_the_next(line_of):
    with line_of(post(length=100), post(length=100, here="Hill", there="Valley")) as line:
        line("train T railcar on T1 towards j2 at 70; offer Hill; wait 3s; in B set S-j2")
        line("drive T careful; in B expect train T on T1 within 1min")
        assert line.train.interventions == 0


def test_two_authorities_together_are_no_longer_than_one_may_be(line_of):
    with line_of(post(30, 5), post(30, 5, "Hill", "Down")) as line:
        line("train T shunter on T0 towards j1 at 1; set S-j31; drive T power 0 brake 100")
        line("in B expect block Hill clear within 5s; in B set S-j31; wait 10s")
        assert 5 * (MOST_WAYS - 4) < line.train.display.to_go_m < 5 * MOST_WAYS


def test_boxes_that_supervise_differently_hand_no_unit_over(line_of):
    with line_of(station(), station().replace("stopping = 120", "stopping = 130")) as line:
        line(START.format("reckless"))
        line.run_up_to(0)
        assert 3 < line.train.speed_mps < 20 / 3.6
        line("expect train T stopped within 1min; expect train T stopped for 10s")
        assert line.said("has no map")
        with pytest.raises(FailureError, match="no map"):
            line("drive T careful")


def test_a_train_on_sight_is_kept_slow_until_it_has_passed_the_next_boxs_home_signal(line_of):
    with line_of(station(length=60), station(length=60)) as line:
        line("train T local on Line towards out at 10; offer Valley; uncouple T W 20; remove W")
        line("in B expect block Valley clear within 5s; in B set H-end1; drive T careful")
        line("in B expect train T on Line within 1min; expect train T told on-sight")
        line("in B expect train T on Road1 within 1min; expect train T told all-well within 10s")


def test_a_route_that_is_changed_to_another_line_is_not_joined_to_the_first(line_of):
    with line_of(FORK, FORK) as line:
        line("train T shunter on Road towards a at 20; set S-up; drive T power 0 brake 100")
        line("wait 10s; press T acknowledge; wait 1s")
        assert line.train.display.to_go_m > 150
        line("radio T off; cancel S-up; expect route S-up free within 1min")
        line("wait 3s; set S-down; expect signal S proceed within 15s")
        line("in B train W shunter on Down towards d at 50; radio T on")
        for _ in range(100):
            line("wait 100ms")
            display = line.train.display
            assert display.reason == "no-authority" or display.to_go_m < 150
        assert 100 < line.train.display.to_go_m < 150


def with_home_on_the_boundary(ahead):
    """Of plain track, facing points, or the leg of trailing points."""
    if ahead == "plain":
        return station().replace(
            'H = { at = "b", into = "P" }', 'H = { at = "out", into = "Line" }'
        )
    bare = "\n".join(row for row in station().splitlines() if not row.startswith("Line"))
    if ahead == "facing":
        return bare.replace('"b"', '"out"')
    turned = bare.replace('toe = "b", normal = "a1"', 'toe = "a1", normal = "out"')
    return turned.replace('"b"', '"out"').replace('S2 = { at = "a2", into = "P" }', "")


@pytest.mark.parametrize(
    ("ahead", "road"),
    [
        ("facing", 2),
        *(
            pytest.param(each, 1, marks=pytest.mark.long)
            for each in ("plain", "facing", "trailing")
        ),
    ],
)
def test_a_home_signal_on_the_boundary_stops_it_and_then_lets_it_in(line_of, ahead, road):
    with line_of(station(length=100), with_home_on_the_boundary(ahead)) as line:
        line(START.format("reckless") + "; expect train T told end-of-authority within 1min")
        line("expect train T on Line within 1min; wait 25s; expect train T stopped for 2s")
        assert (box_of(line), line.train.body.to_joint_m < 40) == ("A", True)
        line(f"in B set H-end{road}; in B expect train T on Road{road} within 1min")
        line("wait 5s; expect train T located")
        assert line.train.display.to_go_m > 20


@pytest.mark.long
def test_a_home_signal_on_the_boundary_lets_in_no_shunt_from_the_next_box(line_of):
    shunting = station(length=60).replace('into = "P" }', 'into = "P", kind = "shunt" }', 1)
    with line_of(shunting, with_home_on_the_boundary("facing")) as line:
        line("in B set H-end1; " + START.format("reckless").replace("S1-out", "S1-out/s"))
        line("expect train T on Line within 1min; wait 25s; expect train T stopped for 2s")
        assert box_of(line) == "A"


@pytest.mark.long
def test_a_box_that_cannot_tell_which_home_signal_is_a_trains_does_not_let_it_in(line_of):
    with line_of(station(length=60), JUNCTION) as line:
        line(START.format("reckless") + "; wait 8s; in B set H-end")
        line("expect train T on Line within 1min; wait 20s; expect train T stopped for 2s")
        assert box_of(line) == "A"


def test_a_train_that_is_put_with_its_head_just_over_the_boundary_goes_on(line_of):
    with line_of(station(), station()) as line:
        line("in B train T railcar on Line towards b at 248; drive T careful")
        line("in B expect train T near H 200 within 30s")


@pytest.mark.long
def test_it_runs_through_a_box_that_is_shorter_than_its_doubt(line_of):
    row = post(1, 100, "Up", "Valley"), post(length=8), post(1, 100, "Hill", "Down")
    with line_of(*row) as line:
        line("train T railcar on T0 towards j1 at 20; set S-j2; wait 3s; in B set S-j2")
        line("drive T careful; in C expect train T on T0 within 1min")


def test_a_short_engine_is_not_stranded_when_it_is_over_the_boundary_before_it_knows(line_of):
    """Its unit is told that it is further back than it is, as if its wheel had slid."""
    with line_of(station(), station()) as line:
        line("in B train T shunter on Line towards b at 238; wait 1s")
        unit = line.train.unit.link.port._session.unit
        unit.position.path.reach_back(unit.position.low_m - 30)
        unit.position.low_m -= 12
        unit.position.surer_m += 12
        unit.take_position(unit.position)
        line("drive T careful; in B expect train T near H 200 within 30s")


def test_an_authority_round_two_short_boxes_ends_before_the_box_that_it_began_in(line_of):
    with line_of(post(length=30), post(length=30, here="Hill", there="Valley")) as line:
        line("train T shunter on T1 towards j2 at 20; offer Hill; wait 3s; in B set S-j2")
        line("drive T power 0 brake 100; wait 10s")
        assert 70 < line.train.display.to_go_m < 80


@pytest.mark.long
def test_a_unit_that_creeps_onto_the_next_boxs_facing_points_does_not_guess_its_way(line_of):
    tags = (
        "[balise]\nA = { on = 'Line', at = 50, tag = 101 }\nB = { on = 'Line', at = 96, tag = 102 }"
    )
    with line_of(station(length=100) + tags, with_home_on_the_boundary("facing")) as line:
        line("train T shunter on Line towards out at 70; offer Valley; wait 3s; in B set H-end2")
        line("restart T; drive T reckless; in B expect train T on Road2 within 2min")
        line("expect train T told end-of-authority within 1min")
