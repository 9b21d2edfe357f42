"""What can be shown of building and flashing without booting a board."""

import errno
import importlib
import os
import struct
import sys
from types import SimpleNamespace

import pytest

from command_line import as_json, stellwerk
from layouts import example
from places import ROOT
from stellwerk._building.flashing import installing
from stellwerk._building.wiring.boards import BOARDS
from stellwerk._common import ports
from stellwerk._common.examples import EXAMPLES
from stellwerk._common.link import LinkError
from stellwerk_hil._emulator.cab import tag_frame
from stellwerk_hil._emulator.image import emulator_image

pytestmark = pytest.mark.slow


@pytest.fixture
def layout(tmp_path):
    (tmp_path / "loop.toml").write_text(example("loop"))
    return tmp_path / "loop.toml"


@pytest.mark.parametrize(("board", "architecture"), [("pico", 4), ("pico-2", 7), ("esp32", 10)])
def test_a_service_build_is_compiled_for_its_board_and_holds_no_bench(layout, board, architecture):
    layout.with_suffix(".box.toml").write_text(f"board = '{board}'\nradio = 'uart'")
    as_json("build", layout, "-o", layout.parent / "out")
    files = layout.parent / "out" / "files"
    assert (files / "stellwerk_fw/rules/scan.mpy").read_bytes()[2] >> 2 == architecture
    assert not list(files.rglob("*bench*"))


def test_the_box_and_its_trains_share_a_key_that_is_kept_out_of_the_layout(layout):
    layout.with_suffix(".box.toml").write_text("radio = 'uart'")
    as_json("build", layout, "-o", layout.parent / "box")
    as_json("build", layout, "-o", layout.parent / "train", "--train", "goods", "--number", 2)
    box, train = (
        (layout.parent / f"{unit}/files/link.key").read_bytes() for unit in ("box", "train")
    )
    assert (box, len(box), layout.read_text()) == (train, 32, example("loop"))
    assert layout.with_suffix(".key").stat().st_mode & 0o077 == 0


def test_a_uf2_is_whole_sectors_in_numbered_blocks(layout):
    report = as_json("build", layout, "-o", layout.parent, "--uf2", emulator_image().path)
    data = (layout.parent / report["uf2"]).read_bytes()
    heads = [struct.unpack_from("<8I", data, at) for at in range(0, len(data), 512)]
    assert [head[4:] for head in heads] == [
        (256, n, len(heads), 0xE48BFF56) for n in range(len(heads))
    ]
    assert 16 * len({head[3] // 4096 for head in heads}) == len(heads)


@pytest.mark.parametrize("contents", [b"", b"hello", bytes(1024)])
def test_a_file_that_is_no_image_is_refused(layout, contents):
    (layout.parent / "x.uf2").write_bytes(contents)
    run = stellwerk("build", layout, "--uf2", "x.uf2", status=2, cwd=layout.parent)
    assert "micropython.org" in run.stderr
    assert not (layout.parent / "build").exists()


def test_port_errors_say_what_to_do(layout, monkeypatch):
    assert "Check the cable" in stellwerk("flash", layout, "--port", "/dev/none", status=3).stderr
    far_end, near_end = os.openpty()
    with ports.open_port(os.ttyname(near_end)) as taken:
        assert "is busy. Close" in stellwerk("log", layout, "--port", taken.port, status=3).stderr
    os.close(far_end)
    os.close(near_end)
    assert "dialout" in ports.explain("/dev/ttyACM0", OSError(errno.EACCES, "denied"))
    monkeypatch.setattr(ports.list_ports, "comports", list)
    with pytest.raises(LinkError, match="No board was found"):
        ports.find_port()


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (((1, 22, 2), "Raspberry Pi Pico with RP2040", 0x1206), "runs MicroPython 1.22.2"),
        (((1, 24, 1), "Raspberry Pi Pico with RP2040", 0x1306), "from 1.25 to 1.29"),
        (((1, 30, 0), "Raspberry Pi Pico with RP2040", 0x1306), "is not checked"),
        (((1, 27, 0), "Generic ESP32 module with ESP32", 0x2B06), "but the build is for a Rasp"),
    ],
)
def test_a_board_that_cannot_run_the_build_is_left_alone(answer, cause):
    with pytest.raises(LinkError, match=cause):
        installing._check_board(
            SimpleNamespace(eval=lambda _: answer), SimpleNamespace(board=BOARDS["pico"])
        )


def test_opening_a_port_never_holds_rts_without_dtr(monkeypatch):
    """That resets an ESP32. Linux raises both as it opens the port."""
    lines, states = {"dtr": True, "rts": True}, []
    for name in lines:

        def update(port, name=name):
            lines[name] = getattr(port, name)
            states.append((lines["dtr"], lines["rts"]))

        monkeypatch.setattr(ports.serial.Serial, f"_update_{name}_state", update)
    far_end, near_end = os.openpty()
    bridge = SimpleNamespace(device=os.ttyname(near_end), vid=0x10C4)
    monkeypatch.setattr(ports.list_ports, "comports", lambda: [bridge])
    ports.open_port(bridge.device).close()
    os.close(far_end)
    os.close(near_end)
    assert set(states) == {(True, True)}


def test_an_onboard_unit_that_would_miss_wheel_pulses_is_not_built(tmp_path):
    trains = (EXAMPLES / "layouts/garden-trains.toml").read_text()
    (tmp_path / "garden-trains.toml").write_text(trains.replace("pulses = 48", "pulses = 4096"))
    (tmp_path / "l.toml").write_text(example("garden"))
    (tmp_path / "esp.toml").write_text("board = 'esp32'")
    command = ("build", "l.toml", "--train", "shunter", "--number", 1)
    assert "`pulses` or fewer" in stellwerk(*command, cwd=tmp_path, status=2).stderr
    (tmp_path / "garden-trains.toml").write_text(trains)
    (tmp_path / "l.onboard.pins.toml").unlink()
    run = stellwerk(*command, "--board", "esp.toml", cwd=tmp_path, status=2)
    assert "an ESP32 cannot be an onboard unit" in run.stderr


class FakeDevice:
    """Takes any call, and remembers it."""

    PM_NONE = 0

    def __init__(self, *_, **named):
        self.calls, self.waiting, self.level, self.named = [], [], 0, named

    def __getattr__(self, name):
        return lambda *values, **named: self.calls.append((name, *values, *named.values()))

    def any(self):
        return len(self.waiting[0]) if self.waiting else 0

    def read(self, _):
        return self.waiting.pop(0)

    def irecv(self, _):
        return b"mac", self.waiting.pop(0)

    def read_u16(self):
        return self.level


@pytest.fixture
def driver(monkeypatch):
    """Imports a module of a board on CPython, against a model of MicroPython's own."""
    devices = "ADC I2C PWM SPI UART Pin SoftSPI disable_irq enable_irq WLAN ESPNow"
    fake = SimpleNamespace(**dict.fromkeys(devices.split(), FakeDevice), STA_IF=0)
    for name in ("machine", "network", "espnow"):
        monkeypatch.setitem(sys.modules, name, fake)
    return lambda name: importlib.import_module(f"stellwerk_fw.{name}")


def test_esp_now_broadcasts_without_waiting(driver):
    modem = driver("board.radio").open_modem({"channel": 6})
    modem._radio.waiting += [b"one", b"two"]
    modem.send(b"frame")
    assert (modem.hear(), modem.hear()) == (b"onetwo", b"")
    assert modem._radio.calls[-2:] == [
        ("add_peer", b"\xff" * 6),
        ("send", b"\xff" * 6, b"frame", False),
    ]


def test_the_modems_buffer_is_one_that_esp_idf_takes(driver):
    modem = driver("board.radio").open_modem({"pins": [2, 17, 16], "baud": 9600})
    assert modem._uart.named["txbuf"] > 128


def test_a_tag_is_read_once_in_pieces_and_only_if_its_checksum_is_right(driver):
    reader, good = driver("drivers.rfid").TagReader(FakeDevice()), tag_frame(0x0A00C0FFEE)
    reader._uart.waiting += [
        b"\x02noise" + good[:5],
        good[5:] + good,
        good.replace(b"C0", b"C1"),
        tag_frame(7),
    ]
    assert [reader.read() for _ in range(5)] == [0, 0xC0FFEE, 0, 7, 0]


def test_the_motor_follows_the_regulator_only_while_traction_is_allowed(driver):
    field = SimpleNamespace(raw_in=bytearray(1), source=bytearray(3))
    chip = driver("drivers.traction").Traction(field, 0, FakeDevice(), FakeDevice())
    chip._regulator.level = 40_000
    for allowed in (1, 0):
        field.source[0] = allowed
        chip.read()
        chip.write()
    assert (field.raw_in[0], chip._motor.calls) == (1, [("duty_u16", 40_000), ("duty_u16", 0)])


def test_the_guides_box_has_the_parts_that_it_lists(tmp_path):
    stellwerk("init", "--loop", tmp_path)
    assert as_json("run", tmp_path)["passed"] == 1
    sheet = as_json("wiring", tmp_path / "layout.toml")
    assert "The chain is 2 74HC595 (out0 on) and 6 74HC165" in " ".join(sheet["notes"])
    guide = (ROOT / "docs/guide.md").read_text(encoding="utf-8")
    (resistors,) = (each["number"] for each in sheet["parts"] if each["part"] == "10 kΩ resistor")
    assert f"| {resistors} and 1 | 10 kΩ and 4.7 kΩ" in guide
