"""What a board file says of block lines, their keys, and `check` on both ends."""

import pytest

from block_layouts import block_post, terminus
from command_line import stellwerk
from layouts import tables_of
from stellwerk._building.board_files.reader import read_wiring
from stellwerk._building.flashing.building import service_build
from stellwerk._building.flashing.line_keys import line_key_beside, line_keys_for
from stellwerk._building.sheets.circuits.needed import circuits_of
from stellwerk._building.sheets.sheet import rows_of
from stellwerk._common.mistakes import BadInputError
from stellwerk_cli._try.check_line import check_line

ALL_WIRES = '[block.Valley]\ninstrument = "commutator"\nbell = true\ntokens = true\n'


def wiring_of(folder, board="", layout=None):
    (folder / "layout.box.toml").write_text(board)
    return read_wiring(tables_of(layout or terminus(), folder), folder / "layout.box.toml")


def computer(keys):
    pins = [f"{name}.clear" for name in ("Road1", "Road2", "Line", "P")]
    pins += [
        "P.detect-normal",
        "P.detect-reverse",
        *(f"{s}.stop-proved" for s in ("S1", "S2", "H")),
    ]
    lines = [f'{wire} = "dcc-ex sensor {n}"' for n, wire in enumerate(pins, 1)]
    lines += [f'{s}.aspect = "dcc-ex signal {n}"' for n, s in enumerate(("S1", "S2", "H"), 101)]
    lines += ['P.drive = "dcc-ex turnout 1"', "[block.Valley]", keys]
    return "\n".join(['board = "computer"', 'dcc-ex.at = "/dev/ttyACM0"', "[pins]", *lines])


def test_a_plain_box_spends_only_a_uart_on_its_line(tmp_path):
    rows = {row.wire: row.pin for row in rows_of(wiring_of(tmp_path))}
    assert (rows["uart1.tx"], rows["uart1.rx"]) == ("GP8", "GP9")
    assert not any(wire.startswith("Valley.") for wire in rows)


def test_a_line_keeps_its_uart_when_another_is_added(tmp_path):
    post = block_post("instrument", automatic=False)
    alone = post.replace('Valley = { at = "west", kind = "instrument" }', "")
    assert wiring_of(tmp_path, layout=alone).lines["Hill"].bus == "uart1"
    lines = wiring_of(tmp_path, layout=post).lines
    assert (lines["Hill"].bus, lines["Valley"].bus) == ("uart1", "uart0")


def test_lines_share_a_uart_beside_a_radio(tmp_path):
    board = 'radio = "uart"\nblock.Valley.uart = 1\nblock.Hill.uart = 1'
    keys = {"Valley": b"v" * 32, "Hill": b"h" * 32}
    files = service_build(wiring_of(tmp_path, board, block_post()), b"", line_keys=keys).files
    assert files["lines.key"] == keys["Valley"] + keys["Hill"]
    assert "stellwerk_fw/box/real_bell.mpy" not in files


@pytest.mark.parametrize(
    ("board", "cause"),
    [
        ('radio = "uart"', "has no UART left for this line"),
        ('radio = "uart"\nblock.Valley.uart = 0', "UART 0 is needed for radio"),
        ("block.Valley.uart = 2", "is not one that the Raspberry Pi Pico can use"),
        ("block.Valley = { uart = 1, baud = 9600 }\nblock.Hill.uart = 1", "shares its wires"),
        ('block.Valley.link = "mqtt"', "only a computer can reach a broker"),
        ('block.Valley.link = "pigeon"', 'Write "uart", "mqtt", "wires" or "played"'),
        ('block.Valley.at = "localhost"', "is not for a Raspberry Pi Pico"),
        ('block.Valley.link = "wires"', 'cannot work a line whose kind is "automatic"'),
        ("block.Valley.tokens = true", "has no token"),
        ("block.Valley.every_s = 5", 'is not for link = "uart"'),
        ("block.Vally.bell = true", "no such block line"),
        ("block = 3", "must be a table"),
        ('[pins]\nW.clear = "GP8"', "uart"),
    ],
)
def test_mistakes_on_a_board(tmp_path, board, cause):
    with pytest.raises(BadInputError, match=cause):
        wiring_of(tmp_path, board, block_post())


def test_a_computer_must_say_where_its_neighbour_is(tmp_path):
    with pytest.raises(BadInputError, match="does not say how the next box is reached"):
        wiring_of(tmp_path, computer(""))
    with pytest.raises(BadInputError, match="is a bus's port too"):
        wiring_of(tmp_path, computer('at = "/dev/ttyACM0"'))
    for at, carrier in (("127.0.0.1", "mqtt"), ("/dev/ttyUSB1", "uart")):
        assert wiring_of(tmp_path, computer(f'at = "{at}"')).lines["Valley"].carrier == carrier


def test_the_instruments_have_their_circuits(tmp_path):
    circuits = circuits_of(wiring_of(tmp_path, ALL_WIRES, terminus("token")))
    titles = {use: circuit.schematic.title for circuit in circuits for use in circuit.uses}
    assert "needle" in titles["Valley.going"]
    assert "coil" in titles["Valley.block-bell"]
    assert "lock" in titles["Valley.token-free"]
    assert "Valley.peg-clear" in stellwerk("wiring", tmp_path / "layout.toml", "--html").stdout


def test_any_line_has_a_key_file_of_its_own_beside_the_layout(tmp_path):
    names = ["../up", "up", "UP", "CON", "Süd/Nord", "東", "x" * 60]
    paths = [line_key_beside(tmp_path / "a.toml", name) for name in names]
    assert len({path.name.lower() for path in paths}) == len(names)
    assert all(path.parent == tmp_path and path.name.isascii() for path in paths)


def test_a_key_is_made_once_and_a_damaged_one_is_refused(tmp_path):
    wiring, told = wiring_of(tmp_path), []
    assert line_keys_for(wiring, told.append) == line_keys_for(wiring, told.append)
    assert len(told) == 1
    path = line_key_beside(tmp_path / "layout.toml", "Valley")
    path.write_text(path.read_text().replace("key-1", "key-2"))
    with pytest.raises(BadInputError, match="is not a block line's key"):
        line_keys_for(wiring, str)


def two_ends(folder, *boards):
    for name in "ab":
        (folder / name).mkdir()
    return [wiring_of(folder / name, board) for name, board in zip("ab", boards, strict=True)]


def check(folder):
    check_line([folder / name / "layout.toml" for name in "ab"], as_json=False)


@pytest.mark.parametrize(
    ("board", "cause"),
    [
        (computer('at = "127.0.0.1"'), 'its link is "mqtt" here, but "uart"'),
        ("block.Valley.baud = 9600", "at 9600 baud here, but at 38400"),
        ('block.Valley.link = "played"', "cannot reach the box"),
    ],
)
def test_check_finds_ends_with_other_carriers(tmp_path, board, cause):
    two_ends(tmp_path, "", board)
    with pytest.raises(BadInputError, match=cause):
        check(tmp_path)


def test_check_finds_a_key_that_is_missing_or_another(tmp_path, capsys):
    first, second = two_ends(tmp_path, "", computer('at = "/dev/ttyUSB1"'))
    line_keys_for(first, str)
    check(tmp_path)
    assert "is missing, and the other end of Valley has a key" in capsys.readouterr().out
    line_keys_for(second, str)
    with pytest.raises(BadInputError, match="is not the key that the other end of line Valley"):
        check(tmp_path)
