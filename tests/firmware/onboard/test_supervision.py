"""What the onboard unit does, and the faults that other supervision systems have had."""

import itertools

import pytest

from layouts import example, tables_of
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.script import Script
from stellwerk_fw.link import cab_codes
from stellwerk_fw.onboard import schima, steps

pytestmark = pytest.mark.slow


def line(*pieces, extra=""):
    """Pieces T0, T1, ... in a row, ending at a buffer stop."""
    rows = [
        f"T{n} = {{ ends = ['j{n}', 'j{n + 1}'], section = 'Line', {keys} }}"
        for n, keys in enumerate(pieces)
    ]
    return "\n".join(["format = 1", f"buffers = ['j{len(pieces)}']", "[track]", *rows, extra])


@pytest.fixture
def ride(tmp_path):
    """Runs statements on CPython. Returns train T, whose samples are kept, and a way to go on."""
    rigs = []

    def start(layout, statements):
        rigs.append(
            Rig(tables_of(layout if "\n" in layout else example(layout), tmp_path), CPython())
        )
        rigs[-1].fleet.keeps_samples = True
        script = Script(rigs[-1])

        def go_on(more):
            for statement in more.replace("\n", ";").split(";"):
                script.do(*statement.split())

        go_on(statements)
        go_on.rig = rigs[-1]
        return rigs[-1].fleet.supervised["T"], go_on

    yield start
    for rig in rigs:
        rig.close()


def fastest_kmh(train, from_m=0, to_m=1e9):
    return 3.6 * max(s.speed_mps for s in train.samples if from_m <= s.run_m <= to_m)


AT_SPEED = "set A-N1; train T express on WL towards a at 1400; drive T careful; wait 65s"


def test_a_trip_drives_the_brake_outputs_as_well_as_the_display(ride):
    train, go_on = ride(
        "loop", AT_SPEED + "; odometer T dead; expect train T told wheel-silent within 1s"
    )
    released = cab_codes.TRACTION | cab_codes.SERVICE_RELEASED | cab_codes.EMERGENCY_RELEASED
    assert train.display.outputs & released == 0
    go_on("expect train T stopped within 1min")


@pytest.mark.parametrize("cause", ["radio T off", "odometer T dead", "drive T absent", "miss T 9"])
def test_a_brake_demand_is_obeyed_well_under_the_limit(ride, cause):
    layout = line("length = 3000", extra="[supervision]\nbalise_spacing = 50")
    train, go_on = ride(layout, "train T goods on T0 towards j1 at 2700; drive T careful; wait 30s")
    go_on(f"{cause}; expect brake T on within 60s")
    assert 0 < train.display.speed_mps < 0.8 * train.display.ceiling_mps


def test_the_service_brake_releases_and_does_not_chatter(ride):
    layout = line("length = 6000, gradient = -10, speed = 30")
    train, _ = ride(layout, "train T goods on T0 towards j1 at 5700; drive T reckless; wait 8min")
    braked = [sample.display.is_braking for sample in train.samples]
    changes = [n for n in range(1, len(braked)) if braked[n] != braked[n - 1]]
    assert len(changes) > 20
    assert min(later - earlier for earlier, later in itertools.pairwise(changes)) >= 15
    assert all(sample.display.outputs & cab_codes.EMERGENCY_RELEASED for sample in train.samples)


def test_a_limit_holds_until_the_tail_has_left_it(ride):
    layout = line("length = 400", "length = 100, speed = 15", "length = 2000")
    train, _ = ride(layout, "train T goods on T0 towards j1 at 100; drive T reckless; wait 6min")
    assert fastest_kmh(train, 100, 200 + 220) <= 15
    assert fastest_kmh(train, 420, 700) > 20


def test_a_train_is_kept_off_a_fall_that_is_stronger_than_its_brake(ride):
    layout = line("length = 3000", "length = 60, gradient = -42", "length = 2000")
    train, go_on = ride(
        layout, "rail dry; train T passenger on T0 towards j1 at 2800; drive T reckless"
    )
    go_on("wait 40s; rail wet; wait 5min; expect train T told no-safe-speed; expect train T on T0")
    assert (train.speed_mps, train.run_m > 2000) == (0, True)


def test_too_few_brakes_mean_a_lower_speed_or_no_departure(ride):
    train, go_on = ride("bank", "set A-B; train T goods on TOP towards a at 900; drive T careful")
    go_on("expect train T told no-safe-speed within 3s; expect train T stopped for 1min")
    go_on("rail dry; expect train T told too-few-brakes within 1s")
    assert train.display.braked_needed == pytest.approx(0.3119, abs=0.0002)


@pytest.mark.parametrize("driver", ["reckless", "careful"])
@pytest.mark.parametrize(
    "pieces",
    [
        ("length = 1500, gradient = 8", "length = 80, gradient = -25"),
        ("length = 1500", "length = 40, speed = 45", "length = 20", "length = 30, speed = 10"),
    ],
    ids=["the gradient changes just before the target", "the curves of close targets cross"],
)
def test_awkward_targets_are_kept(ride, pieces, driver):
    start = f"rail dry; train T express on T0 towards j1 at 1400; drive T {driver}; wait 5min"
    train, _ = ride(line(*pieces), start)
    assert (train.speed_mps, train.body.ways[-1].piece.name) == (0, f"T{len(pieces) - 1}")
    assert bool(train.interventions) == (driver == "reckless")


def test_nothing_is_assumed_beyond_the_authority_that_is_known(ride):
    """The box sends no more than 40 ways, and the train must be able to stop within them."""
    layout = line("length = 200", *["length = 2"] * 300)
    train, _ = ride(layout, "train T express on T0 towards j1 at 100; drive T reckless; wait 4min")
    assert max(s.display.to_go_m for s in train.samples if s.run_m > 120) <= 80
    assert train.run_m > 670


def test_a_fall_beyond_facing_points_is_reckoned_with_before_they_are_set(ride):
    steep = example("loop", ("length = 470", "length = 470, gradient = -28"))
    start = "rail dry; train T goods on WA towards b at 350; drive T careful; wait 3s"
    steep = steep.replace('A = { at = "a", into = "WA" }', 'A = { at = "b", into = "P1" }')
    train, _ = ride(steep, start + "; wait 5min")
    assert fastest_kmh(train, 300) < 15 < fastest_kmh(train)


@pytest.mark.parametrize(
    ("off_m", "reason"),
    [(4.9, "all-well"), (-4.9, "all-well"), (60, "wrong-balise"), (-60, "wrong-balise")],
)
def test_a_balise_at_the_edge_of_its_window_or_off_its_place(ride, off_m, reason):
    listed = "[balise]\nB = { on = 'T0', at = 600, tag = 0x0A00C0FFEE }"
    train, go_on = ride(
        line("length = 3000", extra=listed), "train T mixed on T0 towards j1 at 2800"
    )
    [tags] = [tags for way, tags in go_on.rig.fleet.tags.items() if way.forward]
    tags[0] = (600 + off_m, tags[0][1])
    go_on("drive T careful; wait 130s")
    assert train.display.reason == reason
    assert any(sample.display.doubt_m < 13 for sample in train.samples if sample.run_m > 300) == (
        reason == "all-well"
    )


def test_an_unknown_tag_brakes_the_train(ride):
    train, go_on = ride("loop", AT_SPEED)
    train.reader.unread.append(99_999)
    go_on("expect train T told wrong-balise within 200ms; expect brake T on")


def test_one_missed_balise_is_survived_but_not_two(ride):
    train, _go_on = ride("loop", AT_SPEED + "; miss T 1; expect train T on T1 within 2min")
    assert train.interventions == 0
    ride("loop", AT_SPEED + "; miss T 2; expect train T told balises-missed within 2min")


def test_a_sensor_fault_outlasts_acknowledgement_and_the_unit_then_creeps_to_find_itself(ride):
    train, go_on = ride(
        "loop",
        """train T passenger on WL towards a at 700; drive T careful; wait 30s; odometer T dead
        wait 30s; odometer T ok; press T acknowledge; expect train T stopped for 1min
        press T maintenance-reset; expect train T told position-unknown within 1s; wait 10s""",
    )
    go_on("expect train T near A 25 within 8min; wait 1min")
    lost = [sample.speed_mps * 3.6 for sample in train.samples if sample.display.doubt_m < 0]
    assert 5 < max(lost) <= 10
    assert train.interventions == 1  # for the sensor; finding itself needs none
    assert train.display.reason == "end-of-authority"


def test_a_lost_unit_stays_put_without_acknowledgement(ride):
    start = "train T goods on WL towards a at 900; restart T; drive T coast; wait 1min"
    train, _ = ride("loop", start)
    assert (train.run_m, train.display.reason) == (0, "position-unknown")


def test_traction_without_a_pulse_brakes_the_train(ride):
    start = "train T express on WL towards a at 900; odometer T dead; drive T reckless"
    train, _ = ride("loop", start + "; expect train T told not-started within 12s; wait 2min")
    assert (train.speed_mps, train.display.reason) == (0, "wheel-never-turned")
    assert 0 < train.run_m < 50


def test_a_train_that_rolls_back_is_caught(ride):
    start = "train T goods on EL towards east at 900; drive T coast"
    train, _ = ride("loop", start + "; expect train T told rolled-away within 20s; wait 2min")
    assert (train.speed_mps, 2 < train.run_m < 5) == (0, True)


def test_a_caution_must_be_acknowledged(ride):
    train, go_on = ride("loop", "set A-N1; train T goods on WL towards a at 900; drive T coast")
    go_on("expect horn T on within 2s; expect train T told unacknowledged within 6s; wait 20s")
    assert (
        train.display.outputs & (cab_codes.CAB_PROCEED | cab_codes.CAB_CLEAR)
        == cab_codes.CAB_PROCEED
    )
    go_on("press T acknowledge; expect horn T off within 200ms; expect brake T off within 2s")


def test_the_emergency_brake_holds_until_rest_and_acknowledgement(ride):
    start = "rail dry; train T passenger on BANK towards b at 2800; drive T careful; wait 80s"
    train, go_on = ride("bank", start + "; drive T coast; rail greasy")
    go_on("expect train T told emergency within 2s; press T acknowledge")
    go_on("expect train T stopped within 2min; wait 5s; expect train T told emergency")
    go_on("press T acknowledge; wait 200ms")
    assert train.display.outputs & cab_codes.EMERGENCY_RELEASED


def test_a_train_that_overruns_a_signal_stays_tripped(ride):
    train, go_on = ride("loop", AT_SPEED + "; expect train T near A 150 within 1min; drive T coast")
    go_on("cancel A-N1; expect train T told emergency within 2s; press T acknowledge")
    go_on(
        "expect brake T on for 1min; expect train T stopped; expect train T told passed-authority"
    )
    assert "train T passes signal A, which dropped too late" in [e.text for e in go_on.rig.events]
    go_on("press T acknowledge; wait 200ms")
    assert not train.display.outputs & cab_codes.EMERGENCY_RELEASED


def test_a_runaway_gets_sand_and_then_counter_pressure(ride):
    layout = line("length = 600", "length = 4000, gradient = -24.6")
    train, go_on = ride(layout, "rail dry; train T goods on T0 towards j1 at 100; drive T reckless")
    go_on("wait 3min; expect sand T off; rail greasy undeclared; expect sand T on within 20s")
    go_on("expect counter-pressure T off; expect counter-pressure T on within 1min")
    go_on("expect train T stopped within 2min; wait 5s")
    assert (train.display.reason, train.speed_mps) == ("no-safe-speed", 0)


def test_slip_cuts_traction_sands_and_widens_the_interval(ride):
    start = "rail greasy; train T passenger on WL towards a at 1300; drive T reckless"
    train, _go_on = ride(
        "loop", start + "; expect sand T on within 5s; expect traction T off; wait 1min"
    )
    assert train.display.doubt_m > 10 + 0.15 * train.run_m


def test_in_a_tunnel_the_jet_runs_and_no_more_than_a_seventh_is_assumed(ride):
    layout = line("length = 900, gradient = -20", "length = 2000, gradient = -20, tunnel = true")
    train, go_on = ride(
        layout, "rail dry; train T goods on T0 towards j1 at 670; drive T careful; wait 9s"
    )
    assert 3.6 * train.display.ceiling_mps == pytest.approx(35.4, abs=0.2)
    go_on("expect jet T off; expect jet T on within 3min")
    assert 3.6 * train.display.ceiling_mps == pytest.approx(27.0, abs=0.1)


@pytest.mark.long
def test_changing_ends_and_running_back(play):
    play(
        "loop",
        """rail dry; set A-N2; train T express on WL towards a at 50; drive T careful
        expect train T near N2 25 within 4min; expect train T stopped within 30s; wait 2s
        change-ends T; expect train T near M2 25 within 3min; set M2-west
        expect train T gone within 6min; expect interventions T 0""",
    )


def test_a_closed_boundary_ends_the_authority(ride):
    layout = example("loop", ('buffers = ["stop"]', 'buffers = ["stop"]\nclosed = ["west"]'))
    train, _ = ride(
        layout, "train T express on WL towards west at 500; drive T reckless; wait 3min"
    )
    assert 0 < train.body.to_joint_m < 25


def test_the_recorder_keeps_speeds_aspects_and_the_drivers_actions(ride):
    train, _ = ride("loop", AT_SPEED)
    records = list(train.unit.records())
    values = {kind: [r.value for r in records if r.kind == kind] for kind in range(5)}
    assert any(value & cab_codes.ACKNOWLEDGE for value in values[cab_codes.NOTED_SWITCHES])
    assert any(
        value & cab_codes.HORN and value & cab_codes.CAB_PROCEED
        for value in values[cab_codes.NOTED_OUTPUTS]
    )
    assert records[-1].speed_kmh == pytest.approx(3.6 * train.speed_mps, abs=8)
    assert (55 <= records[-1].seconds <= 65, bool(values[cab_codes.NOTED_BALISE])) == (True, True)


@pytest.mark.parametrize(
    ("module", "name", "value", "kind"),
    [
        (schima, "_BRAKE_SHARE", 1.6, "signal passed at stop"),
        (steps, "sqrt", lambda squared: 1.2 * squared**0.5, "limit exceeded"),
    ],
)
def test_the_monitors_catch_a_wrong_unit(ride, monkeypatch, module, name, value, kind):
    monkeypatch.setattr(module, name, value)
    monkeypatch.setattr("stellwerk_fw.onboard.runaway._NOISE_MPS2", 9)
    train, go_on = ride("loop", "train T goods on WL towards a at 1200; drive T reckless")
    # The allowance for a wheel that counts short would otherwise make up for a wrong curve.
    train.wheel.error = -go_on.rig.layout.supervision.odometer_error
    with pytest.raises(ViolationError, match=kind):
        go_on("wait 5min")


def test_a_train_that_creeps_through_its_holding_brake_is_tripped(ride):
    layout = line("length = 3000, gradient = -20", extra="[supervision]\ngreasy = '1/12.5'")
    start = (
        "rail greasy undeclared; train T goods on T0 towards j1 at 2000; radio T off; drive T coast"
    )
    train, _ = ride(layout, start + "; expect train T told rolled-away within 2min; wait 2min")
    assert (train.speed_mps, train.run_m < 6) == (0, True)


@pytest.mark.parametrize("pause_ms", range(0, 600, 100))
def test_a_train_that_starts_right_at_a_signal_is_not_stopped_by_its_own_passage(ride, pause_ms):
    start = f"set A-N1; train T express on WL towards a at 0; wait {3000 + pause_ms}ms"
    train, _ = ride("loop", f"{start}; drive T careful; wait 15s")
    assert (train.interventions, train.run_m > 5) == (0, True)
