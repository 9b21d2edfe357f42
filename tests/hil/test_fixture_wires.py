"""Each kind of wire that the fixture plays, on two emulated Picos."""

from contextlib import closing
from dataclasses import replace

import pytest

from pair_rig import JUNCTION, SCENARIOS, STATION, KeptPair
from places import ROOT
from stellwerk._building.board_files.choosing import wiring_for
from stellwerk._building.flashing.images import file_system
from stellwerk._common.mistakes import BadInputError
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.scenario.reader import read_scenario
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk_fw.link import messages
from stellwerk_hil._fixture.cabling import Cabling
from stellwerk_hil._targets import two_emulators
from stellwerk_hil._targets.emulator import Emulator

pytestmark = pytest.mark.emulator

SOUTH = "set A-south; expect signal A proceed within 5s; refused lever P normal"
COUNTED = """
format = 2
timing = { startup_s = 0.1, clear_s = 0.1, release_s = 1, signal_s = 0.5 }
track.W = { ends = ["west", "a"], length = 100, one_way = true }
track.Mid = { ends = ["a", "b"], length = 60, detector = "DETECTOR" }
track.E = { ends = ["b", "east"], length = 100, one_way = true }
signal.A = { at = "a", into = "Mid" }
"""


@pytest.fixture
def board(tmp_path):
    def write(text):
        (path := tmp_path / "board.toml").write_text(text.replace("; ", "\n"))
        return path

    return write


def play_on(rig, scenario):
    for statement in scenario.statements:
        statement.step(rig)
    rig.finish()


def cut(target, rig, name):
    del target.pair.wires[rig.wired.cabling.strands[name].fixture_pin]


def test_a_road_and_servo_arms_are_worked_from_buttons_through_i2c_chips():
    target = KeptPair(ROOT / "tests/hil/i2c.box.toml")
    result = run_scenario(read_scenario(SCENARIOS / "working/level-crossing.scn"), target)
    assert not result.failure, str(result.failure)
    # The board gives up on a transfer after a millisecond.
    assert 0.2 < target.pair.i2c.longest_ms < 0.6


def test_no_command_goes_by_serial_and_a_dead_button_is_named(write_scenario, board):
    script = "set A-south; expect signal A proceed within 5s; cancel A-south; expect signal A stop"
    scenario = read_scenario(write_scenario(JUNCTION, script))
    target = KeptPair(
        board("controls = 'entrance-exit'; signals = 'uk-3'; pins.north.button = 'GP10'")
    )
    with target.open_rig(scenario.tables) as rig:
        kinds, request = [], rig.box.link.request
        rig.box.link.request = lambda kind, *rest: kinds.append(kind) or request(kind, *rest)
        play_on(rig, scenario)
        assert messages.COMMAND not in kinds
        rig.run(3000)
        cut(target, rig, "north.button")
        with pytest.raises(ViolationError, match=r"nothing comes of working A\.button and north"):
            rig.command(Command("set", "A-north"))


def test_a_servo_that_is_sent_to_the_wrong_width_is_named(write_scenario, board, monkeypatch):
    scenario = read_scenario(write_scenario(JUNCTION, f"{SOUTH}; wait 3s"))
    build = two_emulators.service_build

    def with_another_end(wiring, *arguments, **options):
        drives = {"P": wiring.drives["P"].model_copy(update={"reverse_us": 1700})}
        return build(replace(wiring, drives=drives), *arguments, **options)

    monkeypatch.setattr(two_emulators, "service_build", with_another_end)
    failure = run_scenario(scenario, KeptPair(board("drive = 'servo'"))).failure
    assert "P.servo has pulses of 1" in failure.seen
    assert int(failure.seen.split(" µs")[0].split()[-1]) == pytest.approx(1700, abs=15)
    assert failure.seen.endswith("should have 1800 µs")


def test_levers_are_moved_only_when_their_locks_let_them():
    scenario, target = read_scenario(SCENARIOS / "frame/through-train.scn"), KeptPair()
    with target.open_rig(scenario.tables) as rig:
        play_on(rig, scenario)
        assert rig.run(5000, until=lambda: rig.status.is_free("1"))
        wiring, alarms = rig.wired.cabling.wiring, []
        rig.stick(wiring.wire("lever1.free"), on=False)
        assert str(rig.command(Command("replace", "1"))) == "lever1.free holds it"

        rig.listeners.append(lambda event: alarms.append(event.text * (event.kind == "alarm")))
        rig.stick(wiring.wire("lever5.free"), on=True)
        assert not rig.command(Command("pull", "5"))
        rig.finish()
        assert rig.status.lever("5") == "misplaced"
        assert any("lever 5" in text for text in alarms)


@pytest.mark.parametrize("detector", ["axles", "spots"])
def test_a_train_is_counted_in_and_out(write_scenario, detector):
    script = (
        "expect section Mid free; train T shunter on W towards a at 5; set A-east; drive T at 40;"
        "expect section Mid occupied within 3s; expect train T on E within 10s;"
        "expect count Mid zero within 10s; sensor b dead; expect section Mid occupied within 1s"
    )
    scenario = read_scenario(write_scenario(COUNTED.replace("DETECTOR", detector), script))
    with KeptPair().open_rig(scenario.tables) as rig:
        play_on(rig, scenario)
        rig.railway.shunt("Mid", on=True)
        with pytest.raises(BadInputError, match="cannot occupy section Mid"):
            rig.react()


def test_a_block_link_is_carried_and_a_line_left_clear_is_put_right(tmp_path):
    (tmp_path / "line.scn").write_text(
        f"""layout {STATION}
        join B {STATION}
        offer Valley
        in B expect block Valley offered within 2s
        in B accept Valley
        expect block Valley clear within 2s
        set S1-line
        expect signal S1 proceed within 5s
        """
    )
    with closing(KeptPair()) as target:
        for _ in range(2):
            result = run_scenario(read_scenario(tmp_path / "line.scn"), target)
            assert not result.failure, str(result.failure)


def test_every_scenario_of_the_rig_is_there():
    lines = (ROOT / "tests/hil/rig.txt").read_text().splitlines()
    paths = [word for line in lines if line[0] != "#" for word in line.split() if "/" in word]
    assert [path for path in paths if not (ROOT / path).exists()] == []


TALK = """
from machine import I2C, Pin
bus = I2C(0, sda=Pin(4), scl=Pin(5), freq=400_000, timeout=1000)
def put(address, *data): bus.writeto(address, bytes(data))
def get(address, register, count): print("<", bus.readfrom_mem(address, register, count).hex(), ">")
def absent(address):
    try: put(address, 0)
    except OSError: print("< absent >")
absent(0x21); absent(0x41)
get(0x20, 0x14, 4)                                            # the pointer rolls over
put(0x20, 0x00, 0x0F, 0xFF, 0x01); put(0x20, 0x12, 0xA5)      # IPOL; and GPIO writes OLAT
get(0x20, 0x12, 3)
put(0x20, 0x0E, 0xFF); get(0x20, 0x0E, 1)                     # INTF is read-only
put(0x20, 0x0B, 0x20); get(0x20, 0x00, 3)                     # SEQOP toggles within a pair
put(0x20, 0x0A, 0x80); get(0x20, 0x09, 3)                     # BANK: GPIOA, OLATA, IODIRB
get(0x40, 0x00, 2)                                            # no auto-increment at first
put(0x40, 0xFE, 121); put(0x40, 0x00, 0x20); put(0x40, 0xFE, 9)
get(0x40, 0xFE, 3)                                            # the prescaler only in sleep
put(0x40, 0xFC, 0x33, 0x01); get(0x40, 0x44, 3)               # ALL_LED; and 0x45 rolls over
put(0x40, 0x00, 0x30); put(0x40, 0x00, 0x20); get(0x40, 0, 1) # sleep leaves RESTART
put(0x40, 0x00, 0xA0); put(0x40, 0x0A, 100, 0); get(0x40, 0, 1)
print("< end >")
"""


def test_the_chips_answer_as_their_data_sheets_say(write_scenario, board):
    tables = read_scenario(write_scenario(JUNCTION, "wait 1s")).tables
    path = board("servos = 'pca9685'; drive = 'servo'; pins.N.clear = 'mcp0.A0'")
    cabling = Cabling(wiring_for(tables.control.layout.path, path, None, remember=False))
    target = KeptPair(spoil=lambda pair, _: setattr(pair.board, "disk", prompt_only(pair)))
    wired = target.open_wired(cabling)
    wired.fixture.set_up(cabling.plan())
    wired.fixture.drive(0, bytes([0x06, 0x3C, 0, 0]))
    pico = target.pair.board
    wired.pause(100)
    pico.write(b"\x01" + TALK.encode() + b"\x04")
    while b"< end >" not in pico.received and pico.ms < 2000:
        target.pair.nap(1)
    wired.fixture.pulse()

    said = [line.split()[-2] for line in pico.received.decode().splitlines() if "< " in line]
    assert said[:2] == ["absent"] * 2, pico.received
    assert said[2:7] == ["0000ffff", "a73ca5", "00", "0fff0f", "a7a5ff"]
    assert said[7:] == ["1111", "792004", "330120", "a0", "20", "end"]
    wired.pause(20)
    wired.fixture.listen()
    last = {(s.kind, s.numbers[0]): s.numbers[1:] for s in wired.fixture.samples if s.numbers}
    assert last["port", 0x20] == (0xA0, 0xF0)
    # 307 steps of 122 / 25 µs, and for the second 100 fewer.
    assert (last["pulse", 0x400], last["pulse", 0x401]) == ((1498,), (1010,))


def prompt_only(pair):
    return file_system({}, len(pair.board.disk))


def test_a_bench_build_on_a_pico_grants_a_plain_locomotive_its_way(write_scenario):
    script = "loco L shunter on In towards a at 20; set A-north; throttle L 50;"
    script += "expect train L on P within 1min"
    result = run_scenario(read_scenario(write_scenario(JUNCTION, script)), Emulator())
    assert not result.failure, str(result.failure)
