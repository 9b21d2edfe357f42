"""JMRI's panels: four real files, spoilt copies of them, and small ones of each kind of track."""

import random
from xml.etree import ElementTree

import pytest

from club_panels import club_panel
from command_line import as_json, stellwerk
from shared_data import shared_path
from stellwerk._building.board_files.reader import read_wiring
from stellwerk._building.tables.box import pack_tables
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.control.derive import read_control_table
from stellwerk._describing.diagram.drawing import Drawing
from stellwerk._describing.diagram.svg import svg_of
from stellwerk_cli._plan.importing import import_file

REAL = ["clinic-uk2011-7a", "clinic-nmra2008", "techline-yard", "clinic-dispatcher2010"]
LEGS = {"A": (0, 0), "B": (300, 0), "C": (300, 100), "D": (0, 100)}


def imported(source, folder, *, places=False):
    target = folder / "l.toml"
    import_file(source, target, 1000, (None, None), (None, places), force=True, as_json=False)
    return read_control_table(target)


def four_legged(tmp_path, element, end, tables="", legs=LEGS):
    """Each leg has a mast, and track to a buffer with a mast that is named for the leg."""
    parts = [element.replace("MASTS", "".join(f"<signal{x}Mast>{x}</signal{x}Mast>" for x in legs))]
    for leg, (x, y) in legs.items():
        parts += (
            f'<positionablepoint ident="E{leg}" type="END_BUMPER" x="{x}" y="{y}" '
            f'eastboundsignalmast="end {leg}"/>',
            f'<tracksegment ident="T{leg}" blockname="{leg}" connect1name="X" type1="{end}_{leg}" '
            f'connect2name="E{leg}" type2="1"/>',
        )
    text = f"<layout-config>{tables}<LayoutEditor>{''.join(parts)}</LayoutEditor></layout-config>"
    (tmp_path / "p.xml").write_text(text, encoding="utf-8")
    return imported(tmp_path / "p.xml", tmp_path)


def ways(control):
    """Each route's legs, and how many of its points are reversed."""
    return {
        route.entry + route.exit[-1]: list(route.points.values()).count("reverse")
        for route in control.routes.values()
    }


def crossover(kind, more=""):
    return (
        f'<layoutturnout ident="X" type="{kind}" turnoutname="LT1" blockname="X" {more} xcen="150" '
        'ycen="50" xb="180" yb="40" xc="180" yc="60">MASTS</layoutturnout>'
    )


@pytest.mark.parametrize(
    ("kind", "crossed"),
    [("4", "AC BD"), ("DOUBLE_XOVER", "AC BD"), ("5", "AC"), ("LH_XOVER", "BD")],
)
def test_a_crossover_has_its_ways_and_one_lever(tmp_path, kind, crossed):
    control = four_legged(tmp_path, crossover(kind), "TURNOUT")
    found = ways(control)
    assert {way for way, count in found.items() if not count} == {"AB", "BA", "CD", "DC"}
    assert {way for way, count in found.items() if count} == {
        *crossed.split(),
        *crossed[::-1].split(),
    }
    assert [piece.has_lever for piece in control.layout.points.values()].count(True) == 1


@pytest.mark.parametrize(("kind", "more"), [("7", ""), ("DOUBLE_SLIP", "BC CB")])
def test_a_slip_has_its_ways_and_each_drive_its_states(tmp_path, kind, more):
    states = {"A-C": "24", "A-D": "44", "B-D": "42", "B-C": "22"}
    slip = (
        f'<layoutSlip ident="X" slipType="{kind}" blockname="X" xcen="150" ycen="50" '
        'xa="130" ya="40" xb="130" yb="60"><turnout>east</turnout><turnoutB>west</turnoutB><states>'
        + "".join(
            f"<{w}><turnout>{a}</turnout><turnoutB>{b}</turnoutB></{w}>"
            for w, (a, b) in states.items()
        )
        + "</states>MASTS</layoutSlip>"
    )
    control = four_legged(tmp_path, slip, "SLIP")
    assert set(ways(control)) == {"AC", "CA", "AD", "DA", "BD", "DB", *more.split()}
    for way in ("A-C", "A-D", "B-D"):
        lies = [{"2": "normal", "4": "reverse"}[state] for state in states[way]]
        route = control.routes[way.replace("-", "-end ")]
        assert route.points == dict(zip(("east", "west"), lies, strict=True))


def test_a_crossing_has_two_ways_that_conflict(tmp_path):
    crossing = '<levelxing ident="X" xcen="150" ycen="50">MASTS</levelxing>'
    assert set(ways(four_legged(tmp_path, crossing, "LEVEL_XING"))) == {"AC", "CA", "BD", "DB"}


def test_points_whose_straight_leg_is_thrown_and_a_loose_leg(tmp_path):
    turnout = crossover("1", 'continuing="4"')
    control = four_legged(tmp_path, turnout, "TURNOUT", legs={"A": (0, 0), "B": (300, 0)})
    assert (ways(control), control.layout.traps) == ({"AB": 1, "BA": 1}, {"X.C"})


@pytest.mark.parametrize(
    ("hardware", "turnout", "sensor", "drive", "clear"),
    [
        ("dccpp", 'DT12" feedback="MONITORING', "DS7", "dcc-ex turnout 12", "dcc-ex sensor 7"),
        ("dccpp", 'DT12" feedback="DIRECT', "DS7", "dcc-ex accessory 12", "dcc-ex sensor 7"),
        ("cmri", "CT3", "CS2005", "cmri 0 output 3", "cmri 2 input 5"),
        ("cmri", "C2T1B40", "C2S12B5", "cmri 1 output 40", "cmri 12 input 5"),
        ("mqtt", "MTyard/1", "MS7", "mqtt turnout yard/1", "mqtt sensor 7"),
    ],
)
def test_the_board_file_has_what_is_on_our_buses(tmp_path, hardware, turnout, sensor, drive, clear):
    tables = (
        f'<turnouts class="jmri.jmrix.{hardware}.x">'
        f'<turnout systemName="{turnout}" userName="LT1" inverted="true"/></turnouts>'
        f'<sensors class="jmri.jmrix.{hardware}.x">'
        f"<sensor><systemName>{sensor}</systemName></sensor></sensors>"
        f'<layoutblocks><layoutblock systemName="ILB1" userName="X" '
        f'occupancysensor="{sensor}"/></layoutblocks>'
    )
    control = four_legged(tmp_path, crossover("5"), "TURNOUT", tables)
    board = tmp_path / "l.box.toml"
    assert {f'LT1.drive = "{drive} inverted"', f'X.clear = "{clear}"'} < set(
        board.read_text().splitlines()
    )
    with pytest.raises(BadInputError) as refusal:
        read_wiring(pack_tables(control), board)
    assert {mistake.key for mistake in refusal.value.mistakes} == {f"pins.{x}.aspect" for x in LEGS}
    board.write_text("mine")
    four_legged(tmp_path, crossover("5"), "TURNOUT", tables)
    assert board.read_text() == "mine"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE x [<!ENTITY e "a">]><layout-config>&e;</layout-config>', "declares entities"),
        ('<!DOCTYPE layout-config SYSTEM "missing.dtd"><layout-config/>', "no Layout Editor panel"),
        ("<layout-config>\n<LayoutEditor>", "p.xml:2: not valid XML"),
        ("<roster-config/>", "no JMRI panel file"),
        ("<layout-config><LayoutEditor/></layout-config>", "0 pieces of track"),
        ("<a>" + " " * 8_000_000, "larger than the limit"),
    ],
    ids=range(6),
)
def test_what_cannot_be_imported_is_refused_with_the_cause(tmp_path, text, cause):
    (tmp_path / "p.xml").write_text(text)
    with pytest.raises(BadInputError, match=cause):
        imported(tmp_path / "p.xml", tmp_path)
    assert not (tmp_path / "l.toml").exists()


def test_a_file_is_read_in_the_encoding_that_it_declares(tmp_path):
    four_legged(tmp_path, crossover("5").replace("LT1", "Стрелка"), "TURNOUT")
    text = '<?xml version="1.0" encoding="windows-1251"?>' + (tmp_path / "p.xml").read_text("utf-8")
    (tmp_path / "p.xml").write_text(text, "cp1251")
    assert "Стрелка" in imported(tmp_path / "p.xml", tmp_path).layout.points


def test_all_six_stored_mast_pairs_are_routes_under_their_own_names(tmp_path):
    source = shared_path("panels/clinic-uk2011-7a.xml")
    pairs = as_json("import", source, "-o", tmp_path / "l.toml")["mast_pairs"]
    assert (len(pairs["found"]), pairs["no_route"], pairs["not_on_panel"]) == (6, [], [])
    routes = read_control_table(tmp_path / "l.toml").routes
    assert routes["down appr mast-buffer stop mast"].points["bay-plat"] == "reverse"


def test_another_panel_can_be_chosen_and_signals_are_offered(tmp_path):
    words = "import", shared_path("panels/techline-yard.xml"), "-o", tmp_path / "l.toml", "--force"
    assert "--place-signals" in stellwerk(*words).stdout
    assert "Cranwich" in stellwerk(*words, "--panel", "Cranwhich", status=2).stderr
    stellwerk(*words, "--panel", "Cranwich", "--place-signals")
    control = read_control_table(tmp_path / "l.toml")
    assert (len(control.layout.points), bool(control.routes)) == (4, True)


@pytest.mark.long
@pytest.mark.parametrize(("name", "places"), [*((name, False) for name in REAL), (REAL[2], True)])
def test_a_real_panel_is_checked_proved_and_commissioned(tmp_path, name, places):
    imported(shared_path(f"panels/{name}.xml"), tmp_path, places=places)
    for command in ("check", "prove", "commission"):
        stellwerk(command, tmp_path / "l.toml", cwd=tmp_path)


def test_placed_signals_leave_the_files_own_and_its_mast_pairs_alone(tmp_path):
    source = shared_path("panels/clinic-uk2011-7a.xml")
    own = set(imported(source, tmp_path).layout.signals)
    words = "import", source, "-o", tmp_path / "l.toml", "--force", "--place-signals"
    assert len(as_json(*words)["mast_pairs"]["found"]) == 6
    assert own < set(read_control_table(tmp_path / "l.toml").layout.signals)


@pytest.mark.slow
def test_a_large_panel_with_too_few_signals_is_given_more_and_says_so(tmp_path, capsys):
    (tmp_path / "p.xml").write_text(club_panel(3, turnouts=73, crossovers=20))
    signals = imported(tmp_path / "p.xml", tmp_path).layout.signals
    assert {"Mast 917", "S1"} < set(signals)
    assert "more routes than a layout may" in capsys.readouterr().out


@pytest.mark.longest
@pytest.mark.parametrize("seed", range(8))
def test_an_untidy_panel_is_checked_proved_and_commissioned(tmp_path, seed):
    (tmp_path / "p.xml").write_text(club_panel(seed, turnouts=4, crossovers=3))
    imported(tmp_path / "p.xml", tmp_path, places=bool(seed % 2))
    for command in ("check", "prove", "commission"):
        stellwerk(command, tmp_path / "l.toml", cwd=tmp_path)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(40))
def test_a_spoilt_file_still_gives_a_sound_layout_that_can_be_drawn(tmp_path, seed):
    chance, tree = (
        random.Random(seed),
        ElementTree.parse(shared_path(f"panels/{REAL[seed % 4]}.xml")),
    )
    for panel in tree.findall("LayoutEditor"):
        track = [each for each in panel if each.get("ident")]
        for element in chance.sample(track, min(len(track), 12)):
            key = chance.choice(sorted(element.attrib))
            if (spoiling := chance.random()) < 0.2:
                panel.remove(element)
            elif spoiling < 0.5:
                del element.attrib[key]
            else:
                others = [each.get(key, "") for each in track]
                element.set(key, chance.choice([*others, *["nan", "1e99", "4", '"<a>\n'] * 5]))
    tree.write(tmp_path / "p.xml")
    control = imported(tmp_path / "p.xml", tmp_path, places=True)
    assert "nan " not in "".join(
        p for p in svg_of(Drawing(control.layout)).split('"') if p[:1] == "M"
    )
