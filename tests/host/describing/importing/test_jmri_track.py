"""Imported blocks and turnouts, judged by the simulator and by what a station is sent."""

import pytest

from command_line import stellwerk
from shared_data import shared_path
from small_panels import bean, dcc_mast, import_panel, junction, panel, point, segment
from stellwerk._building.board_files.choosing import wiring_for
from stellwerk._building.sheets.sheet import notes_of
from wired_station import wired

MASTS = dcc_mast("A", 9) + dcc_mast("B", 504)


@pytest.fixture
def example(tmp_path):
    text = shared_path("scenarios/imports/junction-panel.xml").read_text("utf-8")
    return import_panel(tmp_path, text)[0]


@pytest.mark.parametrize(("sensor", "waits_ms"), [(3, 4000), (5, 4000), (2, 1000)])
def test_the_example_holds_its_signal_for_a_vehicle_in_any_block_on_its_way(
    example, sensor, waits_ms
):
    with wired(example) as box:
        box.ask("lever", "P1", "normal")
        box.run(2500)
        box.sense(sensor)
        box.run(100)
        box.ask("set", "A-EB2")
        box.run(3000)
        assert box.sent("A") == ["<A 97 0>"]
        box.sense(sensor, is_active=False)
        box.run(waits_ms - 200)
        box.ask("set", "A-EB2")
        box.run(100)
        assert box.heard("signal", 97) == [0]
        box.run(400)
        box.ask("set", "A-EB2")
        box.run(200)
        assert box.heard("signal", 97) == [21]
        box.sense(sensor)
        box.run(100)
        assert box.heard("signal", 97) == [0]


@pytest.mark.parametrize(("route", "pin", "frog"), [("A-EB2", 1, 0), ("A-EB3", 0, 1)])
def test_the_example_throws_its_points_and_their_frog_as_jmri_does(example, route, pin, frog):
    with wired(example) as box:
        assert not box.ask("set", route)
        box.run(2500)
        heard = {("output", 7): pin, ("accessory", 8): frog, ("signal", 97): 21}
        assert box.station.heard == heard


def test_in_the_simulator_a_tram_on_the_other_line_holds_the_examples_signal(example, failure_of):
    script = "occupy {};wait 6s;{} A-EB2;expect signal A {}"
    section = wiring_for(example, None, None, takes_buses=True).tables.control.layout.pieces["T5"]
    held = script.format(section.section, "refused set", "stop for 10s")
    assert not failure_of(example.read_text(), held)
    assert not failure_of(example.read_text(), script.format("Bay", "set", "proceed within 10s"))


@pytest.mark.long
def test_the_example_is_proved_and_commissioned(example):
    for command in ("check", "prove", "commission"):
        stellwerk(command, example, cwd=example.parent)


def crossed(across="Tram", along="Main", tram="Tram"):
    """The junction's main line is crossed, short of signal B."""
    return junction().replace(
        segment("T2", "Main", "TO.3", "b"),
        f'<levelxing ident="X" blocknameac="{along}" blocknamebd="{across}" xcen="800" ycen="0"/>'
        + segment("T2", "Main", "TO.3", "X.6")
        + segment("T5", "Main", "X.8", "b")
        + point("n", 800, -99, "END_BUMPER")
        + point("s", 800, 99, "END_BUMPER")
        + segment("T6", tram, "n", "X.7")
        + segment("T7", tram, "X.9", "s"),
    )


@pytest.mark.parametrize(
    ("track", "line", "note"),
    [
        (crossed(), '"Main+Tram".clear = ["dcc-ex sensor 4", "dcc-ex sensor 7"]', "one train at"),
        (crossed("Dark", tram="Dark"), 'Main.clear = "dcc-ex sensor 4"', "on only one line"),
        (crossed("", tram=""), 'Main.clear = "dcc-ex sensor 4"', "on only one line"),
        (crossed("Main", tram="Main"), 'Main.clear = "dcc-ex sensor 4"', ""),
    ],
    ids=range(4),
)
def test_a_crossing_asks_for_no_detector_that_jmri_lacks(tmp_path, track, line, note):
    path, _, lines = import_panel(tmp_path, panel(track, MASTS))
    assert (line in lines, "?" in "".join(lines), note in path.read_text()) == (True, False, True)


def test_blocks_that_cross_and_also_meet_at_a_signal_stay_apart(tmp_path):
    track = crossed("East", tram="East").replace(segment("T6", "East", "n", "X.7"), "")
    track += segment("T6", "East", "end", "X.7")
    path, control, lines = import_panel(tmp_path, panel(track, MASTS))
    assert "X" in control.routes["A-B"].sections
    assert ('# X.clear = "?"' in lines, "of their own: X." in path.read_text()) == (True, True)


def test_an_oval_of_one_block_is_divided_twice_for_its_one_signal(tmp_path):
    track = point("a", 0, mast="A") + point("b", 300) + point("c", -300)
    track += "".join(segment(f"T{a}", "Main", a, b) for a, b in ("ab", "bc", "ca"))
    assert len(import_panel(tmp_path, panel(track, MASTS))[1].layout.sections) == 2


def timers(tag, active, inactive):
    both = f"<goingActive>{active}</goingActive><goingInActive>{inactive}</goingInActive>"
    return f"<{tag}>{both}</{tag}>"


OWN, GLOBAL = timers("debounceTimers", 2500, 4000), timers("globalDebounceTimers", 3000, 7000)
USES_GLOBAL = "<useGlobalDebounceTimer>yes</useGlobalDebounceTimer>"


@pytest.mark.parametrize(
    ("inside", "sense", "clear_s"),
    [
        (OWN, 2, 4),
        (OWN, 4, 2.5),
        (USES_GLOBAL, 2, 7),
        (OWN + USES_GLOBAL, 4, 3),
        ("", 2, 1),
        (timers("debounceTimers", 0, 200), 2, 1),
        (timers("debounceTimers", 0, 10**12), 2, 3600),
    ],
    ids=range(7),
)
def test_a_section_waits_as_long_as_its_sensor_does(tmp_path, inside, sense, clear_s):
    text = panel(junction(), MASTS, sensors=bean("sensor", "DS4", inside) + GLOBAL)
    text = text.replace('occupancysensor="DS4"', f'occupancysensor="DS4" occupiedsense="{sense}"')
    layout = import_panel(tmp_path, text)[1].layout
    assert (layout.clear_s("Main"), layout.clear_s("Bay")) == (clear_s, 1)


@pytest.mark.parametrize(
    ("keys", "kind", "address", "closed"),
    [
        ('feedback="BSOUTPUT"', "output", 1, 1),
        ('feedback="BSOUTPUT" inverted="true"', "output", 1, 0),
        ('feedback="BSTURNOUT"', "accessory", 201, 0),
        ('feedback="DIRECT" inverted="true"', "accessory", 1, 1),
    ],
)
def test_closed_is_sent_as_jmri_sends_it(tmp_path, keys, kind, address, closed):
    text = panel(junction(), MASTS, bean("turnout", "DT1", keys=keys))
    with wired(import_panel(tmp_path, text)[0]) as box:
        assert not box.ask("set", "A-B")
        box.run(200)
        assert box.heard(kind, address) == [closed]


@pytest.mark.parametrize(("is_inverted", "sent"), [("false", [1, 1]), ("true", [1, 0])])
def test_a_second_turnout_is_thrown_with_the_first(tmp_path, is_inverted, sent):
    keys = f'turnoutname="DT1" secondturnoutname="DT2" secondturnoutinverted="{is_inverted}"'
    with wired(import_panel(tmp_path, panel(junction(turnout=keys), MASTS))[0]) as box:
        assert not box.ask("set", "A-bay")
        box.run(400)
        assert box.heard("accessory", 1, 2) == sent


@pytest.mark.parametrize(("is_inverted", "straight"), [("false", [0, 0]), ("true", [1, 0])])
def test_a_second_turnout_with_points_of_its_own_is_on_the_same_lever(
    tmp_path, is_inverted, straight
):
    keys = f'turnoutname="DT1" secondturnoutname="DT2" secondturnoutinverted="{is_inverted}"'
    track = junction(turnout=keys).replace(
        segment("T3", "East", "b", "end"),
        '<layoutturnout ident="TP" type="1" turnoutname="DT2" blockname="East" xcen="1000" '
        'ycen="0"/>'
        + point("side", 1200, 50, "END_BUMPER")
        + segment("T3", "East", "b", "TP.2")
        + segment("T5", "Tram", "TP.3", "end")
        + segment("T6", "", "TP.4", "side"),
    )
    path, control, _ = import_panel(tmp_path, panel(track, MASTS))
    assert control.layout.points["DT2"].moves_with == "DT1"
    with wired(path) as box:
        assert not box.ask("set", "B-end")
        box.run(400)
        assert box.heard("accessory", 1, 2) == straight


@pytest.fixture
def one_contact(tmp_path):
    turnout = bean("turnout", "DT1", keys='feedback="ONESENSOR" sensor1="DS9"')
    return import_panel(tmp_path, panel(junction(), MASTS, turnout))[0]


def test_the_reports_say_that_one_contact_proves_one_position(one_contact):
    assert "one contact, which proves only reverse: DT1." in one_contact.read_text()
    notes = notes_of(wiring_for(one_contact, None, None, takes_buses=True))
    assert any("DT1 has one contact, so normal is only assumed" in note for note in notes)


def test_one_contact_is_waited_for_and_watched(one_contact):
    with wired(one_contact) as box:
        assert not box.ask("set", "A-bay")
        box.run(1500)
        assert (box.heard("accessory", 1), box.heard("signal", 5)) == ([1], [0])
        box.sense(9)
        box.run(300)
        assert box.heard("signal", 5) == [21]
        box.sense(9, is_active=False)
        box.run(100)
        assert box.heard("signal", 5) == [0]


def test_the_other_position_is_believed_only_well_after_the_contact_has_opened(one_contact):
    with wired(one_contact, active=[9]) as box:
        assert not box.ask("set", "A-B")
        box.run(500)
        box.sense(9, is_active=False)
        box.run(900)
        assert box.heard("signal", 5) == [0]
        box.run(400)
        assert box.heard("signal", 5) == [21]
        box.sense(9)
        box.run(200)
        assert box.heard("signal", 5) == [0]


def test_a_motor_is_given_its_time_again_when_the_power_returns(one_contact):
    one_contact.write_text(one_contact.read_text() + "[rules]\npower_input = true\n")
    with wired(one_contact, active=[9]) as box:
        assert not box.ask("lever", "DT1", "normal")
        box.run(100)
        box.sense(9, is_active=False)
        box.station.receive(b"<0>")
        box.run(1100)
        box.station.receive(b"<1 MAIN>")
        box.run(600)
        number = box.computer.status().numbering.points["DT1"]
        assert not box.computer.runtime.box.inputs[number]
        box.run(1000)
        assert box.computer.runtime.box.inputs[number]


def test_points_whose_one_contact_never_opens_clear_no_signal(one_contact):
    with wired(one_contact, active=[9]) as box:
        assert not box.ask("set", "A-B")
        box.run(5000)
        assert box.sent("A").count("<A 5 21>") == 0 < len(box.station.heard)


def test_a_second_station_is_not_taken_for_the_first(tmp_path):
    text = panel(junction(turnout='turnoutname="D2T1"'), MASTS, bean("turnout", "D2T1"))
    path, _, lines = import_panel(tmp_path, text)
    assert '# D2T1.drive = "?"  # in JMRI: "D2T1"' in lines
    assert "a box has only one: D2T1." in path.read_text()


BARRED = bean("block", "B1", "<deniedBlocks><block/></deniedBlocks>")
LOGIC = (
    '<signalmastlogics><signalmastlogic source="A"><destinationMast destination="B">{}'
    "</destinationMast></signalmastlogic></signalmastlogics>"
)


@pytest.mark.parametrize(
    ("parts", "note"),
    [
        ({"more": f"<logixs>{bean('logix', 'IX1', user='Bridge')}</logixs>"}, "obey: Bridge."),
        ({"more": LOGIC.format("<sensors><sensor/></sensors>")}, "are dropped: A to B."),
        ({"more": LOGIC.format("<enabled>no</enabled>")}, "`no_routes`: A to B."),
        ({"more": '<signalelements><signalelement signal="H"/></signalelements>'}, "watches: H."),
        (
            {"more": f"<blocks>{BARRED}</blocks>"},
            "`one_way`: B1.",
        ),
        ({"turnouts": bean("turnout", "DT1", keys='locked="true"')}, "will throw: DT1."),
        (
            {"turnouts": bean("turnout", "DT1", "<divergingSpeed>9</divergingSpeed>")},
            "Speed limits",
        ),
        ({"masts": MASTS + dcc_mast("Spare", 77)}, "stay as they are: Spare."),
    ],
    ids=range(8),
)
def test_what_is_dropped_is_named_only_if_it_is_there(tmp_path, parts, note):
    assert note not in import_panel(tmp_path, panel(junction(), MASTS))[0].read_text()
    text = panel(junction(), **{"masts": MASTS} | parts)
    assert note in import_panel(tmp_path, text)[0].read_text()
