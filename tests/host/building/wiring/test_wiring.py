import csv
import io

import pytest

from command_line import as_json, stellwerk
from layouts import example, tables_of
from stellwerk._building.board_files.reader import read_wiring
from stellwerk._building.sheets.sheet import rows_of
from stellwerk._building.wiring.boards import BOARDS
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.trains.model import CLASSES


@pytest.fixture
def wire(tmp_path):
    def read(board_text="", layout=None, train=None):
        (tmp_path / "board.toml").write_text(board_text, encoding="utf-8")
        return read_wiring(
            tables_of(layout or example("loop"), tmp_path), tmp_path / "board.toml", train
        )

    return read


def pins_of(wiring):
    return {row.wire: row.pin for row in rows_of(wiring)}


@pytest.mark.parametrize("board", [name for name in BOARDS if name != "computer"])
@pytest.mark.parametrize(
    "options",
    [
        "",
        "expand = 'mcp23017'\nsignals = 'lamps'\nindicators = true\nradio = 'uart'",
        "drive = 'servo'\ncontrols = 'levers'",
        "drive = 'servo'\nservos = 'pca9685'\ntraction = 'pwm'",
    ],
)
@pytest.mark.parametrize("train", [None, CLASSES["goods"]], ids=["box", "onboard"])
def test_every_wire_gets_a_pin_of_its_own(wire, board, options, train):
    wiring = wire(f"board = '{board}'\n{options}", train=train)
    pins = pins_of(wiring)
    assert len(set(pins.values())) == len(pins)
    assert {wire.name for wire in wiring.wires} <= pins.keys()
    own = {place.pin for place in wiring.places.values() if place.chip == "gpio"}
    assert own.isdisjoint(wiring.board.barred)


def test_pins_stay_put_when_a_layout_outgrows_the_board(wire):
    before = pins_of(wire(layout=example("bank")))
    assert all(pin.startswith("GP") for pin in before.values())
    more = "".join(f"X{n} = {{ ends = ['x{n}', 'x{n + 1}'], length = 9 }}\n" for n in range(30))
    after = pins_of(wire(layout=example("bank", ("[track]\n", f"[track]\n{more}"))))
    assert after.items() > before.items()
    assert after["X0.clear"] == "in0.0"
    assert pins_of(wire(layout=example("bank"))) == before


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[pins]\nWL.clear = 'GP2'\nWA.clear = 'gp2'", "GP2 is already used by WL.clear"),
        ("[pins]\nWL.clear = 'GP25'", "used on the board itself"),
        ("[pins]\nWL.clear = 'GP18'", "needed by the chain bus"),
        ("board = 'esp32'\n[pins]\nA.proceed = 'GPIO12'", "strapping pin"),
        ("board = 'esp32'\n[pins]\nA.proceed = 'GPIO34'", "input only"),
        ("[pins]\nWL.clear = 'mcp0.B7'", "erratum"),
        ("[pins]\nWL.clear = 'out0.1'", "output of a 74HC595"),
        ("[pins]\nbox.bell = 'out0.1'", "board's own pins"),
        ("drive = 'servo'\n[pins]\nP1.servo = 'GP6'\nP2.servo = 'GP22'", "shares its PWM channel"),
        ("[pins]\nWL.clear = 'none'", "cannot be left out"),
        ("[pins]\nWL.claer = 'GP2'", "no such wire"),
        ("[pins]\nWL.clear = 'D5'", "is not a pin"),
        ("radio = 'esp-now'", "not possible"),
        ("drive = 'electric'", "layout"),
        ("bord = 'pico'", "unknown key"),
        ("[points.P9]\ndrive = 'servo'", "no such points"),
    ],
)
def test_a_bad_pin_is_refused_with_the_reason(wire, text, cause, tmp_path):
    with pytest.raises(BadInputError) as caught:
        wire(text)
    [mistake] = caught.value.mistakes
    assert (cause in mistake.cause, bool(mistake.fix), bool(mistake.line)) == (True, True, True)
    assert not (tmp_path / "board.pins.toml").exists()


def test_the_sheet_gives_the_resistor_that_makes_each_wire_safe(wire):
    pins = "WL.clear = 'GP6 inverted'\nA.proceed = 'GP7 inverted'"
    rows = {
        row.wire: (row.on_when, row.resistor)
        for row in rows_of(wire(f"board = 'pico-2'\n[pins]\n{pins}"))
    }
    assert rows["WL.clear"] == ("high", "4.7 kΩ to ground (erratum E9)")
    assert rows["A.proceed"] == ("low", "4.7 kΩ to 3.3 V")
    assert rows["WA.clear"] == ("low", "10 kΩ to 3.3 V")
    assert rows["F.proceed"] == ("high", "10 kΩ to ground")


def test_an_ordinary_railway_has_wires_for_just_what_is_there(wire):
    oval = pins_of(wire("[pins]\nXB.drive-normal = 'none'", layout=example("oval")))
    assert {"LC.open", "LC.closed", "OX.shunt", "OH.shunt", "XB.detect-normal"} <= oval.keys()
    assert (
        not {"OX.proceed", "OLimit.proceed", "OLimit.stop-proved", "XB.drive-normal"} & oval.keys()
    )


def test_undetected_track_has_no_wire(wire):
    terminus = pins_of(wire(layout=example("terminus")))
    assert ("Plat.clear" in terminus, "Yard.clear" in terminus) == (True, False)


def test_names_stay_text_in_every_form_of_the_sheet(tmp_path):
    name = '=<b>"Süd"'
    layout = tmp_path / "l.toml"
    layout.write_text(example("loop", ("\nA = ", f"\n'{name}' = ")), encoding="utf-8")
    assert f"{name}.proceed" in [row["wire"] for row in as_json("wiring", layout)["wires"]]
    rows = csv.DictReader(io.StringIO(stellwerk("wiring", layout, "--csv").stdout))
    assert f"'{name}.proceed" in [row["wire"] for row in rows]
    page = stellwerk("wiring", layout, "--html").stdout
    assert ("=&lt;b&gt;&quot;Süd&quot;.proceed" in page, "<b>" in page) == (True, False)
