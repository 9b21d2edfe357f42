"""Names, supervision and orders pass from box to box. Trains and monitors are the judges."""

import random
import struct
from functools import partial
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from boxes_in_a_row import DARK, line_in, station
from stellwerk._common.examples import EXAMPLES
from stellwerk._operating.driving.passing import notes
from stellwerk._simulating.railway.railway import TICK_MS
from stellwerk._simulating.railway.station import PlainStation

pytestmark = pytest.mark.slow

START = "loco T railcar on Road1 towards a1 at 10 {}; set S1-out; throttle T 100"


@pytest.fixture
def line_of(tmp_path):
    return partial(line_in, tmp_path)


@pytest.mark.parametrize(
    ("here", "there", "manner"),
    [
        ("", "", "14 fast"),
        (DARK, "", "14 slow"),
        ("", DARK, "14 fast"),
        (DARK, DARK, "14 fast"),
        ("", ", speed = 30", "14 fast"),
        (", speed = 30", "", "14 fast"),
    ],
)
def test_a_reckless_driver_runs_through_and_is_stopped_by_the_next_home(
    line_of, here, there, manner
):
    with line_of(station(keys=here), station(keys=there)) as line:
        line(START.format(manner))
        line.run_up_to(40)
        first = len(line.speeds)
        line("in B expect section Line holds T within 20s; wait 3s")
        crossing = line.speeds[first:]
        assert min(crossing) > 5
        # With no dead stop, and no dip.
        most_mps = line.train.loco.deceleration_mps2 * TICK_MS / 1000 + 1e-6
        assert all(a - b < most_mps for a, b in pairwise(crossing))
        assert min(crossing) >= min(crossing[0], crossing[-1]) - 0.3
        line("expect train T stopped within 2min; in B expect train T on Line")
        assert "T" not in line.desk(0).trains
        assert set(line.drivers) <= {1, 2}
        assert line.drivers.count(2) <= 2
        line("in B set H-end1; in B expect train T on Road1 within 2min")
        assert not line.said("is stopped")
        assert not line.said("in doubt")


def test_its_tail_keeps_the_last_boxs_limit(line_of):
    with line_of(station(length=10), station(length=600)) as line:
        line("loco T local on Road2 towards a2 at 60 14 fast; set S2-out; throttle T 100")
        line("in B expect section Line holds T within 1min")
        assert line.rig.run(40_000, lambda: line.train.speed_mps > 40 / 3.6)


FAULTS = {
    "link": ("link Valley off", "link Valley on"),
    "sender": ("power-cycle for 20s", "wait 1s"),
    "receiver": ("in B power-cycle for 20s", "wait 1s"),
}


@pytest.mark.long
@pytest.mark.parametrize("keys", ["", DARK], ids=["detected", "dark"])
@pytest.mark.parametrize("short_m", [150, 30, 1, -1])
@pytest.mark.parametrize("fault", FAULTS)
def test_whatever_fails_at_the_boundary_the_train_stops_and_one_desk_has_it(
    line_of, fault, short_m, keys
):
    with line_of(station(), station(keys=keys)) as line:
        line(START.format("14 fast"))
        line.run_up_to(short_m)
        line(f"{FAULTS[fault][0]}; wait 40s; expect train T stopped; {FAULTS[fault][1]}; wait 40s")
        assert sum("T" in line.desk(number).cabs for number in (0, 1)) == 1
        line("go T; throttle T 100; wait 10s; in B set H-end1")
        line("in B expect section Road1 holds T within 3min")


def test_with_no_link_it_waits_short_of_the_boundary_and_then_goes_on(line_of):
    with line_of(station(length=500), station()) as line:
        line(START.format("") + "; expect block Valley train within 20s; link Valley off")
        line("expect train T stopped within 1min; expect train T on Line; wait 2s")
        assert "not ready to take it over" in line.desk(0).cabs["T"].reason
        line("link Valley on; in B expect section Line holds T within 1min")
        assert not line.said("is stopped")


def test_its_drivers_throttle_follows_it(line_of):
    with line_of(station(), station(length=900)) as line:
        line(START.format("") + "; in B expect section Line holds T within 1min; wait 1s")
        line("throttle T 0; expect train T stopped within 30s")
        line("throttle T 20; wait 10s")
        assert line.train.speed_mps
        line("throttle T 0 foreign; expect train T stopped within 30s")
        line("link Valley off; wait 5s; refused throttle T 50; in B throttle T 50")
        line("wait 5s; link Valley on; wait 3s")
        assert line.train.speed_mps
        line("stop T; expect train T held within 1s")


@pytest.mark.parametrize("cause", ["roster", "station"])
def test_a_desk_that_cannot_drive_it_says_so_and_it_stops_short(line_of, cause):
    with line_of(station(), station()) as line:
        if cause == "station":
            line.rig.depots[line.rig.posts[1]].station = PlainStation(line.rig.railway)
        line("loco T railcar on Road1 towards a1 at 10")
        if cause == "roster":
            del line.desk(1).roster["T"]
        line("set S1-out; throttle T 100; wait 70s; expect train T stopped; expect train T on Line")
        [alarm] = line.said("must stop short of the boundary")
        assert cause in alarm


def test_towards_a_played_neighbour_it_leaves_slowly_but_does_not_stop(line_of):
    with line_of(station()) as line:
        line(START.format(""))
        line.run_up_to(1)
        assert 3 < line.train.speed_mps <= line.rig.layout.supervision.shunt_kmh / 3.6
        line("expect block Valley normal within 1min")
        assert line.said("train T has left at out")


@pytest.mark.parametrize("keys", ["", DARK], ids=["detected", "dark"])
@pytest.mark.parametrize("upset", ["none", "link", 0, 1])
def test_the_name_of_a_train_that_is_not_driven_comes_in_with_it(line_of, keys, upset):
    with line_of(station(400, keys), station(400, keys)) as line:
        line("train T local on Road1 towards a1 at 10; drive T at 0")
        line("name T local on Road1 towards a1")
        line("set S1-out; drive T at 40; expect block Valley train within 20s")
        if upset == "link":
            line("link Valley off; wait 60s; link Valley on")
        elif upset != "none":
            line("link Valley off; wait 15s")
            line.restart_desk(upset)
            line("wait 40s; link Valley on")
        line("in B expect train T near H 10 within 2min; in B set H-end1")
        line("in B expect section Road1 holds T within 1min")
        assert line.desk(1).trains["T"].length_m == line.train.body.length_m
        assert not line.desk(0).trains


def test_a_train_with_no_name_takes_none(line_of):
    with line_of(station(), station()) as line:
        line("loco T railcar on Road1 towards a1 at 10; train N local on Road2 towards a2 at 10")
        line("set S1-out; wait 3s; cancel S1-out; expect block Valley normal within 30s")
        line("set S2-out; drive N at 40; in B expect train N on Line within 1min; wait 5s")
        assert not line.desk(1).trains
        assert "T" in line.desk(0).cabs


def test_a_flicker_in_the_next_box_takes_no_train_that_is_far_off(line_of):
    with line_of(station(length=600), station()) as line:
        line(START.format("") + "; expect block Valley train within 20s")
        line("in B occupy Line; wait 1s; in B vacate Line; wait 3s")
        assert "T" in line.desk(0).cabs
        line("in B expect section Line holds T within 1min")


SOUND = notes.Report(1, 2, notes.Answer(), notes.Description("T", notes.Is.HELD, 3, 50.0))


@given(st.integers(0, len(notes.packed(SOUND))), st.binary(max_size=6), st.booleans())
def test_a_note_is_sound_or_refused(at, noise, is_cut):
    whole = notes.packed(SOUND)
    try:
        heard = notes.unpacked(whole[:at] + noise + whole[at + len(noise) :] * (not is_cut))
    except ValueError:
        return
    if isinstance(heard, notes.Report) and heard.train:
        train = heard.train
        assert train.name.isprintable()
        assert 1 <= train.length_m <= 2000
        assert train.low_m <= train.high_m
        assert 0 <= train.asked <= 126


def test_an_unsound_note_is_told_once_and_changes_nothing(line_of):
    with line_of(station(), station()) as line:
        note = notes.packed(SOUND).replace(struct.pack("<f", 50), struct.pack("<f", float("nan")))
        for _ in range(3):
            line.desk(1).borders.hear("Valley", note)
        assert len(line.said("is unsound")) == 1
        assert not line.desk(1).borders.of["Valley"].receiving.expected


@pytest.mark.parametrize("kind", ["instrument", "token"])
def test_trains_with_orders_are_offered_and_accepted_with_the_bells(line_of, kind):
    with line_of(station(kind=kind), station(kind=kind)) as line:
        line("loco T railcar on Road1 towards a1 at 10; in B send T to Road2; send T to Valley")
        line("in B expect train T called 1 within 3min; expect block Valley normal within 5s")
        rung = (line.rig.links.bell_codes[post] for post in line.rig.posts)
        heard = [[each.code for each in codes if each.is_heard] for codes in rung]
        assert heard == [["3-1", "1", "2-1"], ["1", "3-1", "2"]]


@pytest.mark.parametrize("kind", ["instrument", "automatic"])
def test_no_train_is_sent_to_a_box_that_has_no_room_for_it(line_of, kind):
    with line_of(station(kind=kind), station(kind=kind)) as line:
        line(
            "loco T railcar on Road1 towards a1 at 10; in B loco U railcar on Road1 towards a1 at 9"
        )
        line("in B send T to Road1; send T to Valley; expect block Valley normal for 15s")
        line('expect train T waits "has no room"; send U to Road2; in B send U to Valley')
        line("in B expect train T called 1 within 5min; expect train U called 1")


def test_orders_that_could_not_be_worked_on_its_return_are_refused(line_of):
    with line_of(station(), station()) as line:
        line("loco T railcar on Road1 towards a1 at 10; refused circuit T Valley P")
        line("in B send T to Road1; in B withdraw T")
        line("in B refused withdraw T")


@pytest.mark.long
@pytest.mark.parametrize(("seed", "minutes"), [(0, 15)])
def test_shuttles_go_on_over_three_boxes_on_poor_links(line_of, seed, minutes):
    folder, chance = EXAMPLES / "line", random.Random(seed)
    layouts = [(folder / f"{name}.toml").read_text() for name in ("west", "post", "east")]
    script = (folder / "shuttle.scn").read_text().replace("in East", "in C").splitlines()
    with line_of(*layouts) as line:
        line.rig.links.chance.seed(seed)
        for each in ("Valley", "Hill"):
            line(f"in B link {each} loss 5 repeats 10 delay 200ms")
        for statement in (each for each in script if "loco " in each or "circuit " in each):
            off = f" {chance.randint(0, 14)} {chance.choice(['fast', 'slow'])}"
            line(statement + off * ("loco " in statement))
        line(f"wait {minutes}min")
        rooms = line.rig.control_rooms.values()
        calls = [sum(room.calls_made(name) for room in rooms) for name in "ABC"]
        assert min(calls) >= minutes // 8, line.events[-30:]
        assert not line.said("is stopped")


@pytest.mark.parametrize("end", [0, 1])
def test_a_desk_that_restarts_with_no_link_lets_no_train_run_over_unsupervised(line_of, end):
    with line_of(station(length=400), station()) as line:
        line(START.format("") + "; in B expect block Valley train within 20s; wait 8s")
        line("link Valley off")
        line.restart_desk(end)
        line("wait 40s; go T; throttle T 100; wait 40s; expect train T on Line")
        line("link Valley on; wait 5s; go T; in B expect section Line holds T within 2min")


def test_a_train_with_a_driver_is_offered_accepted_and_given_out(line_of):
    with line_of(station(kind="instrument"), station(keys=DARK, kind="instrument")) as line:
        line("train T local on Road1 towards a1 at 10; drive T at 40")
        line("in B send T to Road2; send T to Valley; in B expect train T on Road2 within 3min")
        line("expect block Valley normal within 1min; in B expect section Road2 holds T")


def test_services_may_name_a_line(line_of, tmp_path):
    for name, calls in (("a", '"Valley", "Road2"'), ("b", '"Road1|Road2", "Valley"')):
        loco = 'format = 1\n[loco.T]\naddress = 3\nclass = "railcar"\n'
        service = f'[service.S]\ntrain = "T"\ncalls = [{calls}]\n'
        (tmp_path / f"{name}-trains.toml").write_text(loco + service)
    with line_of(*(f'trains = "{name}-trains.toml"\n{station()}' for name in "ab")) as line:
        line("service S; in B service S; in B expect train T called 1 within 3min")
        line("expect train T called 1 within 3min; expect train T on Road2")
