"""Imported masts and heads, judged by what a station is sent."""

import pytest

from small_panels import bean, dcc_mast, disabled, import_panel, junction, panel
from stellwerk._building.board_files.choosing import wiring_for
from stellwerk._common.mistakes import BadInputError
from wired_station import wired

B = dcc_mast("B", 504)
OFFSET = "<useAddressOffSet>yes</useAddressOffSet>"
GERMAN = {"model": "DB-HV-1969:entry", "Hp0": 0, "Hp1": 1, "Hp2": 2}
WEST, MAIN = 2, 4


def through_the_aspects(box, look):
    """At stop, caution, clear, stop for a train, and caution over the diverging way."""
    seen = [look()]
    for words in (("set", "A-B"), ("set", "B-end")):
        assert not box.ask(*words)
        box.run(2500)
        seen.append(look())
    box.sense(MAIN)
    box.run(200)
    seen.append(look())
    box.sense(MAIN, is_active=False)
    box.ask("cancel", "A-B")
    box.run(100)
    box.ask("release", "A-B")
    box.run(2500)
    assert not box.ask("set", "A-bay")
    box.run(2500)
    return [*seen, look()]


def turnout_mast(inside="", **aspects):
    rows = (
        f'<aspect defines="{aspect}"><turnout>DT{order[:-1]}</turnout>'
        f"<turnoutstate>{'thrown' if order[-1] == 't' else 'closed'}</turnoutstate></aspect>"
        for aspect, order in aspects.items()
    )
    return bean("turnoutsignalmast", "IF$tsm:basic:two-low($0001)", "".join(rows) + inside, "A")


@pytest.mark.parametrize(
    ("mast", "address", "numbers"),
    [
        (dcc_mast("A", 101), 97, [0, 21, 29, 0, 21]),
        (dcc_mast("A", 101, OFFSET), 101, [0, 21, 29, 0, 21]),
        (dcc_mast("A", 1), -3, [0, 21, 29, 0, 21]),
        (dcc_mast("A", 2048), 2044, [0, 21, 29, 0, 21]),
        (dcc_mast("A", 9, disabled("Clear")), 5, [0, 21, 21, 0, 21]),
        (dcc_mast("A", 9, disabled("Approach")), 5, [0, 0, 29, 0, 0]),
        (dcc_mast("A", 9, Stop=0, Approach=21, Clear=-1), 5, [0, 21, 21, 0, 21]),
        (dcc_mast("A", 9, Stop=5, Approach=0, Clear=1), 5, [5, 0, 1, 5, 0]),
        (dcc_mast("A", 9, model="BR-2003:2-h", Danger=0, Proceed=7), 5, [0, 7, 7, 0, 7]),
        (dcc_mast("A", 9, **GERMAN), 5, [0, 1, 1, 0, 2]),
        (dcc_mast("A", 9, disabled("Hp1"), **GERMAN), 5, [0, 2, 2, 0, 2]),
        (dcc_mast("A", 9, disabled("Hp2"), **GERMAN), 5, [0, 1, 1, 0, 0]),
    ],
    ids=range(12),
)
def test_a_dcc_mast_is_sent_its_own_numbers_at_its_own_address(tmp_path, mast, address, numbers):
    path, *_ = import_panel(tmp_path, panel(junction(), mast + B))
    with wired(path) as box:
        assert through_the_aspects(box, lambda: box.heard("signal", address)[0]) == numbers
        assert {each for kind, each in box.station.heard if kind == "signal"} == {address, 500}


def test_a_mast_of_turnouts_is_sent_one_order_for_each_aspect_and_never_an_old_one(tmp_path):
    mast = turnout_mast(Stop="24t", Clear="24c", Approach="25t")
    path, *_ = import_panel(tmp_path, panel(junction(), mast + B))
    with wired(path) as box:

        def look():
            return [order for order in box.sent("a") if not order.startswith("<a 1 ")]

        stop, caution, clear = ["<a 24 1>"], ["<a 25 1>"], ["<a 24 0>"]
        assert through_the_aspects(box, look) == [stop, caution, clear, stop, caution]
        box.sense(5)
        box.run(200)
        box.station.receive(b"<0>")
        box.run(1000)
        box.station.receive(b"<1 MAIN>")
        box.run(3000)
        assert set(look()) == {*stop}


def head(kind, *turnouts, inside=""):
    listed = "".join(f"<turnoutname>DT{number}</turnoutname>" for number in turnouts)
    keys = f'class="jmri.implementation.configurexml.{kind}SignalHeadXml"'
    return f"<signalheads>{bean('signalhead', 'IH1', listed + inside, 'A', keys)}</signalheads>"


MATRIX = bean(
    "matrixsignalmast",
    "IF$xsm:basic:one-low($0001)-3t",
    "<outputs>"
    + "".join(f'<output matrixCol="output{n}">DT2{n}</output>' for n in (1, 2, 3))
    + '</outputs><bitStrings><bitString aspect="Stop">011</bitString>'
    '<bitString aspect="Approach">101</bitString><bitString aspect="Clear">110</bitString>'
    "</bitStrings>",
    "A",
)
RESET = "<resetPreviousStates>yes</resetPreviousStates>"
ONE_EACH = {"Stop": "21t", "Approach": "22t", "Clear": "23t"}
OF_A_HEAD = bean("signalmast", "IF$shsm:basic:one-searchlight(IH1)", user="A")
SINGLE = (
    '<appearance defines="thrown">red</appearance><appearance defines="closed">green</appearance>'
)


@pytest.mark.parametrize(
    ("mast", "heads", "lit"),
    [
        (turnout_mast(RESET, **ONE_EACH), "", "100 010 001"),
        (MATRIX, "", "100 010 001"),
        (MATRIX.replace("</bitStrings>", "</bitStrings>" + disabled("Clear")), "", "100 010 010"),
        (OF_A_HEAD, head("TripleTurnout", 23, 22, 21), "100 010 001"),
        ("", head("TripleTurnout", 23, 22, 21), "100 010 001"),
        ("", head("DoubleTurnout", 22, 21), "10 11 01"),
        ("", head("SingleTurnout", 21, inside=SINGLE), "1 0 0"),
    ],
    ids=range(7),
)
def test_a_mast_of_outputs_has_them_all_set_and_ends_at_stop(tmp_path, mast, heads, lit):
    track = (
        junction() if mast else junction(turnout='turnoutname="DT1" signala1name="A"', signal="")
    )
    path, *_ = import_panel(tmp_path, panel(track, mast + B, more=heads))
    stop, caution, clear = lit.split()
    with wired(path) as box:

        def look():
            return "".join(map(str, box.heard("accessory", 21, 22, 23)[: len(stop)]))

        assert through_the_aspects(box, look) == [stop, caution, clear, stop, caution]
        box.end()
        assert look() == stop


def test_a_mast_on_the_stations_pins_has_its_lamps_and_closed_is_high(tmp_path):
    pins = "".join(bean("turnout", f"DT2{n}", keys='feedback="BSOUTPUT"') for n in (1, 2, 3))
    mast = turnout_mast(Stop="21c", Approach="22c", Clear="23c")
    path, *_ = import_panel(tmp_path, panel(junction(), mast + B, pins))
    with wired(path) as box:
        red, yellow, green = [1, 0, 0], [0, 1, 0], [0, 0, 1]
        seen = through_the_aspects(box, lambda: box.heard("output", 21, 22, 23))
        assert seen == [red, yellow, green, red, yellow]


def test_a_dcc_head_has_the_same_offset_as_a_mast(tmp_path):
    numbers = "".join(
        f'<aspect defines="SignalHeadState{colour}"><number>{n}</number></aspect>'
        for n, colour in enumerate(("Red", "Yellow", "Green"))
    )
    heads = head("Dcc", inside=numbers).replace("IH1", "DH$60")
    text = panel(junction(), OF_A_HEAD.replace("IH1", "DH$60") + B, more=heads)
    with wired(import_panel(tmp_path, text)[0]) as box:
        assert through_the_aspects(box, lambda: box.heard("signal", 56)[0]) == [0, 1, 2, 0, 1]


@pytest.mark.parametrize(
    ("mast", "note"),
    [
        (dcc_mast("A", 9, disabled("Approach", "Clear")), "none for proceed: A"),
        (dcc_mast("A", 9, Halt=0, Fahrt=1), "no known aspect for stop"),
        (dcc_mast("A", 9).replace("DF$", "LF$"), ""),
        (dcc_mast("A", 500, OFFSET).replace("one-searchlight", "one-low"), ""),
        (turnout_mast(RESET, Stop="24t", Clear="24c", Approach="25t"), "in no one state"),
        (turnout_mast(Stop="1t", Clear="1c"), ""),
        (OF_A_HEAD.replace("(IH1)", "(IH1)(IH2)"), "several heads"),
    ],
    ids=range(7),
)
def test_a_mast_that_cannot_be_worked_as_jmri_works_it_keeps_the_box_from_starting(
    tmp_path, mast, note
):
    path, *_ = import_panel(tmp_path, panel(junction(), mast + B, more=head("DoubleTurnout", 8, 9)))
    assert note in path.read_text()
    with pytest.raises(BadInputError, match=r"pins\.[AB]\.aspect: has no address"):
        wiring_for(path, None, None, remember=False, takes_buses=True)


def test_a_mast_on_a_broker_is_never_sent_a_disabled_aspect(tmp_path):
    mast = bean("mqttsignalmast", "IF$mqm:basic:two-searchlight($7)", disabled("Clear"), "A")
    path, _, lines = import_panel(tmp_path, panel(junction(), mast + B))
    assert 'A.aspect = "mqtt mast 7"' in lines
    assert wiring_for(path, None, None, takes_buses=True).heads["A"].never == ("clear",)


def repeater(copy="D", master="A", update="MasterToSlave", enabled="true"):
    return (
        f"<signalmastrepeater><masterMast>{master}</masterMast><slaveMast>{copy}</slaveMast>"
        f"<enabled>{enabled}</enabled><update>{update}</update></signalmastrepeater>"
    )


@pytest.mark.parametrize(
    ("distant", "numbers"),
    [
        (dcc_mast("D", 54, model="BR-2003:2-d", Caution=3, Proceed=0), [3, 0, 0, 3, 0]),
        (dcc_mast("D", 54, model="DB-HV-1969:distant", Vr0=0, Vr1=1, Vr2=2), [0, 1, 1, 0, 2]),
        (dcc_mast("D", 54, disabled("Stop")), [21, 29, 29, 21, 29]),
        (dcc_mast("D", 54) + repeater(), [0, 29, 29, 0, 29]),
        (dcc_mast("D", 54) + repeater("A", "D", "SlaveToMaster"), [0, 29, 29, 0, 29]),
    ],
    ids=range(5),
)
def test_a_distant_or_a_repeater_follows_its_signal_and_divides_no_block(
    tmp_path, distant, numbers
):
    track = junction("D").replace('blockname="Far"', 'blockname="West"')
    path, control, _ = import_panel(tmp_path, panel(track, dcc_mast("A", 9) + B + distant))
    assert (control.layout.signals["D"].repeats, "West_2" in path.read_text()) == (("A",), False)
    with wired(path) as box:
        assert through_the_aspects(box, lambda: box.heard("signal", 50)[0]) == numbers


def test_a_distant_of_lamps_shows_caution_when_the_box_ends(tmp_path):
    masts = dcc_mast("A", 9) + B + bean("signalmast", "IF$shsm:BR-2003:2-d(IH1)", user="D")
    text = panel(junction("D"), masts, more=head("TripleTurnout", 23, 22, 21))
    with wired(import_panel(tmp_path, text)[0]) as box:
        yellow, green = [0, 1, 0], [0, 0, 1]
        seen = through_the_aspects(box, lambda: box.heard("accessory", 21, 22, 23))
        box.end()
        assert seen == [yellow, green, green, yellow, green]
        assert box.heard("accessory", 21, 22, 23) == yellow


@pytest.mark.parametrize("link", [repeater(master="B"), repeater(enabled="false")])
def test_a_repeater_of_another_signal_or_of_none_is_a_main_signal(tmp_path, link):
    masts = dcc_mast("A", 9) + B + dcc_mast("D", 54) + link
    assert "D-A" in import_panel(tmp_path, panel(junction("D"), masts))[1].routes


def test_a_distant_with_no_one_signal_ahead_is_left_out_and_named(tmp_path):
    masts = B + dcc_mast("D", 54, model="BR-2003:2-d", Caution=0, Proceed=1)
    path, control, _ = import_panel(tmp_path, panel(junction("D", signal=""), masts))
    assert list(control.layout.signals) == ["B"]
    assert "no one main signal comes next: D." in path.read_text()


def test_pairs_of_masts_that_have_a_distant_are_found(tmp_path, capsys):
    masts = dcc_mast("A", 9) + B + dcc_mast("D", 54, model="BR-2003:2-d", Caution=0, Proceed=1)
    logic = (
        '<signalmastlogics><signalmastlogic source="D"><destinationMast destination="A"/>'
        "</signalmastlogic></signalmastlogics>"
    )
    import_panel(tmp_path, panel(junction("D"), masts, more=logic))
    assert "Of JMRI's 1 mast pairs, 1 are routes." in capsys.readouterr().out
