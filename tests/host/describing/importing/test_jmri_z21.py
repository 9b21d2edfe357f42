"""A panel whose things are on a Z21, by the names that JMRI gives them."""

from small_panels import bean, dcc_mast, import_panel, junction, panel

Z21 = "jmri.jmrix.roco.z21.configurexml"
SENSORS = {"DS1": "LS17", "DS2": "ZS13", "DS3": "ZS2:0", "DS4": "ZSD10A:1"}
TABLES = (
    f'<sensors class="jmri.jmrix.loconet.configurexml.LnSensorManagerXml">{bean("sensor", "LS17")}'
    f'</sensors><sensors class="{Z21}.Z21SensorManagerXml">'
    + "".join(bean("sensor", name) for name in list(SENSORS.values())[1:])
    + f'</sensors><turnouts class="{Z21}.Z21XNetTurnoutManagerXml">{bean("turnout", "XT5")}'
    "</turnouts>"
)


def imported(folder, *, keeps_dcc_ex=False):
    masts = (dcc_mast("A", 101) + dcc_mast("B", 504)).replace("DF$", "IF$")
    text = panel(junction(turnout='turnoutname="XT5"'), masts, more=TABLES)
    for old, new in SENSORS.items():
        text = text.replace(f'occupancysensor="{old}"', f'occupancysensor="{new}"')
    text = text if keeps_dcc_ex else text.replace("jmrix.dccpp", "managers")
    return "\n".join(import_panel(folder, text)[2])


def test_each_kind_of_name_becomes_its_address(tmp_path):
    board = imported(tmp_path)
    for words in ("loconet 17", "rbus 13", "can 2:1", "turnout 5 inverted", "signal 97 caution=21"):
        assert f'= "z21 {words}' in board
    assert '# Main.clear = "?"  # in JMRI: "ZSD10A:1"' in board


def test_a_mast_that_either_of_two_stations_might_send_is_left_open(tmp_path):
    assert '# A.aspect = "?"' in imported(tmp_path, keeps_dcc_ex=True)
