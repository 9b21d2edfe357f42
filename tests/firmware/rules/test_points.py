import pytest

from layouts import example, tables_of
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.rig import Rig
from stellwerk_fw.rules import codes

P1 = 'reverse = "e", length = 40'
ELECTRIC = example("loop", (P1, P1 + ', drive = "electric"'))
UNCHECKED = example("loop", (P1, P1 + ", detection = false"))
AIR_SWITCH = example("loop", ("overlap = 30", "overlap = 30\nair_switch = true"))


def test_a_bounce_drops_the_signal_but_latches_nothing(play):
    play(
        "loop",
        """set A-N1; expect signal A proceed; trail P1 for 40ms; expect signal A stop
        wait 1s; expect points P1 normal; expect bell off; expect signal A stop for 5s
        set A-N1; expect signal A proceed""",
    )


def test_a_loss_of_trail_ms_latches(play):
    play("loop", "trail P1 for 50ms; wait 1s; expect points P1 trailed; expect bell on")


def test_the_lever_goes_back_from_the_check_lock(play):
    play(
        "loop",
        """lever P1 reverse; wait 1s; lever P1 normal; expect points P1 moving for 900ms
        expect points P1 normal within 200ms""",
    )


def test_a_vehicle_arriving_stops_no_throw_but_forbids_the_next(play):
    events = play(
        "loop",
        """lever P1 reverse; wait 1s; occupy P1; refused lever P1 normal
        expect points P1 reverse within 1100ms""",
    )
    assert "lever P1 normal is refused: the section of points P1 is occupied" in events


def test_failed_points_recover_when_the_indication_comes(play):
    play(
        "loop",
        """jam P1; lever P1 reverse; expect points P1 moving for 5900ms
        expect points P1 failed within 200ms; mend P1; expect points P1 reverse within 100ms""",
    )


def test_an_electric_drive_loses_power_at_the_time_out(play):
    play(
        ELECTRIC,
        """jam P1; lever P1 reverse; expect points P1 failed within 7s; mend P1
        expect points P1 failed for 5s; lever P1 reverse; expect points P1 reverse within 3s""",
    )


def test_trailed_points_bar_routes_over_or_protected_by_them(play):
    play("loop", "trail P3; wait 3s; refused set N2-stop; refused set N2-east; refused set N1-east")


def test_half_a_throw_does_not_prove_points(play):
    play(
        "loop",
        """trail P1; wait 3s; reset P1
        lever P1 reverse; wait 1s; lever P1 normal; wait 3s; expect points P1 unproved
        lever P1 reverse; wait 3s; expect points P1 unproved
        lever P1 normal; wait 3s; expect points P1 normal""",
    )


def test_a_second_cut_through_starts_the_proving_run_again(play):
    play(
        "loop",
        """trail P1; wait 3s; reset P1; lever P1 reverse; wait 3s; trail P1; wait 3s; reset P1
        lever P1 normal; wait 3s; expect points P1 unproved""",
    )


def test_both_latches_survive_a_power_cut(play):
    play(
        "loop",
        """trail P1; trail P2; wait 3s; reset P2; power-cycle; wait 61s
        expect points P1 trailed; expect points P2 unproved; expect points P3 normal""",
    )


def test_points_caught_in_mid_throw_by_a_power_cut_need_the_lever_and_proving(play):
    play(
        "loop",
        """lever P1 reverse; wait 1s; power-cycle; expect points P1 failed for 65s; refused set A-N1
        lever P1 normal; expect points P1 unproved within 3s; refused set A-N1""",
    )


def test_low_air_rings_the_bell_and_refuses_only_throws(play):
    play(
        AIR_SWITCH,
        """air low; expect bell on; refused lever P1 reverse; refused set A-N2; set A-N1
        air ok; expect bell off; lever P3 reverse""",
    )


def test_unchecked_points_are_given_the_whole_throw_time(play):
    play(UNCHECKED, "set A-N2; expect signal A stop for 5900ms; expect signal A proceed within 1s")


def scans(rig, contacts, count):
    inputs = bytearray(rig.terminals.sample())
    inputs[rig.tables.numbering.points["P1"]] = contacts
    for _ in range(count):
        status = rig.box.field(bytes(inputs), 0, 20, 1)[2]
    return status


@pytest.fixture
def rig(tmp_path):
    with Rig(tables_of(example("loop"), tmp_path), CPython()) as rig:
        yield rig


def test_both_contacts_closed_is_a_failure_that_ends_when_they_are_right(rig):
    status = scans(rig, codes.NORMAL | codes.REVERSE, 10)
    assert (status.points("P1"), status.indicator("P1"), status.bell) == ("failed", "red", True)
    status = scans(rig, codes.NORMAL, 1)
    assert (status.points("P1"), status.indicator("P1"), status.bell) == (
        "normal",
        "white +",
        False,
    )


def test_the_wrong_contact_is_no_indication(rig):
    assert scans(rig, codes.REVERSE, 10).points("P1") == "trailed"


@pytest.mark.parametrize("damage", [b"", b"SWLT", None], ids=["empty", "cut short", "one bit"])
def test_an_unreadable_store_counts_as_all_points_trailed(rig, damage):
    store = rig.board.folder / "latches.bin"
    data = store.read_bytes()
    store.write_bytes(data[:20] + bytes([data[20] ^ 1]) + data[21:] if damage is None else damage)
    rig.power_cycle()
    assert {rig.status.points(name) for name in rig.layout.points} == {"trailed"}
    assert "store-unreadable" in [entry.notice.reason for entry in rig.box.log()]


def test_counters_are_logged_and_outlive_a_power_cut(rig):
    rig.railway.machine("P3").force_open(100)
    rig.run(200)
    rig.command(Command("reset", "P3"))
    rig.command(Command("set", "A-N1"))
    rig.railway.shunt("WL", on=True)
    rig.command(Command("cancel", "A-N1"))
    rig.run(1000)
    rig.command(Command("release", "A-N1"))
    assert [(entry.notice.reason, entry.notice.element) for entry in rig.box.log(1)] == [
        ("points-trailed", "P3"),
        ("reset", "P3"),
        ("timed-cancel", "A-N1"),
        ("emergency-release", "A-N1"),
    ]
    rig.power_cycle()
    assert (rig.status.resets, rig.status.emergency_releases, rig.status.timed_cancels) == (1, 1, 1)


def test_a_throw_cannot_hide_a_cut_through(play):
    play("loop", "trail P1; refused set A-N2; wait 3s; expect points P1 trailed")
    play("loop", "trail P1; refused lever P1 reverse; wait 3s; expect points P1 trailed")


def test_asking_again_retries_failed_points_under_the_routes_own_lock(play):
    play(
        ELECTRIC, "jam P1; set A-N2; wait 8s; mend P1; set A-N2; expect signal A proceed within 3s"
    )
